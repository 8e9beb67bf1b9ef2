"""How often the hub delivers and restocks, and a page for each supplier."""

from collections import defaultdict
from collections.abc import Iterator

from supplysync.kinds.supply_hub.schema import SupplyHubProblem
from supplysync.model.solution import Solution
from supplysync.report.sections import Row, Section, counted
from supplysync.report.wording import Wording, about, called, called_in_full, duration

# A problem does not say what its rates are per, so both of the usual readings are given.
_READINGS = {"if rates are per day": 86400, "if per year": 365 * 86400}


def briefing(problem: SupplyHubProblem, solution: Solution) -> Iterator[Section]:
    say = Wording(problem.units)
    makers, suppliers = {m.id: m for m in problem.manufacturers}, {s.id: s for s in problem.suppliers}
    timing = {row["id"]: row for row in solution.details["manufacturers"]}
    by_maker, by_supplier = defaultdict(list), defaultdict(list)
    for row in solution.details["supplies"]:
        by_maker[row["manufacturer"]].append(row)
        by_supplier[row["supplier"]].append(row)

    table: list[Row] = [
        {"deliver to": called_in_full(makers[id_]), **_how_often(row["cycle"])}
        | {"restock for it": _once_in(row["hub_cycle"] / row["cycle"], "delivery", "deliveries")}
        | {
            "each delivery holds": "; ".join(
                f"{say.load(part['delivery_quantity'])} from {called(suppliers[part['supplier']])}"
                for part in by_maker[id_]
            )
        }
        for id_, row in timing.items()
    ]
    text = f"Deliver to {counted(len(table), 'manufacturer')}, each in its own rhythm."
    reading = "Read the column that fits the problem's rates, which do not name their unit of time."
    yield Section(
        "What the hub delivers", [f"{text} {reading}" if table else "Nothing, since nothing is needed."], table
    )

    for id_, rows in by_supplier.items():
        table = [
            {"for": called_in_full(makers[row["manufacturer"]]), "ship": say.load(row["shipment_quantity"])}
            | _how_often(cycle := timing[row["manufacturer"]]["hub_cycle"])
            | {"make or buy": say.load(row["batch_quantity"])}
            | {"a batch": _once_in(row["batch_cycle"] / cycle, "shipment", "shipments")}
            for row in rows
        ]
        sentences = [
            f"Ship to the hub, separately for each manufacturer. {reading}",
            *about(suppliers[id_]),
            *about(problem.hub),
        ]
        yield Section(f"Supplier {called(suppliers[id_])}", sentences, table, handout=True)


def _how_often(cycle: float) -> Row:
    return {heading: f"Every {duration(cycle * seconds)}" for heading, seconds in _READINGS.items()}


def _once_in(ratio: float, one: str, many: str) -> str:
    return f"For every {one}" if round(ratio) == 1 else f"Once in {round(ratio):,} {many}"
