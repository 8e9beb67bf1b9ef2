import numpy as np
import pytest

import supplysync
from supplysync.entry.load import validate_problem
from supplysync.examples import read_example
from supplysync.model.places.swaps import look_swapped
from tests.support import assert_refused, changed, fault, solve_checked

# South, north, west and east.
REGIONS = {"Britain": (50, 58, -5, 1), "Peru": (-17, -4, -80, -70), "India": (10, 28, 72, 86)}
WIDE = {"Europe": (36, 62, -9, 30), "Africa": (-30, 35, -15, 45), "world": (-45, 65, -180, 180)}
ON_THE_MIRROR = {"Nigeria": (4, 13, 3, 14), "Egypt": (24, 32, 27, 34), "Turkey": (36, 42, 27, 44)}


def scattered(box, count, seed):
    return np.random.default_rng(seed).uniform(box[::2], box[1::2], (count, 2))


def test_swapped_places_are_refused_unless_they_are_trusted():
    problem = fault("routing-half-swapped")
    assert_refused(problem, "/customers/2/lat", "of 'c3', 'c4', 'c5': they look swapped")
    assert validate_problem(problem).customers[2].lat == -1.66
    trusted = solve_checked(problem | {"travel": {"trust_coordinates": True}}, max_iterations=50)
    assert not any("swapped" in text for text in trusted.warnings)
    assert_refused(fault("routing-depot-swapped"), "/customers/0", "of 'D': they look swapped")


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("count", [1, 4, 10])
def test_just_the_swapped_places_are_found(region, count):
    points = scattered(REGIONS[region], 20, count)
    points[-count:] = points[-count:, ::-1]
    assert np.flatnonzero(look_swapped(points)).tolist() == list(range(20 - count, 20))


@pytest.mark.parametrize("box", (REGIONS | WIDE | ON_THE_MIRROR).values())
def test_honest_places_raise_no_alarm(box):
    assert not any(look_swapped(scattered(box, count, seed)).any() for count in (6, 12, 60) for seed in range(50))


@pytest.mark.parametrize(("lon", "hinted"), [(35.7, True), (120, False), (None, False)])
def test_a_lat_beyond_the_pole_hints_at_a_swap_that_would_mend_it(lon, hinted):
    with pytest.raises(supplysync.InvalidInput) as caught:
        supplysync.load_problem(changed(fault("routing-half-swapped"), {"depots.0.lat": 139.7, "depots.0.lon": lon}))
    assert ("swapped" in str(caught.value)) == hinted


def test_durations_alone_serve_as_distances_but_not_beside_coordinates():
    problem = fault("routing-durations-only")
    assert solve_checked(problem, max_iterations=50).objective == 9
    assert_refused(changed(problem, {"travel.detour_factor": 2}), "/travel/detour_factor", "travel.durations")
    assert_refused(changed(problem, {"vehicle_types.0.max_distance": 99}), "/vehicle_types/0/max_distance", "distances")
    problem = changed(problem, {"depots.0.x": 0, "depots.0.y": 0, "customers.0.x": 0, "customers.0.y": 10})
    assert_refused(problem, "/customers/1", "needs coordinates")
    solution = solve_checked(changed(problem, {"customers.1.x": 0, "customers.1.y": 20}), max_iterations=50)
    assert solution.objective == 40
    assert not any("durations" in text for text in solution.warnings)


@pytest.mark.parametrize("name", ["routing-split", "network-2", "network_routing-2", "last_mile-1"])
def test_every_kind_prices_durations_alone_as_distances_and_says_so(name):
    problem = read_example(name)
    driven = ["depots"] if "parking_sites" in problem else ["depots", "customers", "warehouses", "retailers"]
    places = [place for table in driven for place in problem.get(table, [])]
    places += [problem["manufacturer"]] if "manufacturer" in problem else []
    for place in places:
        for field in ("x", "y", "lat", "lon"):
            place.pop(field, None)
    ids = [place["id"] for place in places + problem.get("parking_sites", [])]
    times = [[abs(a - b) / 10 for a in range(len(ids))] for b in range(len(ids))]
    travel = {"ids": ids, "durations": times}
    solution = solve_checked(problem | {"travel": travel}, max_iterations=20)
    assert any("used as the distances" in text for text in solution.warnings)
    both = problem | {"travel": travel | {"distances": times}}
    assert supplysync.evaluate(both, solution.plan).objective == solution.objective
