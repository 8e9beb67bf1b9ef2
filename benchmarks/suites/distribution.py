import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, percent, sizes, timed

_PROBLEMS = Path(__file__).parents[1] / "problems"
# Each case's time limits, and the plan that the direct program had after 60 s.
_CASES = {
    "small": ((1,), 436.583),
    "purchasing": ((1, 10), 9036.753),
    "fresh": ((1, 10), 2061.79),
    "plant": ((10,), 83474.564),
    "stores": ((1, 10), 9508.79),
    "chain": ((30,), None),
}


def run(public: Path | None) -> Iterator[Table]:
    table = Table(
        "The random cases in `benchmarks/problems`. The direct program is the plain big-M integer program on HiGHS, "
        "with 60 s on one thread; its figures are from an earlier, separate run."
    )
    for name, (limits, direct) in _CASES.items():
        problem = json.loads((_PROBLEMS / f"distribution-{name}.json").read_text())
        for limit in limits:
            solution, wall, _ = timed(problem, limit)
            row = {"case": name, "limit, s": limit, "direct program": direct or "no plan"}
            row |= {"baseline": solution.baseline and solution.baseline.objective, "auto": solution.objective}
            row |= {"bound": solution.lower_bound, "gap": percent(solution.gap), "status": solution.status}
            table.add(row | {"first plan, s": solution.run.trace[0][0], "wall, s": wall})
    yield table
    yield sizes(
        {
            f"{items:,} items, 50 sites, 28 days": (generate.distribution(items, 50), items * 0.06)
            for items in (200, 2000)
        }
    )
