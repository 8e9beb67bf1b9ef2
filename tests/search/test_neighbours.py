import numpy as np
import pytest

from supplysync.model.places import Place, Travel
from supplysync.model.places.geography import Geography
from supplysync.search.neighbours import nearest_points


@pytest.mark.parametrize("on_globe", [False, True])
def test_the_nearest_points_are_those_with_the_shortest_legs(on_globe):
    pairs = np.random.default_rng(1).uniform(-1, 1, (200, 2)) * (180, 90)
    places = [
        Place(id=str(n), **dict(zip(("lon", "lat") if on_globe else "xy", pair, strict=True)))
        for n, pair in enumerate(pairs.tolist())
    ]
    geography = Geography(places, Travel())
    assert (nearest_points(geography.points(range(200)), 9) == geography.matrix().argsort(axis=1)[:, :9]).all()


@pytest.mark.parametrize("count", [1, 3, 500])
def test_points_that_coincide_each_come_first_among_their_own(count):
    near = nearest_points(np.full((count, 3), 5e6))
    assert near.shape == (count, min(count, 64))
    assert (near[:, 0] == np.arange(count)).all()
