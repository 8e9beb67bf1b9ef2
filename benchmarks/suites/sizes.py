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
    for items, limit in ((200, 12), (2000, 120)):
        yield f"{items:,} items, 50 sites, 28 days", generate.distribution(items, 50), limit
    for buyers, limit in ((200, 5), (2000, 30)):
        yield f"{buyers:,} buyers", generate.replenishment(buyers), limit
    yield "20 sites, 200 retailers, throughput 1.5 times demand", generate.network(20, 200, capacity=1.5), 5
    yield "100 sites, 2,000 retailers", generate.network(100, 2000), 60
    yield "the same, throughput 1.5 times demand", generate.network(100, 2000, capacity=1.5), 60
    for suppliers in (1, 10, 1000):
        yield f"{100 * suppliers:,} demands", generate.supply_hub(100, suppliers), 10
    for customers in (500, 5000):
        yield f"{customers:,} customers", generate.routing(customers), 5
    yield "2,000 stops with every rule", working_day(2000), 5
    for sites, shops, limit in ((20, 100, 5), (50, 1000, 20)):
        yield f"{sites} sites, {shops:,} retailers", generate.network_routing(sites, shops), limit
    for sites, customers, limit in ((30, 500, 5), (300, 5000, 60), (1200, 20_000, 60)):
        yield f"{sites:,} sites, {customers:,} customers", generate.last_mile(sites, customers), limit
    given = read_example("multi_period-1")
    yield "as given", given, 30
    yield "with commit_suppliers", given | {"commit_suppliers": True}, 30
    yield "ten times the retailers and capacities, 12 periods, 5 scenarios", generate.multi_period(10, 12, 5), 120
    yield "50 jobs, 4 manufacturers, 1 vehicle", generate.perishable(50, 4, 1), 5
    yield "500 jobs, 10 manufacturers, 3 vehicles", generate.perishable(500, 10, 3), 30
