import os

import pytest
from hypothesis import HealthCheck, settings

from app.store.database import Database
from benchmarks.stack import NotInstalled, Postgres, running

# A refused plan or a false proof is survived in production. Here it raises, in every process that a test starts.
os.environ["SUPPLYSYNC_STRICT"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    missing = call.excinfo is not None and call.excinfo.errisinstance(NotInstalled)
    if missing:
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"Skipped: {call.excinfo.value}")
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped under CI. {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / '100% test.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    opened.migrate()
    yield opened
    opened.close()


@pytest.fixture(scope="session", params=["embedded", "celery"])
def backend(request):
    """What `running` takes, for each way to run."""
    return request.getfixturevalue("postgres") if request.param == "celery" else None


@pytest.fixture(scope="module")
def stack(backend):
    with running(backend, slots=2) as started:
        yield started
