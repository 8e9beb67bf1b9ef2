"""Which suppliers to start, what service to expect, and a page for each supplier, manufacturer and distributor."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from supplysync.kinds.multi_period.schema import ECHELONS, MultiPeriodProblem
from supplysync.model.solution import Solution
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, joined, notes, percent

Entry = Mapping[str, Any]


def briefing(problem: MultiPeriodProblem, solution: Solution) -> Iterator[Section]:
    writer, plan, orders = _Writer(problem), solution.plan or {}, solution.details["orders"]
    yield writer.startups(plan["startups"], plan["flows"])
    yield writer.service(solution.details)
    if missed := [order for order in orders if order["status"] != "on_time" and order["quantity"]]:
        yield Section("Which orders are late or lost", [], writer.table(missed, writer.missed))
    flows = [flow for flow in plan["flows"] if flow["quantity"]]
    for role, records, rows, text, cells in (
        ("supplier", problem.suppliers, flows, "Ship these on day 0 of each period.", writer.shipped),
        ("manufacturer", problem.manufacturers, flows, "Pass these on as they arrive.", writer.passed),
        ("distributor", problem.distributors, orders, "Send each order whole. A period starts on day 0.", writer.sent),
    ):
        own = _by(role, rows)
        for record in records:
            if record.id in own:
                table = writer.table(own[record.id], cells)
                yield Section(f"{role.title()} {called(record)}", [text, *about(record)], table, handout=True)


def _by(field: str, rows: Iterable[Entry]) -> dict[Any, list[Entry]]:
    found = defaultdict(list)
    for row in rows:
        found[row[field]].append(row)
    return found


class _Writer:
    def __init__(self, problem: MultiPeriodProblem) -> None:
        self.problem, self.say = problem, Wording(problem.units)
        self.scenarios = {each.id: (number, each) for number, each in enumerate(problem.scenarios)}
        self.records = {table[:-1]: {row.id: row for row in getattr(problem, table)} for table in ECHELONS}
        self.due = {store.id: store.due_day for store in problem.retailers}

    def name(self, role: str, row: Entry) -> str:
        return called_in_full(self.records[role][row[role]])

    def table(self, rows: Iterable[Entry], cells: Callable[[Entry], Row]) -> list[Row]:
        table: list[Row] = []
        for row in sorted(
            rows, key=lambda row: (self.scenarios[row["scenario"]][0], row["period"], row.get("day") or 0)
        ):
            scenario = called(self.scenarios[row["scenario"]][1]) if len(self.scenarios) > 1 else ""
            table.append({"if demand is": scenario, "period": row["period"], **cells(row)})
        return without_blank_columns(table)

    def startups(self, startups: Sequence[Entry], flows: Sequence[Entry]) -> Section:
        bought: dict[tuple[str, int], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for row in [*startups, *flows]:
            bought[row["scenario"], row["period"]][row["supplier"]] += row.get("quantity", 0)

        def cells(row: Entry) -> Row:
            amounts, names = bought[row["scenario"], row["period"]], self.records["supplier"]
            parts = [f"{self.say.load(amount)} from {called(names[id_])}" for id_, amount in amounts.items()]
            return {"buy": joined(parts)}

        text = "Start each supplier that a period names."
        if not bought:
            text = "Start no supplier."
        elif len(self.scenarios) > 1:
            text += " The quantities depend on which scenario comes true"
            text += ", but the suppliers do not." if self.problem.commit_suppliers else ", and so may the suppliers."
        rows = [{"scenario": scenario, "period": period} for scenario, period in bought]
        return Section("What to buy", [text], self.table(rows, cells))

    def service(self, details: Entry) -> Section:
        overall = details["overall"]
        text = f"Expect {percent(overall['service_level'])} on time, at a cost of {self.say.money(overall['cost'])}."
        table: list[Row] = [
            {
                "if demand is": called(self.scenarios[row["id"]][1]),
                "chance": percent(round(row["probability"], 3)),
                "on time": percent(row["service_level"]),
                "late": self.say.load(row["late"]),
                "lost": self.say.load(row["short"]),
                "cost": self.say.money(row["cost"]),
            }
            for row in details["scenarios"]
        ]
        return Section("What service to expect", [text], table if len(table) > 1 else ())

    def missed(self, order: Entry) -> Row:
        days = None if order["arrival"] is None else order["arrival"] - self.due[order["retailer"]]
        outcome = "lost" if days is None else f"{counted(days, 'day')} late"
        return {"retailer": self.name("retailer", order), "order": self.say.load(order["quantity"]), "is": outcome}

    def shipped(self, flow: Entry) -> Row:
        ends = {"to": self.name("manufacturer", flow), "bound for": self.name("distributor", flow)}
        return {"ship": self.say.load(flow["quantity"]), **ends}

    def passed(self, flow: Entry) -> Row:
        ends = {"from": self.name("supplier", flow), "to": self.name("distributor", flow)}
        return {"pass on": self.say.load(flow["quantity"]), **ends}

    def sent(self, order: Entry) -> Row:
        return {
            "send": self.say.load(order["quantity"]),
            "to": self.name("retailer", order),
            "leaves": f"day {order['day']}",
            "arrives": f"day {order['arrival']}" + ", late" * (order["status"] == "late"),
            "notes": notes(self.records["retailer"][order["retailer"]]),
        }
