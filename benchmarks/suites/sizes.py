from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.generate_day import working_day
from benchmarks.measuring import Document, Table, percent, timed_alone
from supplysync.examples import read_example


def run(_: Path | None) -> Iterator[Table]:
    table = Table(
        "Seeded random problems, each in a new process. Those of `multi_period` are the paper's case with "
        "`cost_weight` 0.5, so a first plan waits for the service value."
    )
    for name, problem, limit in _problems():
        solution, seconds, megabytes = timed_alone(problem, limit)
        row: dict[str, object] = {"problem": f"{problem['kind']}: {name}", "limit, s": limit, "wall, s": seconds}
        gap = f"optimal in {seconds:.3f} s" if solution.status == "optimal" else percent(solution.gap)
        row |= {"cost": solution.objective, "gap": gap}
        first = solution.run.trace[0][0] if solution.run.trace else None
        table.add(row | {"first plan, s": first, "peak, MB": megabytes})
    yield table


def _problems() -> Iterator[tuple[str, Document, int]]:
    """Each with its name and its time limit."""
    yield "2,000 items, 50 sites, 28 days", generate.distribution(2000, 50), 120
    yield "2,000 buyers", generate.replenishment(2000), 30
    yield "100 sites, 2,000 retailers", generate.network(100, 2000), 60
    yield "the same, throughput 1.5 times demand", generate.network(100, 2000, capacity=1.5), 60
    yield "100,000 demands", generate.supply_hub(100, 1000), 10
    yield "5,000 customers", generate.routing(5000), 5
    yield "2,000 stops with every rule", working_day(2000), 5
    yield "50 sites, 1,000 retailers", generate.network_routing(50, 1000), 20
    for sites, customers in ((300, 5000), (1200, 20_000)):
        yield f"{sites:,} sites, {customers:,} customers", generate.last_mile(sites, customers), 60
    given = read_example("multi_period-1")
    yield "as given", given, 30
    yield "with commit_suppliers", given | {"commit_suppliers": True}, 30
    yield "ten times the retailers and capacities, 12 periods, 5 scenarios", generate.multi_period(10, 12, 5), 120
    yield "500 jobs, 10 manufacturers, 3 vehicles", generate.perishable(500, 10, 3), 30
