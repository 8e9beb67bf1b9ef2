"""A small company in a real Tryton, and what its people do there."""

from datetime import timedelta
from decimal import Decimal

PURCHASE, TRANSFER = "purchase.purchase", "stock.shipment.internal"


class Wholesaler:
    """WH supplies SHOP in a day. ACME sells bolts by the box of 12 and shirts, in dollars, and MILL sells flour."""

    def __init__(self, server):
        self.server, self.call, self.today = server, server.admin.call, server.today
        create, find, places = server.create, server.find, server.places
        self.dollar = server.currency("USD", "2")
        self.acme = server.party("ACME")
        self.mill = server.party("MILL", supplier_lead_time=timedelta(2))
        self.customer = server.party("CUSTOMER")
        self.piece, self.kilogram = (find("product.uom", name=name) for name in ("Unit", "Kilogram"))
        counted = find("product.uom.category", name="Units")
        sizes = {"factor": 12, "rate": round(1 / 12, 12), "rounding": 1, "digits": 0}
        self.box = create("product.uom", name="Box", symbol="box", category=counted, **sizes)
        kind = create("account.account.type", name="Tax", statement="balance")
        account = create("account.account", name="Tax", type=kind)
        accounts = {"invoice_account": account, "credit_note_account": account}
        self.tax = create("account.tax", name="VAT", description="VAT", rate=Decimal("0.2"), **accounts)
        taxed = create("product.category", name="Taxed", accounting=True, supplier_taxes=[("add", [self.tax])])
        self.call("purchase.configuration", "write", [1], {"purchase_invoice_method": "manual"})

        self.products = {}
        bolt = self.template("BOLT", self.piece, self.box, account_category=taxed)
        flour = self.template("FLOUR", self.kilogram, find("product.uom", name="Pound"))
        shirt = self.template("SHIRT", self.piece, self.piece, variants=["-S", "-L"])
        idle = self.template("IDLE", self.piece, self.piece)
        self.template("TAPE", self.piece, self.piece, consumable=True)
        self.offer(bolt, self.acme, self.dollar, {0: "24", 10: "19.2"}, lead_time=timedelta(3), quantity_minimal=2)
        self.offer(flour, self.mill, server.euro, {0: "0.9072"})
        self.offer(shirt, self.acme, self.dollar, {0: "10"}, lead_time=timedelta(3), quantity_rounding=5)
        self.offer(shirt, self.acme, self.dollar, {4: "14"}, product=self.products["SHIRT-L"])
        self.offer(idle, self.mill, server.euro, {0: "1"})

        self.warehouse, (self.shop, self.floor) = places["WH"], server.warehouse("SHOP")
        create(
            "stock.location.lead_time", warehouse_from=self.warehouse, warehouse_to=self.shop, lead_time=timedelta(1)
        )
        shelf = create("stock.location", name="Shelf", type="storage", parent=places["STO"])
        waste = create("stock.location", name="Waste", type="lost_found")
        for item, quantity, origin, to, days_ago in [
            ("BOLT", 100, places["SUP"], shelf, 30),
            ("BOLT", 20, places["SUP"], places["IN"], 30),
            ("BOLT", 5, shelf, waste, 9),
            ("BOLT", 30, shelf, self.floor, 9),
            ("BOLT", 7, self.floor, places["CUS"], 5),
            ("BOLT", 3, self.floor, places["CUS"], 5),
            ("BOLT", 2, places["CUS"], self.floor, 2),
            ("FLOUR", 12.5, places["SUP"], shelf, 30),
            ("SHIRT-S", 4, places["SUP"], shelf, 30),
            ("SHIRT-L", 6, places["SUP"], shelf, 30),
            ("TAPE", 1, places["SUP"], shelf, 30),
        ]:
            server.move(self.products[item], quantity, origin, to, days_ago)

    def day(self, offset):
        return self.today + timedelta(offset)

    def template(self, code, unit, bought_in, variants=(None,), **values):
        values |= {"default_uom": unit, "purchase_uom": bought_in, "sale_uom": unit, "purchasable": True}
        values.setdefault("type", "goods")
        values["lead_time"] = timedelta(0)  # without which a sale ships today
        template = self.server.create(
            "product.template", name=code.title(), code=code, salable=True, products=[], **values
        )
        for suffix in variants:
            product = self.server.create(
                "product.product", template=template, suffix_code=suffix, cost_price=Decimal(1)
            )
            self.products[code + (suffix or "")] = product
        return template

    def offer(self, template, party, currency, prices, **values):
        rows = [("create", [{"quantity": least, "unit_price": Decimal(price)} for least, price in prices.items()])]
        if self.server.plain:
            values = {name: value for name, value in values.items() if not name.startswith("quantity_")}
        return self.server.create(
            "purchase.product_supplier", template=template, party=party, currency=currency, prices=rows, **values
        )

    def order(self, model, party, item, quantity, unit, **values):
        line = {"product": self.products[item], "quantity": quantity, "unit": unit, "unit_price": Decimal(1)}
        address = self.server.find("party.address", party=party)
        values |= {"shipment_address": address} if model == "sale.sale" else {}
        head = {"party": party, "invoice_address": address, "invoice_method": "manual", "warehouse": self.warehouse}
        return self.server.create(model, lines=[("create", [line])], **head, **values)

    def buy(self, boxes, days):
        return self.order(PURCHASE, self.acme, "BOLT", boxes, self.box, delivery_date=self.day(days))

    def sell(self, item, quantity, days, **values):
        sale = self.order(
            "sale.sale", self.customer, item, quantity, self.piece, shipping_date=self.day(days), **values
        )
        self.confirm(sale, "sale.sale")

    def stock(self, code, party, prices, **values):
        """A new product, of which WH holds 5."""
        offer = self.offer(self.template(code, self.piece, self.piece), party, self.server.euro, prices, **values)
        self.server.move(self.products[code], 5, self.server.places["SUP"], self.server.places["STO"], 30)
        return offer

    def goods(self, item, quantity, origin, to, **values):
        """The values of a move that is yet to be done."""
        ends = {"from_location": origin, "to_location": to}
        return {"product": self.products[item], "quantity": quantity, "unit": self.piece, **ends, **values}

    def change(self, model, values, **equal):
        self.call(model, "write", self.ids(model, **equal), values)

    def press(self, model, id_, *buttons):
        for button in buttons:
            self.call(model, button, [id_])

    def confirm(self, id_, model=PURCHASE):
        self.press(model, id_, "quote", "confirm")

    def rows(self, model, *fields, **equal):
        return list(self.server.admin.rows(model, [(name, "=", value) for name, value in equal.items()], fields))

    def ids(self, model, **equal):
        return [row["id"] for row in self.rows(model, **equal)]
