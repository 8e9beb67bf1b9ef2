"""An accepted job ends exactly once, whatever happens to the processes around it."""

import signal
import subprocess
import time
from contextlib import closing

import pytest

from app.dispatch import CeleryDispatcher
from app.store.database import Database
from app.store.maintenance import statistics
from app.store.tables import jobs
from benchmarks import generate
from benchmarks.stack import BIN, until
from tests.support import endless_problem, quick_problem


def solver_of(stack):
    return until(lambda: stack.processes("worker.solver_child"))[0]


def gone(processes):
    return not any(process.is_running() and process.status() != "zombie" for process in processes)


def until_attempt(stack, job_id, attempt):
    return until(lambda: (job := stack.job(job_id))["state"] == "running" and job["attempts"] == attempt)


def endings(stack):
    with closing(Database(stack.database_url)) as database:
        return sum(row.times for row in statistics(database).counters if row.event != "retried")


def end_the_lease(stack, meanwhile=lambda: None):
    """A short lease would also run out under a worker that is merely slow. `meanwhile` runs while the job is locked."""
    with closing(Database(stack.database_url)) as database, database.writing() as connection:
        connection.execute(jobs.update().values(lease_expires_at=jobs.c.created_at))
        meanwhile()


def cancel_and_check(stack, job_id, saved):
    assert stack.client.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()["state"] == "cancelled"
    assert stack.solution(job_id)["objective"] <= saved["objective"]
    assert endings(stack) == 1


def start_endless(stack, time_limit=600):
    job_id = stack.submit(endless_problem(), time_limit=time_limit)
    return job_id, stack.solution(job_id)


def test_a_killed_solver_is_retried_and_the_third_crash_fails_the_job(serve, backend):
    with serve(backend) as stack:
        job_id, saved = start_endless(stack)
        for attempt in (1, 2, 3):
            until_attempt(stack, job_id, attempt)
            # One that dies before it is given the job is replaced, and that is no crash. Loading numba takes longer.
            until(lambda: any("llvmlite" in each.path for each in solver_of(stack).memory_maps()))
            solver_of(stack).kill()
        job = stack.ended(job_id)
        assert (job["state"], job["attempts"]) == ("failed", 3)
        assert "signal 9" in job["error"]
        assert stack.solution(job_id)["objective"] <= saved["objective"]
        assert stack.ended(stack.submit(quick_problem()))["state"] == "succeeded"
        assert endings(stack) == 2


def test_a_job_that_runs_out_of_memory_fails_alone(serve, backend):
    with serve(backend, max_memory_mb=1100) as stack:
        greedy, modest = stack.submit(generate.last_mile(12_000, 12_000), time_limit=600), stack.submit(quick_problem())
        job = stack.ended(greedy)
        assert (job["state"], job["attempts"]) == ("failed", 3)
        assert "memory" in job["error"]
        assert stack.ended(modest)["state"] == "succeeded"


def test_a_solver_that_ignores_its_limit_is_killed_and_its_best_plan_kept(serve, backend):
    with serve(backend) as stack:
        for time_limit in (2, 8, 32):  # a longer one if the search ended before it could be frozen
            job_id, saved = start_endless(stack, time_limit)
            (solver := solver_of(stack)).suspend()
            assert stack.ended(job_id)["state"] == "succeeded"
            if gone([solver]):
                break
            solver.resume()
        assert gone([solver])
        assert stack.solution(job_id)["objective"] <= saved["objective"]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["sigterm", "kill"])
def test_a_stopped_worker_loses_no_job_and_leaves_no_orphans(serve, backend, how):
    """Embedded, this stops the whole service. SIGTERM must hand the job back without waiting for a lease."""
    with serve(backend, lease_seconds=600) as stack:
        job_id, saved = start_endless(stack)
        runner, family = stack.worker or stack.api, stack.processes()
        runner.stop(how)
        until(lambda: gone(family))
        if how == signal.SIGKILL:
            end_the_lease(stack)
        runner.start()
        until_attempt(stack, job_id, 2)
        cancel_and_check(stack, job_id, saved)


def test_a_killed_local_supervisor_is_replaced(serve):
    with serve(lease_seconds=600) as stack:
        job_id, saved = start_endless(stack)
        family = stack.processes()
        stack.processes("worker.local")[0].kill()
        until(lambda: gone(family))
        end_the_lease(stack)
        until_attempt(stack, job_id, 2)
        cancel_and_check(stack, job_id, saved)


def test_a_killed_api_does_not_disturb_celery_workers(serve, postgres):
    with serve(postgres) as stack:
        job_id, _ = start_endless(stack, time_limit=2)
        stack.api.stop(signal.SIGKILL)
        stack.api.start()
        job = stack.ended(job_id)
        assert (job["state"], job["attempts"], endings(stack)) == ("succeeded", 1, 1)


def test_a_frozen_worker_that_wakes_after_its_lease_was_taken_writes_nothing(serve, backend):
    with serve(backend, lease_seconds=600) as stack:
        job_id, saved = start_endless(stack)
        sleeper = solver_of(stack).parent()
        end_the_lease(stack, meanwhile=sleeper.suspend)
        until(lambda: stack.job(job_id)["state"] == "queued")
        assert stack.client.post(f"/v1/jobs/{job_id}/cancel").json()["state"] == "cancelled"
        before = stack.job(job_id), stack.solution(job_id)
        sleeper.resume()
        assert stack.ended(stack.submit(quick_problem()))["state"] == "succeeded"
        assert (stack.job(job_id), stack.solution(job_id)) == before
        assert before[1]["objective"] <= saved["objective"]
        assert endings(stack) == 2


def test_redis_down_at_submit_and_restarted_empty(serve, postgres):
    with serve(postgres) as stack:
        stack.worker.stop()
        published = stack.submit(quick_problem())
        stack.redis.stop(signal.SIGKILL)
        unpublished = stack.submit(quick_problem())
        assert stack.client.get("/readyz").is_success
        stack.redis.start()
        stack.worker.start()
        assert [stack.ended(job_id)["state"] for job_id in (published, unpublished)] == ["succeeded"] * 2

        running_id, _ = start_endless(stack, time_limit=2)
        stack.redis.stop(signal.SIGKILL)
        stack.redis.start()
        assert stack.ended(running_id)["attempts"] == 1
        assert stack.ended(stack.submit(quick_problem()))["state"] == "succeeded"
        assert endings(stack) == 4


def test_postgresql_restarted_in_mid_solve(serve, postgres):
    with serve(postgres, lease_seconds=600) as stack:
        job_id, saved = start_endless(stack, time_limit=2)
        postgres.stop(signal.SIGQUIT)
        try:
            assert stack.client.get(f"/v1/jobs/{job_id}").status_code == stack.client.get("/readyz").status_code == 503
            time.sleep(2.5)  # so that the solve ends meanwhile; if it ends later, all of this holds too
        finally:
            postgres.start()
        job = stack.ended(job_id)
        assert (job["state"], job["attempts"], endings(stack)) == ("succeeded", 1, 1)
        assert stack.solution(job_id)["objective"] <= saved["objective"]


def test_a_message_delivered_twice_runs_once(serve, postgres):
    with serve(postgres, slots=2) as stack, closing(CeleryDispatcher(stack.redis.url)) as dispatcher:
        job_id = stack.submit(endless_problem(), time_limit=1)
        assert dispatcher.publish(job_id)
        stack.ended(job_id)
        assert dispatcher.publish(job_id)
        stack.ended(stack.submit(quick_problem()))
        assert (stack.job(job_id)["attempts"], endings(stack)) == (1, 2)


def test_replicas_can_migrate_at_once(database_url):
    settings = {"SUPPLYSYNC_DATABASE_URL": database_url}
    replicas = [subprocess.Popen([BIN / "supplysync", "migrate"], env=settings) for _ in range(3)]
    assert [replica.wait(60) for replica in replicas] == [0, 0, 0]


def test_a_spawned_pool_runs_jobs_and_hands_them_back(serve, postgres):
    """As on macOS, and with another program's Celery variables about."""
    spawning = "import billiard; billiard.set_start_method('spawn'); from worker.celery_app import main; main()"
    with serve(postgres, lease_seconds=600) as stack:
        stack.worker.close()
        stack.settings |= dict.fromkeys(["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL"], f"{stack.redis.url[:-1]}1")
        stack.worker = stack.launch("python", "-c", spawning, "--concurrency", 1)
        job_id, _ = start_endless(stack)
        assert "spawn_main" in " ".join(solver_of(stack).parent().cmdline())
        family = stack.processes()
        stack.worker.stop()
        assert stack.job(job_id)["state"] == "queued"
        until(lambda: gone(family))
