import threading

import pytest

import supplysync
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS
from tests.support import ONE_OF_EACH, changed, solve_checked

EXAMPLE_OF = {read_example(name)["kind"]: name for name in ONE_OF_EACH} | {"routing": "routing-split"}
METHODS = [(kind.name, name) for kind in KINDS.values() for name, method in kind.methods.items() if method.is_published]


@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_a_method_improves_repeatably_and_stops_when_told(kind, method):
    first, second = (solve_checked(EXAMPLE_OF[kind], method=method, max_iterations=4000, seed=2) for _ in range(2))
    assert first.plan == second.plan
    assert first.run.iterations <= 4000
    assert first.objective < first.run.trace[0][1]
    assert supplysync.solve(EXAMPLE_OF[kind], method=method, time_limit=1e-9).run.stopped_by == "time_limit"
    stop = threading.Event()
    stop.set()
    assert supplysync.solve(EXAMPLE_OF[kind], method=method, stop=stop).run.stopped_by == "cancelled"


@pytest.mark.parametrize(
    ("name", "method", "published"), [("replenishment-1", "ecsa", 424.1), ("network-5", "gasa", 61.53)]
)
def test_a_method_comes_near_its_published_value(name, method, published):
    assert solve_checked(name, method=method, max_iterations=12_000).objective < 1.03 * published


def test_method_options_replace_the_papers_settings():
    settings = {"population": 4, "generations": 3, "runs": 1}
    assert solve_checked("supply_hub-3x4", method="de", method_options=settings).run.iterations == 4 + 3 * 4
    with pytest.raises(supplysync.InvalidInput, match="did you mean 'population'"):
        supplysync.solve("supply_hub-3x4", method="de", method_options={"populaton": 4})


@pytest.mark.parametrize(
    ("name", "changes", "method", "words"),
    [
        ("replenishment-1", {"buyers.2.max_cycle": 9}, "iga", "max_cycle.*'B3'"),
        ("network-2", {"warehouses.0.max_throughput": 9}, "sa", "max_throughput"),
        ("routing-netherlands", {}, "alns", "more than one depot.*latest"),
        ("last_mile-1", {"customers.0.parking_site": ...}, "ga", "without parking_site"),
    ],
)
def test_a_method_refuses_what_it_cannot_handle(name, changes, method, words):
    with pytest.raises(supplysync.InvalidInput, match=f"cannot handle.*{words}"):
        supplysync.solve(changed(read_example(name), changes), method=method)
