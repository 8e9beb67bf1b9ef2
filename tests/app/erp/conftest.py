import sqlite3
from contextlib import closing

import pytest

from app.erp.connector import connect
from benchmarks.tryton import TrytonServer
from tests.app.erp.wholesaler import Wholesaler


@pytest.fixture(scope="session")
def tryton(tmp_path_factory):
    # So low a limit makes even this company's lists take several pages.
    with closing(TrytonServer(tmp_path_factory.mktemp("tryton"), TRYTOND_REQUEST__RECORDS_LIMIT="7")) as server:
        firm = Wholesaler(server)
        with closing(sqlite3.connect(":memory:")) as saved:
            with closing(sqlite3.connect(server.database)) as live:
                live.backup(saved)
            yield firm, saved


@pytest.fixture
def firm(tryton):
    firm, saved = tryton
    with closing(sqlite3.connect(firm.server.database)) as live:
        saved.backup(live)
    return firm


@pytest.fixture
def erp(firm):
    with connect("tryton", firm.server.login) as opened:
        yield opened
