import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, percent, timed

_PROBLEMS = Path(__file__).parents[1] / "problems"
# Each case's time limits, and the plan that the direct program had after 60 s.
_CASES = {
    "small": ((1,), 436.583),
    "purchasing": ((1,), 9036.753),
    "fresh": ((1,), 2061.79),
    "plant": ((10,), 83474.564),
    "stores": ((1, 10), 9508.79),
    "chain": ((30,), None),
}


def run(public: Path | None) -> Iterator[Table]:
    table = Table(
        "The random cases in `benchmarks/problems`. The direct program is the plain big-M integer program on HiGHS, "
        "with 60 s on one thread. Its costs are recorded in the suite, and are not measured again."
    )
    for name, (limits, direct) in _CASES.items():
        problem = json.loads((_PROBLEMS / f"distribution-{name}.json").read_text())
        for limit in limits:
            solution, wall, _ = timed(problem, limit)
            row = {"case": name, "limit, s": limit, "direct program": direct or "no plan"}
            row |= {"baseline": solution.baseline and solution.baseline.objective, "auto": solution.objective}
            row |= {"bound": solution.lower_bound, "gap": percent(solution.gap), "status": solution.status}
            table.add(row | {"wall, s": wall})
    yield table
