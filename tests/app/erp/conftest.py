import sqlite3
from contextlib import closing
from socketserver import StreamRequestHandler, TCPServer
from threading import Thread

import pytest

from app.erp.connector import connect
from benchmarks.tryton import TrytonServer
from tests.app.erp.wholesaler import Wholesaler


class MailSink(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220\r\n")
        for line in self.rfile:
            if line.upper() == b"DATA\r\n":
                self.wfile.write(b"354\r\n")
                while self.rfile.readline() not in (b".\r\n", b""):
                    pass
            self.wfile.write(b"250\r\n")


@pytest.fixture(scope="session")
def mail_server():
    with TCPServer(("127.0.0.1", 0), MailSink) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"smtp://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@pytest.fixture(scope="session")
def tryton(tmp_path_factory, mail_server):
    # So low a limit makes even this company's lists take several pages.
    settings = {"TRYTOND_REQUEST__RECORDS_LIMIT": "7", "TRYTOND_EMAIL__URI": mail_server}
    settings["TRYTOND_EMAIL__FROM"] = "us@example.com"
    with closing(TrytonServer(tmp_path_factory.mktemp("tryton"), **settings)) as server:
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
