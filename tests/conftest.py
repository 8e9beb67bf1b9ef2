import os

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from app.store.database import Database
from benchmarks.stack import NotInstalled, Postgres, running
from supplysync.search.budget import Budget

# A refused plan or a false proof is survived in production. Here it raises, in every process that a test starts.
os.environ["SUPPLYSYNC_STRICT"] = "1"
os.environ["SUPPLYSYNC_COMPILE_AHEAD"] = "0"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


SERVER_FIXTURES = {"serve", "postgres", "redis_server", "road_server", "tryton"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="start no server, and try a third of the random cases")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if SERVER_FIXTURES & {*item.fixturenames} or parameter(item, "database_url") == "postgresql":
            item.add_marker("server")
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)
        for test in {item.function for item in items if is_hypothesis_test(item.function)}:
            # No profile overrules a test's own number of examples, and Hypothesis has no public way to.
            own = test._hypothesis_internal_use_settings
            test._hypothesis_internal_use_settings = settings(own, max_examples=own.max_examples // 3 + 1)


def parameter(item, name):
    return item.callspec.params.get(name) if hasattr(item, "callspec") else None


def is_quick(item):
    return not item.get_closest_marker("server") and (parameter(item, "seed") or 0) % 3 == 0


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    missing = call.excinfo is not None and call.excinfo.errisinstance(NotInstalled)
    if missing:
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"Skipped: {call.excinfo.value}")
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped under CI. {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _no_default_time_limit():
    """A search whose test names no time limit ends by its proof or its iterations, however slow the machine is."""
    begin = Budget.__init__

    def begin_unhurried(budget, options, *rest):
        begin(budget, options, *rest)
        if "time_limit" not in options.model_fields_set:
            budget.time_limit = 600

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Budget, "__init__", begin_unhurried)
        yield


@pytest.fixture(scope="session")
def serve():
    """Starts the service. It is a fixture so that the tests which do are known."""
    return running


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
    """What `serve` takes, for each way to run."""
    return request.getfixturevalue("postgres") if request.param == "celery" else None


@pytest.fixture(scope="module")
def stack(serve, backend):
    with serve(backend, slots=2) as started:
        yield started
