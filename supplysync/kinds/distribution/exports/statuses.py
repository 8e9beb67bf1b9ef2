"""Which rows of an export count, by their status. Square's need no rule: a refund is a negative quantity there."""

from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.read.survey import Survey

NOT_STOCKED = "not stocked"
STATUS = "(order|line|payment|receipt|transaction|sale|po)?status"
RECEIVED = "(qty|quantity|units)(received|delivered)|(received|delivered)(qty|quantity)"
OUTSTANDING = "(qty|quantity)?(outstanding|remaining|open)(qty|quantity)?"
_VOID = ["cancelled", "canceled", "void", "voided", "deleted", "failed", "draft", "storniert"]
_OVER = [*_VOID, "received", "fully received", "delivered", "closed", "complete", "completed", "done"]
_LEFT_OUT = {"history": _VOID, "demands": [*_OVER, "shipped"], "receipts": _OVER, "offers": ["discontinued"]}


def with_filters(survey: Survey, mapped: SheetMapping) -> SheetMapping:
    """A mapping's own filter on a heading takes the place of the one here."""
    keep, drop, shared = dict[str, list[str]](), dict[str, list[str]](), dict[str, str]()
    if survey.named("lineitemquantity"):
        # Only an order's first line has what holds for all of them.
        whole = survey.named("financialstatus|cancelledat|location|createdat")
        shared = {heading: order for order in survey.named("name") for heading in whole}
        if mapped.table in ("history", "demands"):
            keep = {heading: [""] for heading in survey.named("cancelledat")}
            drop = {heading: ["refunded", "voided"] for heading in survey.named("financialstatus")}
    elif handles := survey.named("handle"):
        shared = dict.fromkeys(survey.named("title|vendor|type|status"), handles[0])
        drop = {heading: [NOT_STOCKED] for heading in survey.named("available|onhand")[:1]}
        drop |= {heading: [""] for heading in survey.named("(variant)?sku")}  # rows that only add a picture
    elif mapped.table in _LEFT_OUT:
        drop = dict.fromkeys(survey.named(STATUS), _LEFT_OUT[mapped.table])
    own = mapped.keep.keys() | mapped.drop.keys()
    keep, drop = ({heading: values for heading, values in each.items() if heading not in own} for each in (keep, drop))
    filters = {"keep": keep | mapped.keep, "drop": drop | mapped.drop, "shared": shared | mapped.shared}
    return mapped.model_copy(update=filters)
