"""Eight weekly rounds against a real Tryton server: `nightly --push`, then a week of confirming, receiving and selling.

The server's clock is moved by Debian's faketime.
"""

import datetime
import subprocess
import sys
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.erp.terms import write_terms
from benchmarks.stack import NotInstalled
from benchmarks.tryton import TrytonServer
from supplysync import Solution

ROUNDS, ITEMS, PAST_WEEKS = 8, 12, 16
_PURCHASE = "purchase.purchase"


class Shop:
    def __init__(self, server: TrytonServer) -> None:
        self.server, self.random = server, np.random.default_rng(1)
        self.rates, self.stock = np.geomspace(3, 60, ITEMS), np.zeros(ITEMS)  # units a week, and on hand
        self.wanted = self.sold = 0
        server.admin.call("purchase.configuration", "write", [1], {"purchase_invoice_method": "manual"})
        suppliers = [(server.party("NEAR"), 3), (server.party("FAR"), 12)]
        self.products = [self._product(number, *suppliers[number % 2]) for number in range(ITEMS)]
        for number, product in enumerate(self.products):
            self.stock[number] = units = round(self.rates[number] * (PAST_WEEKS + 4))
            server.move(product, units, server.places["SUP"], server.places["STO"], 7 * PAST_WEEKS + 1)
        for days_ago in range(7 * PAST_WEEKS, 0, -1):
            self.sell(days_ago)
        self.wanted = self.sold = 0

    def _product(self, number: int, party: int, lead_days: int) -> int:
        server, unit = self.server, self.server.find("product.uom", name="Unit")
        fields = {"type": "goods", "default_uom": unit, "purchase_uom": unit, "purchasable": True, "products": []}
        template = server.create("product.template", name=f"Item {number}", code=f"I{number}", **fields)
        prices = [("create", [{"quantity": 0, "unit_price": Decimal(5 + number)}])]
        terms = {"currency": server.euro, "prices": prices, "lead_time": datetime.timedelta(lead_days)}
        server.create("purchase.product_supplier", template=template, party=party, **terms)
        return server.create("product.product", template=template, cost_price=Decimal(5 + number))

    def sell(self, days_ago: int) -> None:
        wanted, places = self.random.poisson(self.rates / 7), self.server.places
        sold = np.minimum(wanted, self.stock)
        self.stock, self.wanted, self.sold = self.stock - sold, self.wanted + wanted.sum(), self.sold + sold.sum()
        for number in np.flatnonzero(sold).tolist():
            self.server.move(self.products[number], sold[number], places["STO"], places["CUS"], days_ago)

    def confirm_drafts(self) -> int:
        drafts = [row["id"] for row in self.server.admin.rows(_PURCHASE, [("state", "=", "draft")], [])]
        for button in ("quote", "confirm"):
            self.server.admin.call(_PURCHASE, button, drafts)
        return len(drafts)

    def receive(self, day: datetime.date) -> None:
        due = [("state", "=", "draft"), ("planned_date", "<=", day)]
        for move in list(self.server.admin.rows("stock.move", due, ["product", "internal_quantity"])):
            self.server.execute(
                "UPDATE stock_move SET state = 'done', effective_date = ? WHERE id = ?", str(day), move["id"]
            )
            self.stock[self.products.index(move["product"])] += move["internal_quantity"]


def _nightly(server: TrytonServer, folder: Path) -> int:
    (folder / "secret").write_text(server.login.password)
    command = [sys.executable, "-m", "app.cli", "nightly", "plans", "--url", server.login.url, "--push"]
    command += ["--user", server.login.user, "--password-file", "secret", "--terms", "terms.xlsx", "--time-limit", "2"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode > 1:
        raise RuntimeError(run.stderr)
    return run.returncode


def main() -> None:
    if not (library := next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)):
        raise NotInstalled("faketime is not installed")
    with TemporaryDirectory() as name:
        folder = Path(name)
        (clock := folder / "clock").write_text("+0d")
        faked = {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(clock), "FAKETIME_NO_CACHE": "1"}
        faked |= {"FAKETIME_DONT_FAKE_MONOTONIC": "0", "TRYTOND_SESSION__MAX_AGE": "99999999"}
        with closing(TrytonServer(folder, plain=True, TRYTOND_SESSION__TIMEOUT="99999999", **faked)) as server:
            shop = Shop(server)
            lanes = [{"origin": origin, "destination": "WH", "order_cost": 10} for origin in ("NEAR", "FAR")]
            settings = {"review_days": 7, "holding_rate": 0.25, "service_level": 0.95, "safety": "each"}
            write_terms(settings | {"lanes": lanes}, folder / "terms.xlsx")
            for week in range(1, ROUNDS + 1):
                code = _nightly(server, folder)
                solution = Solution.model_validate_json((folder / f"plans/{server.today}/solution.json").read_bytes())
                kept, changed = (solution.metrics.get(f"lines_{what}", 0) for what in ("kept", "changed"))
                drafts = shop.confirm_drafts()
                clock.write_text(f"+{7 * week}d")
                server.today += datetime.timedelta(7)
                for days_ago in range(7, 0, -1):
                    shop.receive(server.today - datetime.timedelta(days_ago))
                    shop.sell(days_ago)
                stock = shop.stock.sum() / shop.rates.sum()
                print(f"week {week}: exit {code}, {drafts} drafts, {kept:g} of {kept + changed:g} lines kept,", end=" ")
                print(f"{stock:.1f} weeks of stock, {shop.sold / shop.wanted:.1%} served so far")


if __name__ == "__main__":
    main()
