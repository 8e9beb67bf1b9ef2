"""What a buyer looks at first: the money that is really paid, and the service that it buys."""

from supplysync.report.headlines import Headline

HEADLINES = (
    Headline(metric="spend", title="paid for goods", form="money", note="at the suppliers' prices"),
    Headline(
        metric="paid_beside_goods",
        title="paid beside goods",
        form="money",
        note="orders, lines, trucks, holding and waste",
    ),
    Headline(
        metric="expected_share_served",
        title="expected to be served",
        form="share",
        note="of demand by value, on its day",
        replaces="share_served",
    ),
    Headline(metric="safety_stock_value", title="safety stock", form="money", note="its value at the usual level"),
    Headline(
        metric="safety_stock_yearly_cost", title="safety stock a year", form="money", note="what holding it costs"
    ),
    # Sums over plans of different lengths cannot be compared, and a changed input may change the length.
    Headline(metric="days", title="days planned", form="number", note="what is paid is for all of them"),
)
