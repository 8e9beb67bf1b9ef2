"""What a sweep's path picks, and which of its steps may be noise."""

import pytest

import supplysync
from supplysync.entry.noise import with_noise
from supplysync.entry.sweep import Variation
from supplysync.examples import read_example
from tests.support import changed


def swept(problem, parameter, **steps):
    [variant] = Variation(parameter=parameter, **steps).apply(supplysync.load_problem(problem))
    return variant


@pytest.mark.parametrize("picked", ["TOOLS", "Anvil Tools", "origin=TOOLS"])
def test_rows_are_picked_by_an_id_or_a_name_that_they_mention(picked):
    lanes = swept("distribution-buying", f"lanes.{picked}.lead_days", values=[9]).lanes
    assert [lane.origin for lane in lanes if lane.lead_days == 9] == ["TOOLS"]


def test_a_slip_is_answered_with_the_id_that_was_meant():
    with pytest.raises(supplysync.InvalidInput, match="did you mean 'TOOLS'"):
        swept("distribution-buying", "lanes.TOOL.lead_days", values=[9])


def test_an_id_may_hold_a_dot_and_only_whole_number_fields_are_rounded():
    problem = changed(read_example("routing-netherlands"), {"vehicle_types.0.id": "7.5 t", "vehicle_types.0.count": 15})
    assert swept(problem, "vehicle_types.7.5 t.count", factors=[1.5]).vehicle_types[0].count == 23
    assert swept(problem, "vehicle_types.7.5 t.pace", factors=[0.5]).vehicle_types[0].pace == 0.5


def test_a_step_is_noise_unless_the_dearer_rows_bound_is_above_the_cheaper_cost():
    runs = [(100, 90), (None, None), (105, 99), (120, 106), (110, None), (115, None), (115, None)]
    rows = with_noise([{"objective": cost, "lower_bound": bound} for cost, bound in runs])
    assert [row["within_noise"] for row in rows] == [None, None, True, False, True, None, False]
