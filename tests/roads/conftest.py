import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.stack import RoadServer
from supplysync.roads import matrices, osrm
from tests.roads import town


@pytest.fixture(scope="session")
def road_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roads")
    (folder / "town.osm").write_text(town.osm())
    with closing(RoadServer(folder, folder / "town.osm")) as server:
        yield server


class Front(ThreadingHTTPServer):
    """Stands before the real server. `meddle` may give a status and a body to answer a path with."""

    def __init__(self, behind):
        super().__init__(("127.0.0.1", 0), _Passing)
        self.client = behind.client()
        self.url, self.paths, self.meddle = f"http://127.0.0.1:{self.server_port}", [], lambda path: None

    def tables(self):
        return sum(path.startswith("/table") for path in self.paths)

    def handle_error(self, *_):
        """A cancelled caller hangs up."""


class _Passing(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        if (answer := self.server.meddle(self.path)) is None:
            response = self.server.client.get(self.path)
            answer = response.status_code, response.content
        self.send_response(answer[0])
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(answer[1])

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def _front(road_server):
    with Front(road_server) as server, server.client:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def front(_front, monkeypatch):
    monkeypatch.setenv("SUPPLYSYNC_ROADS", f"car={_front.url}")
    monkeypatch.setattr(osrm, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(matrices, "_remembered", {})
    _front.paths, _front.meddle = [], lambda path: None
    return _front
