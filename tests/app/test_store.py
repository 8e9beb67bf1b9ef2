import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.store.database import Database
from app.store.jobs import Idempotency, Jobs
from app.store.leases import Leases
from app.store.records import Conflict, NewProblem
from app.store.tables import metadata
from supplysync import Options

PROBLEM = NewProblem("replenishment", None, "{}")


def at_once(work, count=8):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda _: work(), range(count)))


@pytest.fixture
def jobs(database):
    return Jobs(database)


@pytest.fixture
def job_id(jobs):
    return jobs.submit(PROBLEM, Options())[0].id


def test_the_migrations_make_the_tables_that_the_code_uses(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_only_one_of_many_workers_gets_a_job(database, job_id):
    claims = at_once(lambda: Leases(database, 30).claim(job_id))
    assert [claim.attempt for claim in claims if claim] == [1]


def test_a_raced_idempotency_key_makes_one_job(jobs):
    outcomes = at_once(lambda: jobs.submit(PROBLEM, Options(), Idempotency("key", "same")))
    assert len({job.id for job, _ in outcomes}) == 1
    assert sum(new for _, new in outcomes) == 1


def test_an_attempt_whose_lease_was_taken_writes_nothing(database, jobs, job_id):
    leases = Leases(database, 0.001)
    stale = leases.claim(job_id)
    assert leases.renew(stale, "{}", '"saved"') == "held"
    time.sleep(0.01)
    leases.requeue_expired()
    assert leases.take_unpublished() == [job_id]
    assert leases.claim(job_id).saved_solution == '"saved"'
    assert leases.renew(stale, "{}", '"stale"') == "lost"
    leases.finish(stale, "succeeded", "{}", '"stale"')
    assert (jobs.get(job_id).state, jobs.solution(job_id)) == ("running", '"saved"')


def test_the_third_crash_fails_a_job_but_handing_back_does_not(database, jobs, job_id):
    leases = Leases(database, 30)
    for crash in [None, "boom", None, None, "boom", "it ran out of memory"]:
        assert jobs.get(job_id).state == "queued"
        leases.release(leases.claim(job_id), None, crash)
    job = jobs.get(job_id)
    assert (job.state, job.attempts) == ("failed", 6)
    assert "ran out of memory" in job.error


def test_a_queued_job_can_be_cancelled_and_only_then_deleted(database, jobs, job_id):
    with pytest.raises(Conflict, match="cancel it first"):
        jobs.delete(job_id)
    assert jobs.cancel(job_id).state == "cancelled"
    assert Leases(database, 30).claim(job_id) is None
    with pytest.raises(Conflict, match="no plan"):
        jobs.solution(job_id)


def test_a_database_from_a_newer_release_is_refused(database, database_url):
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Exception, match="newer SupplySync"):
        Database(database_url).migrate()
