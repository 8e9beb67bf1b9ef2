"""PostgreSQL as others run it: pooled, failed over, frozen, in another encoding, or shared."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import psycopg
import pytest

from app.settings import SetupError
from app.store.database import UNAVAILABLE, Database
from app.store.leases import Leases
from benchmarks.stack import PgBouncer, free_port, frozen, until
from tests.support import assert_problem_details, quick_problem


def submit(stack):
    return stack.client.post("/v1/jobs", json={"problem": quick_problem()})


def refusal(url):
    with pytest.raises(SetupError) as caught:
        Database(url).migrate()
    return str(caught.value)


def assert_unavailable_while_frozen(stack, postgres):
    """Hanging would time out here. There are more callers than threads and connections."""
    paths = ["/readyz", "/v1/jobs", "/v1/problems"] * 30
    with postgres.frozen(), ThreadPoolExecutor(len(paths)) as pool:
        for answer in pool.map(lambda path: stack.client.get(path, timeout=50), paths):
            assert_problem_details(answer, 503, "database")
    until(lambda: submit(stack).is_success and stack.client.get("/readyz").is_success)


def test_behind_pgbouncer_in_transaction_mode(serve, postgres, tmp_path):
    with closing(PgBouncer(tmp_path, postgres)) as pooler:
        url = postgres.new_database().replace(f":{postgres.port}/", f":{pooler.port}/")
        with serve(slots=0, database_url=url) as stack, ThreadPoolExecutor(8) as pool:
            answers = pool.map(lambda n: stack.client.get("/v1/jobs") if n % 2 else submit(stack), range(120))
            assert [answer.status_code for answer in answers if not answer.is_success] == []
            with closing(Database(url)) as database:
                leases = Leases(database, 30)
                # A claim finds nothing for the moment in which the sweeper has the queue locked.
                assert all(pool.map(lambda _: leases.finish(until(leases.claim), "failed", "{}", None), range(30)))
            with psycopg.connect(url) as neighbour:
                assert neighbour.execute("SHOW idle_in_transaction_session_timeout").fetchone() == ("0",)
            assert_unavailable_while_frozen(stack, postgres)


def test_a_frozen_server_gives_503(serve, postgres):
    with serve(slots=0, database_url=postgres.new_database()) as stack:
        assert_unavailable_while_frozen(stack, postgres)


def test_a_read_only_server_gives_503_until_it_is_promoted(serve, postgres):
    with serve(slots=0, database_url=postgres.new_database("demoted")) as stack:
        postgres.execute("ALTER DATABASE demoted SET default_transaction_read_only = on")
        postgres.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = 'demoted'")
        assert_problem_details(submit(stack), 503, "database")
        assert_problem_details(stack.client.get("/readyz"), 503, "database")
        assert [stack.client.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert stack.client.get("/v1/jobs").json()["items"] == []
        # Open sessions stay read-only, like those to a former primary.
        postgres.execute("ALTER DATABASE demoted RESET default_transaction_read_only")
        until(lambda: stack.client.head("/readyz").is_success and submit(stack).is_success)


def test_a_slow_statement_is_waited_for_but_a_frozen_session_not_for_ever(postgres):
    with closing(Database(postgres.new_database())) as database, database.reading() as connection:
        session = connection.exec_driver_sql("SELECT pg_backend_pid(), pg_sleep(2.3)").scalar()
        connection.connection.driver_connection.longest_silence = 1
        with frozen(psutil.Process(session)), pytest.raises(UNAVAILABLE, match="does not answer"):
            connection.exec_driver_sql("SELECT 1")


def test_a_transaction_that_the_server_gave_up_is_unavailability(postgres):
    def dawdle(database):
        with database.writing() as connection:
            assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "15s"
            session = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 1")
            until(lambda: not psutil.pid_exists(session))

    with closing(Database(postgres.new_database())) as database, pytest.raises(UNAVAILABLE):
        dawdle(database)


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused(postgres, encoding):
    assert f"its encoding is {encoding}, not UTF8" in refusal(postgres.new_database(encoding=encoding))


@pytest.mark.parametrize("revision", ["ae1027a6acf", "0001"])
def test_another_programs_database_is_refused(database_url, revision):
    with closing(Database(database_url)) as database, database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE jobs (id integer)")
        connection.exec_driver_sql(f"CREATE TABLE alembic_version AS SELECT '{revision}' AS version_num")
    assert "belongs to another program" in refusal(database_url)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hush@127.0.0.1:{}/db",
        "postgresql://127.0.0.1:{}/db?user=me&password=hush",
        "postgresql://127.0.0.1:{}/db?sslpassword=hush&password=a%40hush",
        "postgresql:///db?host=127.0.0.1&port=x{}&password=hush",
        "postgresql://127.0.0.1:{}/db&password=hush",
        "postgresql://127.0.0.1:{}/db?user=me;password=hush",
        "postgresql://127.0.0.1:{}/db?connect_timeout=3?password=hush",
        "postgresql://127.0.0.1:{}/db?password=a&hush=b",
        "postgresql://127.0.0.1:{}/db?sslpassword=a&hush&user=me",
        "sqlite+pysqlcipher://:hush@/{}.db",
    ],
)
def test_no_refusal_shows_the_password(url):
    assert "hush" not in refusal(url.format(free_port()))


def test_known_parameters_may_follow_a_password():
    url = Database("postgresql://127.0.0.1/db?password=a%26b&sslmode=require&application_name=x&").engine.url
    assert (url.query["password"], url.query["sslmode"]) == ("a&b", "require")


@pytest.mark.parametrize(
    "rest", ["me:p@hush@127.0.0.1/db", "me:p@hush/x@127.0.0.1/db", "127.0.0.1:1/db?password=p@hush"]
)
def test_a_password_is_never_taken_for_the_host(rest):
    with pytest.raises(SetupError, match="%40") as caught:
        Database(f"postgresql://{rest}")
    assert "hush" not in str(caught.value)
    assert Database(f"postgresql://{rest.replace('p@', 'p%40')}").engine.url.host == "127.0.0.1"
