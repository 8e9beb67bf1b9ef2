import queue
import signal
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from standardwebhooks.webhooks import Webhook

from app.api.webhooks import objection_to
from benchmarks.stack import until
from tests.support import quick_problem

SECRET = "whsec_c2VjcmV0IGZvciB0ZXN0cyBvbmx5ISEh"


@pytest.fixture
def receiver():
    """Redirects its first request, fails its second, and takes the rest."""
    received, statuses = queue.Queue(), iter([307, 500])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            self.send_response(next(statuses, 204))
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            received.put((self.path, dict(self.headers), body))

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"127.0.0.1:{server.server_port}", received
        server.shutdown()


def test_a_signed_message_is_retried_across_a_restart_until_it_is_taken(serve, backend, receiver):
    host, received = receiver
    with serve(backend, webhook_hosts=host, webhook_secret=SECRET) as stack:
        job = stack.client.post(
            "/v1/jobs", json={"problem": quick_problem(), "callback_url": f"http://{host}/done"}
        ).json()
        calls = [received.get(timeout=60)]
        stack.api.stop(signal.SIGTERM)
        stack.api.start()
        calls += [received.get(timeout=60) for _ in range(2)]
        until(lambda: "supplysync_pending_webhooks 0.0" in stack.client.get("/metrics").text)
    assert received.empty()
    assert len({(path, headers["webhook-id"], body) for path, headers, body in calls}) == 1
    message = Webhook(SECRET).verify(calls[-1][2], calls[-1][1])
    assert (message["type"], message["data"]["id"], message["data"]["status"]) == (
        "job.succeeded",
        job["id"],
        "optimal",
    )


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://ERP.test:8443/hook", True),
        ("https://pinned.test/", True),
        ("http://pinned.test/", False),
        ("http://erp.test.other.test/", False),
        ("http://erp.test@other.test/", False),
        ("http://other.test\\@erp.test/", False),
        ("ftp://erp.test/", False),
        ("http://erp.test:99999/", False),
        ("", False),
    ],
)
def test_only_listed_hosts_are_allowed(url, allowed):
    assert (objection_to(url, ["erp.test", "pinned.test:443"]) is None) == allowed
