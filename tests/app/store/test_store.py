from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.store.database import Database
from app.store.idempotency import Idempotency
from app.store.job_queue import NewJob
from app.store.jobs import Jobs
from app.store.leases import Leases
from app.store.maintenance import expire, statistics
from app.store.records import Conflict, NewProblem, NotFound, SavedSolution, TooManyJobs
from app.store.tables import metadata
from supplysync import Options

JOB = NewJob(NewProblem("replenishment", None, "{}"), Options())
SAVED, STALE = SavedSolution('"saved"', "{}"), SavedSolution('"stale"', "{}")


def at_once(work, count=8):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda _: work(), range(count)))


@pytest.fixture
def jobs(database):
    return Jobs(database, 20)


@pytest.fixture
def job_id(jobs):
    return jobs.submit("acme", JOB)[0].id


def test_the_migrations_make_the_tables_that_the_code_uses(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_only_one_of_many_workers_gets_a_job(database, job_id):
    claims = at_once(lambda: Leases(database, 30).claim())
    assert [claim.attempt for claim in claims if claim] == [1]


def test_a_sweep_under_way_does_not_hide_a_new_job_from_a_worker(postgres):
    with closing(Database(postgres.new_database())) as database:
        database.migrate()
        job, _ = Jobs(database, 20).submit("acme", JOB)
        leases, claims = Leases(database, 30), []
        sa.event.listen(database.engine, "after_cursor_execute", lambda *_: claims.append(leases.claim()), once=True)
        assert leases.take_unpublished() == []
        assert [claim and claim.job_id for claim in claims] == [job.id]


def test_a_raced_idempotency_key_makes_one_job(jobs):
    outcomes = at_once(lambda: jobs.submit("acme", JOB, Idempotency("key", "same")))
    assert len({job.id for job, _ in outcomes}) == 1
    assert sum(new for _, new in outcomes) == 1


def test_an_attempt_whose_lease_was_taken_writes_nothing(database, jobs, job_id):
    leases = Leases(database, -1)  # each has run out as it is given
    stale = leases.claim()
    assert leases.renew(stale, "{}", SAVED) == "held"
    leases.requeue_expired()
    assert leases.take_unpublished() == [job_id]
    assert leases.claim().saved_solution == '"saved"'
    assert leases.renew(stale, "{}", STALE) == "lost"
    leases.finish(stale, "succeeded", "{}", STALE)
    assert (jobs.get("acme", job_id).state, jobs.solution("acme", job_id)[0]) == ("running", '"saved"')


def test_the_third_crash_fails_a_job_but_handing_back_does_not(database, jobs, job_id):
    leases = Leases(database, 30)
    for crash in [None, "boom", None, None, "boom", "it ran out of memory"]:
        assert jobs.get("acme", job_id).state == "queued"
        leases.release(leases.claim(), None, crash)
    job = jobs.get("acme", job_id)
    assert (job.state, job.attempts) == ("failed", 6)
    assert "ran out of memory" in job.error


def test_a_queued_job_can_be_cancelled_and_only_then_deleted(database, jobs, job_id):
    with pytest.raises(Conflict, match="cancel it first"):
        jobs.delete("acme", job_id)
    assert jobs.cancel("acme", job_id).state == "cancelled"
    assert Leases(database, 30).claim() is None
    with pytest.raises(Conflict, match="no plan"):
        jobs.solution("acme", job_id)


def test_a_database_from_a_newer_release_is_refused(database, database_url):
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Exception, match="newer SupplySync"):
        Database(database_url).migrate()


def test_one_tenants_backlog_does_not_hold_up_another(database, jobs):
    owners = {jobs.submit(tenant, JOB)[0].id: tenant for tenant in ["busy"] * 6 + ["calm"] * 2}
    order = [owners[Leases(database, 30).claim().job_id] for _ in range(5)]
    assert order == ["busy", "calm", "busy", "calm", "busy"]


def test_the_limit_on_unfinished_jobs_holds_under_a_race(jobs):
    def submit():
        try:
            return jobs.submit("acme", JOB)
        except TooManyJobs:
            return None

    assert sum(map(bool, at_once(submit, 30))) == 20


def test_only_jobs_that_ended_long_enough_ago_expire(database, jobs, job_id):
    waiting = jobs.submit("acme", JOB)[0].id
    jobs.cancel("acme", job_id)
    expire(database, 1)
    assert jobs.get("acme", job_id).state == "cancelled"
    expire(database, 1e-9)
    with pytest.raises(NotFound):
        jobs.get("acme", job_id)
    assert jobs.get("acme", waiting).state == "queued"
    assert [(row.event, row.times) for row in statistics(database).counters] == [("cancelled", 1)]


def test_a_job_that_is_stopped_just_after_a_restart_keeps_its_cost(database, jobs, job_id):
    leases = Leases(database, -1)
    leases.renew(leases.claim(), '{"objective": 7}', SavedSolution('"saved"', '{"objective": 7}'))
    leases.requeue_expired()
    leases.finish(leases.claim(), "cancelled", "{}", None)
    assert jobs.get("acme", job_id).progress.objective == 7


def test_a_kept_plan_draws_only_on_a_job_of_its_own_problem(database, jobs, job_id):
    leases = Leases(database, 30)
    leases.finish(leases.claim(), "succeeded", "{}", SAVED)
    options = Options(method="keep", method_options={"job": job_id}, initial_plan={})
    jobs.submit("acme", NewJob(jobs.get("acme", job_id).problem_id, options))
    assert leases.claim().source_solution == '"saved"'
    jobs.submit("bolt", NewJob(JOB.problem, options))
    assert leases.claim().source_solution is None
