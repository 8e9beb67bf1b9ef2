"""A throwaway Tryton server with one company, from the environment that `make tryton` sets up."""

import datetime
import shutil
import socket
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from app.erp.connector import Login
from app.erp.tryton.rpc import Session
from benchmarks.stack import NotInstalled, Process, free_port, until

HOME = Path(__file__).parents[1] / ".venv" / "tryton"

_GROUPS = ["Purchase", "Sales", "Stock", "Stock Administration"]


class TrytonServer(Process):
    """`admin` is a session of its administrator, and `login` is of a user with the groups in docs/how-to/tryton.md.

    A `plain` one has only the modules that the connector needs.
    """

    def __init__(self, folder: Path, *, plain: bool = False, **settings: str) -> None:
        if not (HOME / "full.sqlite").exists():
            raise NotInstalled("Tryton is not installed; run `make tryton`")
        self.database, self.port, self.plain = folder / "erp.sqlite", free_port(), plain
        shutil.copy(HOME / ("plain.sqlite" if plain else "full.sqlite"), self.database)
        settings |= {"TRYTOND_DATABASE__PATH": str(folder), "TRYTOND_WEB__LISTEN": f"127.0.0.1:{self.port}"}
        super().__init__([HOME / "bin" / "trytond", "--database", "erp"], folder, settings | {"PYTHONPATH": ""})
        self.login = Login(f"http://127.0.0.1:{self.port}/erp", "planner", "a planner's pässword")
        try:
            until(lambda: socket.create_connection(("127.0.0.1", self.port))).close()
            self.admin = Session(Login(self.login.url, "admin", (HOME / "password").read_text().strip()))
            self._found_company()
        except BaseException:
            self.close()
            raise

    def create(self, model: str, **values: Any) -> int:
        return int(self.admin.call(model, "create", [values])[0])

    def execute(self, statement: str, *values: object) -> None:
        with closing(sqlite3.connect(self.database)) as database, database:
            database.execute(statement, values)

    def find(self, model: str, **values: Any) -> int:
        return int(next(self.admin.rows(model, [(name, "=", value) for name, value in values.items()], []))["id"])

    def currency(self, code: str, rate: str | None) -> int:
        rates = [{"date": datetime.date(2020, 1, 1), "rate": Decimal(rate)}] if rate else []
        return self.create("currency.currency", name=code, code=code, rates=[("create", rates)])

    def party(self, code: str, **values: Any) -> int:
        return self.create("party.party", name=code.title(), code=code, addresses=[("create", [{}])], **values)

    def warehouse(self, code: str) -> tuple[int, int]:
        """Its id and that of its one zone, which lies outside its tree."""
        zone = self.create("stock.location", name=f"{code} floor", type="storage")
        zones = dict.fromkeys(["input_location", "output_location", "storage_location"], zone)
        if not self.plain:
            zones["production_location"] = self.find("stock.location", type="production")
        return self.create("stock.location", name=code.title(), code=code, type="warehouse", **zones), zone

    def move(self, product: int, quantity: float, origin: int, to: int, days_ago: int = 0) -> int:
        """A move that is done, in the product's own unit."""
        unit = self.admin.call("product.product", "read", [product], ["default_uom"])[0]["default_uom"]
        price = {"unit_price": Decimal(1), "currency": self.euro} if {origin, to} & self._outside else {}
        date = self.today - datetime.timedelta(days_ago)
        ends = {"from_location": origin, "to_location": to, "effective_date": date}
        move = self.create("stock.move", product=product, quantity=quantity, unit=unit, **ends, **price)
        # Tryton's own way needs a shipment, and several steps.
        self.execute("UPDATE stock_move SET state = 'done' WHERE id = ?", move)
        return move

    def _found_company(self) -> None:
        self.euro = self.currency("EUR", "1")
        self.company = self.create("company.company", party=self.party("US"), currency=self.euro)
        member = {"companies": [("add", [self.company])], "company": self.company}
        self.admin.call("res.user", "write", [self.find("res.user", login="admin")], member)
        self.admin.context = {"company": self.company}
        groups = [
            (
                "add",
                [self.find("res.group", name=name) for name in _GROUPS + ["Production"] * (not self.plain)],
            )
        ]
        self.create(
            "res.user", name="Planner", login=self.login.user, password=self.login.password, groups=groups, **member
        )
        self.today: datetime.date = self.admin.call("ir.date", "today")
        self.places = {row["code"]: row["id"] for row in self.admin.rows("stock.location", [], ["code"])}
        self._outside = {self.places["SUP"], self.places["CUS"]}
