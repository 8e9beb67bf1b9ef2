"""Push to a real Tryton server."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from threading import Barrier

import openpyxl
import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from app.erp.connector import ErpError, connect
from app.erp.pull import pull
from app.erp.push import Plan, apply, changes_for
from tests.app.erp.helpers import BOLTS, FLOUR, TO_SHOP, dated, edit, planned, push, table
from tests.app.erp.wholesaler import PURCHASE, TRANSFER


def test_the_whole_loop_on_the_command_line(firm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    login = firm.server.login
    settings = {"SUPPLYSYNC_ERP_URL": login.url, "SUPPLYSYNC_ERP_USER": login.user}
    (tmp_path / "secret").write_text(login.password + "\n")
    printed = []

    def run(command):
        secret = ["--password-file", "secret"] * command.startswith("erp")
        result = CliRunner().invoke(cli, command.split() + secret, env=settings, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed.append(result.output)
        return result.output

    assert "Started terms.xlsx" in run("erp pull --terms terms.xlsx --output problem.json")
    lanes = [{"origin": origin, "destination": to, "order_cost": 5} for origin, to, *_ in (BOLTS, FLOUR, TO_SHOP)]
    edit("terms.xlsx", lanes=lanes, stocks=[{"site": "SHOP", "item": "BOLT", "demand_rate": 15}])
    run("erp pull --terms terms.xlsx --output problem.json")
    run("solve problem.json --max-iterations 50 --output plan.json")

    run("solve problem.json --method keep --initial-plan plan.json --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    headings, *rows = book["order_lines"]
    lines = [dict(zip((each.value for each in headings), row, strict=True)) for row in rows]
    next(line for line in lines if line["from"].value == "ACME")["quantity"].value = 120_000
    book.save("plan.xlsx")
    assert "10000 box at" in run("erp push problem.json plan.xlsx --days 7 --dry-run").replace(",", "")

    assert "box at" in run("erp push problem.json plan.json --days 7 --dry-run")
    assert firm.ids(PURCHASE) == firm.ids(TRANSFER) == []
    run("erp push problem.json plan.json --days 7")
    drafts = firm.ids(PURCHASE, state="draft"), firm.ids(TRANSFER, state="draft")
    orders = json.loads((tmp_path / "plan.json").read_text())["details"]["orders"]
    due = [order for order in orders if order["order_by"] < str(firm.day(7))]
    assert all(drafts)
    assert sum(map(len, drafts)) == len(due)
    assert f"0 created, 0 deleted, {len(due)} unchanged" in run("erp push problem.json plan.json --days 7")

    firm.call(TRANSFER, "delete", [drafts[1].pop()])
    assert "whose draft was deleted" in run("erp push problem.json plan.json --days 7")
    firm.confirm(drafts[0][0])
    assert "which is confirmed" in run("erp push problem.json plan.json --days 7")
    assert (firm.ids(PURCHASE), firm.ids(TRANSFER)) == drafts
    run("erp pull --terms terms.xlsx --output again.xlsx")
    first = next(order for order in due if order["origin"] == "ACME")
    assert table(supplysync.load_problem("again.xlsx"), "receipts", "site", "item", "date", "quantity") == [
        ("WH", "BOLT", first["date"], first["lines"][0]["quantity"])
    ]
    run("solve again.xlsx --max-iterations 50 --output plan.json")
    run("erp push again.xlsx plan.json --days 7")
    assert firm.ids(PURCHASE, state="processing") == drafts[0][:1]
    assert not set(firm.ids(TRANSFER)) & set(drafts[1])

    written = [*printed, (tmp_path / "problem.json").read_text(), firm.server.log.read_text()]
    assert not any("ssword" in text for text in written)


def test_drafts_have_trytons_units_currency_and_taxes(firm, erp):
    large = "ACME", "WH", 3, BOLTS[3] | {"SHIRT-L": 4}
    assert push(erp, planned(firm, pull(erp, None).problem, large, FLOUR, TO_SHOP)) == (3, 0, 0, 0)
    heads = firm.rows(PURCHASE, "party", "currency", "purchase_date", "delivery_date", "warehouse", "tax_amount")
    assert [
        (row["party"], row["currency"], row["purchase_date"], row["delivery_date"], row["tax_amount"]) for row in heads
    ] == [
        (firm.acme, firm.dollar, firm.day(0), firm.day(3), Decimal("38.40")),
        (firm.mill, firm.server.euro, firm.day(2), firm.day(4), 0),
    ]
    lines = firm.rows("purchase.line", "quantity", "unit.symbol", "unit_price")
    assert [(row["quantity"], row["unit."]["symbol"], float(row["unit_price"])) for row in lines] == [
        (10, "box", 19.2),
        (5, "u", 10),
        (4, "u", 14),
        (22.05, "lb", 0.9072),
    ]


def test_a_transfer_counts_at_both_ends_until_it_has_left(firm, erp):
    push(erp, planned(firm, pull(erp, None).problem, TO_SHOP))
    assert pull(erp, None).problem.receipts == []
    [shipment] = firm.ids(TRANSFER)
    for buttons, demands, on_hand in (["wait"], [("WH", "BOLT", 0, 8)], 85), (["assign_try", "pack", "ship"], [], 77):
        firm.press(TRANSFER, shipment, *buttons)
        problem = pull(erp, None).problem
        assert dated(firm, problem, "receipts") == [("SHOP", "BOLT", 1, 8)]
        assert (dated(firm, problem, "demands"), problem.stocks[1].on_hand) == (demands, on_hand)


TOUCHES = {
    "a quantity": lambda firm, id_: firm.call(
        "purchase.line", "write", firm.ids("purchase.line")[:1], {"quantity": 11}
    ),
    "a line less": lambda firm, id_: firm.call("purchase.line", "delete", firm.ids("purchase.line")[1:]),
    "the date": lambda firm, id_: firm.call(PURCHASE, "write", [id_], {"delivery_date": firm.day(6)}),
    "a note": lambda firm, id_: firm.server.create("ir.note", resource=f"{PURCHASE},{id_}", message="Ask Ann"),
    "mailed": lambda firm, id_: firm.call(
        "ir.email", "send", "acme@example.com", "", "", "Order", "", [], [PURCHASE, id_]
    ),
    "a chat": lambda firm, id_: firm.call("ir.chat.channel", "post", f"{PURCHASE},{id_}", "Phoned it through"),
    "quoted": lambda firm, id_: firm.press(PURCHASE, id_, "quote"),
}


@pytest.mark.parametrize("touch", TOUCHES)
def test_a_draft_that_a_person_touched_stays_and_counts(firm, erp, touch):
    plan = planned(firm, pull(erp, None).problem, BOLTS)
    push(erp, plan)
    [draft] = firm.ids(PURCHASE)
    TOUCHES[touch](firm, draft)
    assert push(erp, plan) == (0, 0, 0, 1)
    problem = pull(erp, None).problem
    assert table(problem, "receipts", "item", "quantity")[0] == ("BOLT", 132 if touch == "a quantity" else 120)
    # A later plan may want more on the same day.
    assert push(erp, planned(firm, problem, BOLTS)) == (1, 0, 0, 0)
    assert draft in firm.ids(PURCHASE)


def test_a_cancelled_draft_is_not_made_again_and_a_persons_own_is_never_deleted(firm, erp):
    own = firm.buy(2, 3)
    problem = pull(erp, None).problem
    plan = planned(firm, problem, BOLTS, FLOUR)
    assert f"(id {own})" in changes_for(erp, plan).warnings[0]
    push(erp, plan)
    cancelled = firm.ids(PURCHASE)[1]
    firm.press(PURCHASE, cancelled, "cancel")
    assert push(erp, plan) == (0, 0, 1, 1)
    assert push(erp, planned(firm, problem)) == (0, 1, 0, 0)
    assert firm.ids(PURCHASE) == [own, cancelled]


def test_what_is_touched_during_a_push_is_not_deleted(firm, erp):
    problem = pull(erp, None).problem
    push(erp, planned(firm, problem, BOLTS, TO_SHOP))
    purchase, transfer = erp.documents()
    TOUCHES["a quantity"](firm, None)
    firm.call("stock.move", "write", firm.ids("stock.move", state="draft"), {"quantity": 9})
    for document in purchase, transfer:
        with pytest.raises(ErpError, match="changed it meanwhile"):
            erp.delete(document)
    firm.confirm(firm.ids(PURCHASE)[0])
    with pytest.raises(ErpError, match="Tryton refused"):
        erp.delete(purchase)
    assert (len(firm.ids("purchase.line")), len(firm.ids(TRANSFER))) == (2, 1)


def test_what_is_mailed_during_a_push_is_not_deleted(firm, erp):
    push(erp, planned(firm, pull(erp, None).problem, BOLTS))
    [draft] = erp.documents()
    TOUCHES["mailed"](firm, *firm.ids(PURCHASE))
    with pytest.raises(ErpError, match="changed it meanwhile"):
        erp.delete(draft)


def test_a_draft_that_a_person_deleted_does_not_return(firm, erp):
    problem = pull(erp, None).problem
    plan = planned(firm, problem, BOLTS, FLOUR, TO_SHOP)
    push(erp, plan)
    firm.call(PURCHASE, "delete", firm.ids(PURCHASE, party=firm.acme))
    firm.call(TRANSFER, "delete", firm.ids(TRANSFER))
    with connect("tryton", firm.server.login) as elsewhere:
        assert push(elsewhere, plan) == (0, 0, 1, 0)
    # What a push deleted does return.
    assert push(erp, planned(firm, problem)) == (0, 1, 0, 0)
    assert push(erp, plan) == (1, 0, 0, 0)
    assert firm.ids(PURCHASE) == firm.ids(PURCHASE, party=firm.mill)
    assert push(erp, plan, restore_deleted=True) == (2, 0, 1, 0)


def test_a_push_that_is_cut_off_at_any_step_can_be_run_again(firm, erp):
    problem = pull(erp, None).problem
    push(erp, planned(firm, problem, FLOUR))
    plan = planned(firm, problem, BOLTS, TO_SHOP)

    def lose_the_answer(_):
        raise ErpError("no answer")

    for drafts in range(3):
        with pytest.raises(ErpError, match="safe to run it again"):
            apply(erp, plan, changes_for(erp, plan), lose_the_answer)
        assert len(erp.documents()) == drafts
    assert push(erp, plan) == (0, 0, 2, 0)


@pytest.mark.parametrize("planner", ["main", "ann"])
def test_a_push_that_another_overtook_writes_nothing(firm, erp, planner):
    plan, other = (planned(firm, pull(erp, None, planner=name).problem, BOLTS) for name in ("main", planner))
    slower = changes_for(erp, plan)
    push(erp, other)
    with pytest.raises(ErpError, match="another push"):
        apply(erp, plan, slower, lambda _: None)
    assert len(firm.ids(PURCHASE)) == 1


def test_pushes_from_several_computers_at_once_write_each_draft_once(firm, erp):
    plan, together = planned(firm, pull(erp, None).problem, BOLTS, FLOUR, TO_SHOP), Barrier(3, timeout=120)

    def push_from_elsewhere(_):
        with connect("tryton", firm.server.login) as own, suppress(ErpError):
            changes = changes_for(own, plan)
            together.wait()
            apply(own, plan, changes, lambda _: None)

    with ThreadPoolExecutor(together.parties) as computers:
        list(computers.map(push_from_elsewhere, range(together.parties)))
    references = [each.reference for each in erp.documents()]
    assert len(references) == len(set(references))
    push(erp, plan)
    assert len(erp.documents()) == 3


def test_a_push_that_hangs_holds_up_others_for_a_while_and_then_writes_no_more(firm, erp):
    plan = planned(firm, pull(erp, None).problem, BOLTS, FLOUR, TO_SHOP)

    def hang(_):
        with connect("tryton", firm.server.login) as other:
            with pytest.raises(ErpError, match="another push is writing"):
                push(other, plan)
            firm.server.execute("UPDATE ir_attachment SET write_date = datetime(write_date, '-7 minutes')")
            assert push(other, plan) == (2, 0, 1, 0)

    with pytest.raises(ErpError, match="not complete"):
        apply(erp, plan, changes_for(erp, plan), hang)
    assert (len(erp.documents()), len(firm.ids("ir.attachment"))) == (3, 1)


def test_planners_count_each_others_drafts_and_leave_them(firm, erp):
    early = planned(firm, pull(erp, None, planner="bob").problem, BOLTS)
    push(erp, planned(firm, pull(erp, None, planner="ann").problem, BOLTS))
    with pytest.raises(ErpError, match=r"out of date.*'BOLT' to 'WH'"):
        push(erp, early)
    problem = pull(erp, None, planner="bob").problem
    assert dated(firm, problem, "receipts") == [("WH", "BOLT", 3, 120), ("WH", "SHIRT-S", 3, 5)]
    assert push(erp, planned(firm, problem, FLOUR)) == (1, 0, 0, 0)


def test_a_plan_for_one_site_leaves_the_drafts_of_another(firm, erp, tmp_path):
    push(erp, planned(firm, pull(erp, tmp_path / "terms.xlsx").problem, BOLTS, TO_SHOP))
    edit(tmp_path / "terms.xlsx", sites=[{"id": "WH"}])
    problem = pull(erp, tmp_path / "terms.xlsx").problem
    assert dated(firm, problem, "demands") == [("WH", "BOLT", 0, 8)]
    assert push(erp, planned(firm, problem)) == (0, 1, 0, 0)
    assert firm.ids(TRANSFER)


def test_a_stale_plan_is_refused(firm, erp):
    problem = pull(erp, None).problem
    plan, solution = planned(firm, problem, BOLTS), supplysync.solve(problem, max_iterations=1)
    firm.confirm(firm.buy(2, 8))
    with pytest.raises(ErpError, match=f"More is on its way.*{firm.day(8)}"):
        push(erp, plan)
    with pytest.raises(ErpError, match="made for another pull"):
        Plan(pull(erp, None).problem, solution, 1)
    flour = planned(firm, problem, FLOUR)
    erp.today += timedelta(1)
    with pytest.raises(ErpError, match="today is"):
        push(erp, flour)
    assert firm.ids(PURCHASE, state="draft") == []
    assert push(erp, plan, allow_stale=True) == (1, 0, 0, 0)
    erp.source = "another company"
    with pytest.raises(ErpError, match="was pulled from"):
        push(erp, plan, allow_stale=True)
