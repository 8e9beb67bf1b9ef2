from math import inf

import pytest

from supplysync.model.places import Place, Travel
from supplysync.model.places.geography import Geography, shortest_from


@pytest.mark.parametrize(
    ("x", "travel", "distance"),
    [
        (2.5, {"rounding": "nearest"}, 3),
        (2.29, {"rounding": "tenth_down"}, 2.2),
        (1.1, {"rounding": "tenth_down", "detour_factor": 3}, 3.3),
    ],
)
def test_the_detour_comes_before_rounding(x, travel, distance):
    assert Geography([Place(id="A", x=0, y=0), Place(id="B", x=x, y=0)], Travel(**travel)).distance(0, 1) == distance


def test_great_circles_cross_the_date_line():
    places = [Place(id="A", lat=0, lon=179.5), Place(id="B", lat=0, lon=-179.5)]
    assert Geography(places, Travel()).distance(0, 1) == pytest.approx(111.195, abs=1e-3)


def test_matrices_follow_their_own_id_order_and_null_in_either_forbids():
    travel = Travel(
        ids=["C", "B", "A"], distances=[[0, 1, 2], [3, 0, 4], [5, 6, 0]], durations=[[0, 9, 9], [9, 0, 9], [None, 7, 0]]
    )
    geography = Geography([Place(id=id_) for id_ in "ABC"], travel)
    assert geography.matrix()[0].tolist() == [0, 6, inf]
    assert geography.duration(0, 1, speed=100) == 7
    assert shortest_from(geography.matrix(), 0).tolist() == [0, 6, 9]
