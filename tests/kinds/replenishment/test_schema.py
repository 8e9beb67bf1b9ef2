import pytest

from supplysync.examples import read_example
from tests.support import assert_refused, changed

FIXED_CYCLES = {f"buyers.{i}.{limit}_cycle": days for i, days in enumerate([19, 23]) for limit in ("min", "max")}


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"vendor.production_rate": 1463}, "/vendor/production_rate", ["1463", "total demand_rate"]),
        ({"buyers.3.id": "B1"}, "/buyers/3/id", ["duplicate", "'B1'"]),
        ({"buyers.2.demand_rate": float("nan")}, "/buyers/2/demand_rate", ["'B3'", "finite"]),
        ({"buyers.2.demand_rate": True}, "/buyers/2/demand_rate", ["'B3'", "number"]),
        ({"buyers.2.order_cost": -1}, "/buyers/2/order_cost", ["'B3'", "-1"]),
        ({"buyers.2.order_cost": ...}, "/buyers/2/order_cost", ["'B3'", "required"]),
        ({"buyers.2.max_cycel": 3}, "/buyers/2/max_cycel", ["'B3'", "did you mean 'max_cycle'"]),
        ({"buyers.2.min_cycle": 2.5}, "/buyers/2/min_cycle", ["whole"]),
        ({"buyers.2.id": "a\0b"}, "/buyers/2/id", ["NUL"]),
        ({"buyers.2.name": "\ud800"}, "/buyers/2/name", ["Unicode"]),
        ({"buyers.2.min_cycle": 9, "buyers.2.max_cycle": 8}, "/buyers/2/min_cycle", ["'B3'", "max_cycle 8"]),
        ({"buyers.2.min_cycle": 400}, "/buyers/2/min_cycle", ["max_horizon 365"]),
        (FIXED_CYCLES, "/buyers/1/min_cycle", ["'B1'", "'B2'", "365"]),
        ({"policy": "common_cycle", "buyers.0.min_cycle": 8, "buyers.4.max_cycle": 4}, "/buyers/4/max_cycle", ["'B1'"]),
        ({"buyers": []}, "/buyers", ["at least 1"]),
        ({"kind": "replenishmnet"}, "/kind", ["did you mean 'replenishment'"]),
    ],
)
def test_bad_input_names_the_field_and_the_record(changes, pointer, words):
    assert_refused(changed(read_example("replenishment-1"), changes), pointer, *words)
