"""Other names for tables and fields, as `plain_name` leaves them."""

_FIRST_DAY = r"(valid)?(from|start|begin)(s|date)?|firstday|day|datum|von"
_LAST_DAY = r"(valid)?(to|until|end)(s|date)?|lastday|bis"
_SELLING_PRICE = r"(unit|selling|sell|sales?|retail|shelf)price|priceperunit|priceeach"

# These can mean nothing else, so they are read without being confirmed.
SURE = {
    "earliest": r"(time|delivery)?window(start|from|opens?|begin)|twstart|earliest(time|arrival|start|delivery)",
    "latest": r"(time|delivery)?window(end|to|until|closes?)|twend|latest(time|arrival|start|delivery)",
    "service_time": r"(unload|unloading|stop)(time|duration)|serviceduration",
    "lead_days": r"leadtime",
    "min_quantity": r"moq|minimumorderquantity",
    "pack": r"packsize",
    "on_hand": r"(stock|quantity|qty)onhand",
    "min_stock": r"safetystock",
    "expires": r"(expiry|expiration|bestbefore|useby)(date)?|expireson|bbd|mhd",
    "review_days": r"review(period|interval)",
    "lead_days_spread": r"leadtime(spread|sd|stdev|stddev|standarddeviation)",
}
# These are only proposed. One with its table before it holds there, in place of the plain one.
LIKELY = {
    "id": r".*(no|nr|number|code|id)|sku|van|vehicle|truck|type|key|ref",
    "name": r"customer|client|description|title|company|.*name",
    "earliest": r"from|opens?|start|after|von|notbefore",
    "latest": r"until|to|closes?|end|before|by|bis|deadline|due",
    "service_time": r"unload(ing)?|service|stop|duration",
    "demand": r"qty|quantity|weight|load|amount|menge",
    "capacity": r"payload|max(load|weight)?",
    "count": r"available|vans|vehicles|trucks|fleet",
    "demand_rate": r"demand|usage|sales|consumption",
    "site": r"(store|shop|warehouse|location|branch|plant|outlet|site|filiale)(id|no|code|name)?",
    "item": r"(sku|product|article|artikel|material|part|item)(id|no|nr|code|number)?",
    "date": r".*date|day|datum|timestamp|datetime|sold(at|on)|createdat",
    "quantity": r"(qty|quantity|units)(sold)?|sold|menge|pieces",
    "supplier": r"(vendor|supplier)(id|no|code)?",
    "origin": r"from|source|supplier|vendor",
    "destination": r"to|site|store|warehouse",
    "value": r"(unit)?(cost|price)",
    "price": r"(unit)?(cost|price)",
    "on_hand": r"stock|inventory|qty|quantity",
    "group": r"(product|item)?(category|family|group)|department|warengruppe",
    "like": r"predecessor|replaces|similarto",
    "service_level": r"(target)?fillrate",
    "lift": r"factor|multiplier",
    "expires": r"exp(date)?|sellby(date)?",
    "items.until": r"discontinued(on)?|endoflife|solduntil",
    "until": _LAST_DAY,
    "events.name": r"event|promo(tion)?|campaign|holiday|description|title|.*name",
    "events.date": _FIRST_DAY,
    "stockouts.date": _FIRST_DAY,
    # A cost is no selling price, and an amount is a line's total.
    "history.price": _SELLING_PRICE,
    "events.price": rf"{_SELLING_PRICE}|(promo(tion)?|deal|offer)price",
}
TABLES = {
    "customers": r"orders|stops|deliveries|clients|drops|addresses|kunden",
    "vehicle_types": r"vans|vehicles|trucks|fleet|fahrzeuge",
    "depots": r"depot|warehouses?|base",
    "buyers": r"customers|clients|stores|shops",
    "retailers": r"customers|stores|shops",
    "history": r".*sales.*|transactions|sold|pos",
    "items": r"products|articles|skus|materials",
    "sites": r"stores|shops|warehouses|locations",
    "suppliers": r"vendors",
    "stocks": r"stock|inventory|onhand",
    "offers": r"prices|pricelist",
    "receipts": r"(open)?purchase(order)?s",
    "demands": r"(open|customer)orders",
    "lots": r"batches|expiry(dates)?",
    "stockouts": r"outofstocks?|oos",
    "events": r"promo(tion)?s|campaigns",
}
