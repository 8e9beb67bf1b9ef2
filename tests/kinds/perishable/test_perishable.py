import pytest

import supplysync
from tests.support import assert_refused, broken_rules, changed, priced, solve_checked

CASE = priced("perishable-two-vehicles")


def test_the_eight_job_case_is_proved():
    solution = solve_checked("perishable-8")
    assert (solution.status, solution.objective) == ("optimal", 64)


def test_the_twenty_job_case_reaches_its_target():
    solution = solve_checked("perishable-20", max_iterations=1_000_000)
    assert 108 <= solution.lower_bound <= solution.objective <= 110


@pytest.mark.parametrize(
    ("in_plan", "rules"),
    [
        ({"trips.0.pickup": 3}, ["not_ready"]),
        ({"trips.0.pickup": 5}, ["lifespan"] * 2),
        ({"trips.0.jobs.1.start": 1.9}, ["overlap"]),
        ({"trips.1.vehicle": 1}, ["vehicle_busy"]),
        ({"trips.1.vehicle": 3}, ["vehicle"]),
        ({"trips.1.manufacturer": "M"}, ["cannot_make"]),
        ({"trips.1.jobs.0.id": "Z"}, ["missing", "unknown_id"]),
    ],
)
def test_every_broken_rule_is_listed(in_plan, rules):
    assert broken_rules(CASE["problem"], changed(CASE["plan"], in_plan)) == rules


def test_details_give_remaining_life():
    jobs = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["jobs"]
    assert [job["remaining_life"] for job in jobs] == [1, 0.5, 0]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"jobs.0.size": 6}, "/jobs/0/size", ["'A'", "capacity 5"]),
        ({"jobs.0.lifespan": 1.2}, "/jobs/0/lifespan", ["'A'", "1.5"]),
        ({"jobs.2.work": 1}, "/jobs/2/work", ["exactly one"]),
        ({"jobs.2.processing_times": {"Z": 1}}, "/jobs/2/processing_times", ["'Z'"]),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(CASE["problem"], changes), pointer, *words)
