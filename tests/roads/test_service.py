import threading

import pytest

from app.client import Client
from app.store.job_queue import NewJob
from app.store.jobs import Jobs
from app.store.leases import Leases
from app.store.problems import Problems
from app.store.records import NewProblem
from benchmarks.stack import until
from supplysync import Options
from tests.roads.town import round_trip, visiting
from tests.support import assert_problem_details


@pytest.fixture(scope="module")
def service(serve, _front):
    with serve(roads=f"car={_front.url}") as stack:
        yield stack


def run(service, problem_id):
    request = {"problem_id": problem_id, "options": {"max_iterations": 9}}
    return service.ended(service.client.post("/v1/jobs", json=request).json()["id"])


def test_roads_are_fetched_once_and_a_failure_loses_nothing(service, front):
    problem_id = service.client.post("/v1/problems", json=round_trip()).json()["id"]
    evaluation = {"problem_id": problem_id, "plan": visiting("over")}
    assert_problem_details(service.client.post("/v1/evaluate", json=evaluation), 422, "run a job on it first")

    front.meddle = lambda path: (404, b"")
    failed = run(service, problem_id)
    assert (failed["state"], failed["attempts"]) == ("failed", 1)
    assert "the road server for 'car'" in failed["error"]

    front.meddle = lambda path: None
    job = run(service, problem_id)
    solution = service.solution(job["id"])
    assert list(solution["shapes"]) == ["depot", "over"]
    assert job["progress"].keys() == {"phase", "seconds", "objective", "lower_bound"}

    front.paths, front.meddle = [], lambda path: (404, b"")
    assert service.client.post("/v1/evaluate", json=evaluation).json()["objective"] == solution["objective"]
    again = run(service, problem_id)
    assert (again["state"], again["progress"]["objective"]) == ("succeeded", solution["objective"])
    with Client(service.url) as client:
        assert client.problem(client.wait(job["id"])).kept_roads
    assert front.tables() == 0


def test_a_job_is_cancelled_while_the_server_is_silent(service, front):
    over = threading.Event()
    front.meddle = lambda path: over.wait(600) and None
    job_id = service.submit(round_trip())
    until(lambda: service.job(job_id)["progress"].get("fetched") == 0)
    service.client.post(f"/v1/jobs/{job_id}/cancel")
    job = service.ended(job_id)
    over.set()
    assert job["state"] == "cancelled"


def test_an_unknown_profile_is_refused_at_once(service):
    answer = service.client.post("/v1/jobs", json={"problem": round_trip(travel={"roads": "cars"})})
    assert_problem_details(answer, 422, "/problem/travel/roads", "did you mean 'car'")


def test_two_jobs_on_one_problem_go_on_with_the_roads_of_the_first(database):
    problems, leases = Problems(database), Leases(database, 30)
    problem_id = problems.add("t", NewProblem("routing", None, "bare")).id
    for _ in range(2):
        Jobs(database, 9).submit("t", NewJob(problem_id, Options(), None), None)
    first, second = leases.claim(), leases.claim()
    assert leases.keep_problem(first._replace(attempt=0), "from a lost lease") is None
    assert leases.keep_problem(first, "one map").problem == "one map"
    assert leases.keep_problem(second, "a newer map").problem == problems.document("t", problem_id) == "one map"
