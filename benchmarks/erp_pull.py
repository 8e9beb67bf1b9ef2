"""Times `supplysync erp pull` and `push` against a Tryton with 2,000 products. Run it with `make bench-erp`."""

import datetime
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from decimal import Decimal
from pathlib import Path

from benchmarks.tryton import TrytonServer

PRODUCTS, SUPPLIERS, SALES_EACH, OPEN_LINES = 2000, 20, 50, 500


def _copy(server: TrytonServer, table: str, id_: int, count: int, **columns: str) -> None:
    """Adds `count` copies of a row; `columns` are SQL, in which n counts from 1. It is far faster than Tryton."""
    with closing(sqlite3.connect(server.database)) as database:
        names = [row[1] for row in database.execute(f"PRAGMA table_info({table})") if row[1] != "id"]
    quoted = [f'"{name}"' for name in names]
    values = [columns.get(name, f'"{name}"') for name in names]
    server.execute(
        f"WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {count}) "
        f"INSERT INTO {table} ({', '.join(quoted)}) SELECT {', '.join(values)} FROM {table}, copies WHERE id = {id_} "
        "ORDER BY n"
    )


def _fill(server: TrytonServer) -> None:
    """The first row of each table is Tryton's own, and has the id 1."""
    create, places, unit = server.create, server.places, server.find("product.uom", name="Unit")
    suppliers = [server.party(f"S{number}", supplier_lead_time=datetime.timedelta(3)) for number in range(SUPPLIERS)]
    shop, floor = server.warehouse("SHOP")
    create("stock.location.lead_time", warehouse_from=places["WH"], warehouse_to=shop, lead_time=datetime.timedelta(1))
    units = {"default_uom": unit, "purchase_uom": unit}
    create("product.template", name="Part", type="goods", purchasable=True, products=[], **units)
    create("product.product", template=1, suffix_code="P0", cost_price=Decimal(4))
    prices = [{"quantity": 0, "unit_price": Decimal(4)}, {"quantity": 100, "unit_price": Decimal("3.8")}]
    create("purchase.product_supplier", template=1, party=suppliers[0], prices=[("create", prices)])
    stocked = [server.move(1, SALES_EACH * 3 // 2 + 1, places["SUP"], to, 364) for to in (places["STO"], floor)]
    sold = [server.move(1, 3, origin, places["CUS"], 1) for origin in (places["STO"], floor)]
    line = {"product": 1, "quantity": 2, "unit": unit, "unit_price": Decimal(4)}
    head = {"party": suppliers[0], "invoice_address": server.find("party.address", party=suppliers[0])}
    create("purchase.purchase", warehouse=places["WH"], invoice_method="manual", lines=[("create", [line])], **head)
    for button in "quote", "confirm":
        server.admin.call("purchase.purchase", button, [1])
    expected = server.find("stock.move", state="draft")

    more = PRODUCTS - 1
    _copy(server, "product_template", 1, more)
    _copy(server, "product_product", 1, more, template="n + 1", code="'P' || n", suffix_code="'P' || n")
    _copy(server, "product_cost_price", 1, more, product="n + 1")
    _copy(server, "purchase_product_supplier", 1, more, template="n + 1", party=f"party + n % {SUPPLIERS}")
    for price in 1, 2:
        _copy(server, "purchase_product_supplier_price", price, more, product_supplier="n + 1")
    plenty = "quantity + 1000 * (n % 8 > 0)"  # one product in eight is running out
    for move in stocked:
        _copy(server, "stock_move", move, more, product="n + 1", quantity=plenty, internal_quantity=plenty)
    date = f"date(effective_date, -(n / {PRODUCTS} * 14 + n % 13) || ' days')"
    for move in sold:
        _copy(
            server,
            "stock_move",
            move,
            PRODUCTS * SALES_EACH // 2 - 1,
            product=f"n % {PRODUCTS} + 1",
            effective_date=date,
        )
    _copy(server, "purchase_line", 1, OPEN_LINES - 1, product="n + 1")
    _copy(server, "stock_move", expected, OPEN_LINES - 1, product="n + 1", origin="'purchase.line,' || (n + 1)")
    server.execute("ANALYZE")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, closing(TrytonServer(Path(folder))) as server:
        _fill(server)
        login = {f"SUPPLYSYNC_ERP_{name.upper()}": value for name, value in vars(server.login).items()}

        def timed(command: str) -> None:
            started = time.perf_counter()
            program = [sys.executable, "-m", "app.cli", *command.split()]
            done = subprocess.run(program, cwd=folder, env=os.environ | login, capture_output=True, text=True)
            if done.returncode:
                sys.exit(done.stderr)
            seconds, lines = time.perf_counter() - started, done.stdout.splitlines()
            print(f"{seconds:5.1f} s  {command}", *lines[-1:] * command.startswith("erp"), sep="\n", flush=True)

        timed("erp pull --output problem.json")
        timed("solve problem.json --time-limit 3 --output plan.json")
        orders = json.loads((Path(folder) / "plan.json").read_text())["details"]["orders"]
        print(f"{sum(len(each['lines']) for each in orders if each['order_by'] == str(server.today))} lines to push")
        timed("erp push problem.json plan.json")


if __name__ == "__main__":
    main()
