"""An accepted job ends exactly once, whatever happens to the processes around it."""

import psutil

from benchmarks.stack import running, until
from tests.support import endless_problem, quick_problem


def descendants(stack, module=""):
    family = psutil.Process((stack.worker or stack.api).process.pid).children(recursive=True)
    return [child for child in family if child.status() != "zombie" and module in " ".join(child.cmdline())]


def solver_of(stack):
    return until(lambda: descendants(stack, "worker.solver_child"))[0]


def gone(processes):
    return not any(process.is_running() and process.status() != "zombie" for process in processes)


def until_attempt(stack, job_id, attempt):
    return until(lambda: (job := stack.job(job_id))["state"] == "running" and job["attempts"] == attempt)


def test_a_killed_solver_is_retried_and_the_third_crash_fails_the_job(backend):
    with running(backend) as stack:
        job_id = stack.submit(endless_problem(), time_limit=600)
        saved = stack.solution(job_id)
        for attempt in (1, 2, 3):
            until_attempt(stack, job_id, attempt)
            solver_of(stack).kill()
        job = stack.ended(job_id)
        assert (job["state"], job["attempts"]) == ("failed", 3)
        assert "signal 9" in job["error"]
        assert stack.solution(job_id)["objective"] <= saved["objective"]
        assert stack.ended(stack.submit(quick_problem()))["state"] == "succeeded"


def test_sigterm_hands_work_back_and_leaves_no_orphans(backend):
    with running(backend, lease_seconds=600) as stack:
        job_id = stack.submit(endless_problem(), time_limit=600)
        saved = stack.solution(job_id)
        runner, family = stack.worker or stack.api, descendants(stack)
        runner.stop()
        until(lambda: gone(family))
        runner.start()
        until_attempt(stack, job_id, 2)
        until(lambda: stack.job(job_id)["progress"]["objective"])
        assert stack.client.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()["state"] == "cancelled"
        assert stack.solution(job_id)["objective"] <= saved["objective"]
