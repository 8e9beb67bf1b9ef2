"""Keys, tenants and limits."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import assert_problem_details, quick_problem

ACME, BOLT = ({"Authorization": f"Bearer {secret}"} for secret in ("acme-s3cret", "bolt:s3cret"))
LIMITS = {"max_body_bytes": 200_000, "max_records": "replenishment:40", "max_horizon": 400, "max_time_limit": 5}
LIMITS |= {"max_threads": 2, "max_sweep_size": 3, "max_unfinished_jobs": 4}


@pytest.fixture(scope="module")
def service(serve):
    """It has no workers, so jobs stay queued."""
    with serve(slots=0, api_keys="acme:acme-s3cret, bolt:bolt:s3cret, many:m", **LIMITS) as stack:
        yield stack


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer acme"}, {"Authorization": b"Bearer \xe9"}])
def test_every_route_but_the_probes_needs_a_key(service, headers):
    for path, operations in service.client.get("/openapi.json").json()["paths"].items():
        for method in operations:
            answer = service.client.request(method, path, headers=headers)
            assert answer.status_code == (401 if path.startswith("/v1") else 200), path


def test_a_tenant_sees_only_its_own(service):
    client, key = service.client, {"Idempotency-Key": "shared"}
    job = client.post("/v1/jobs", json={"problem": quick_problem() | {"name": "Hush"}}, headers=ACME | key).json()
    what_if = {"problem_id": job["problem_id"], "parameter": "max_horizon", "values": [9]}
    sweep = client.post("/v1/sweeps", json=what_if, headers=ACME).json()
    ids = {"job_id": job["id"], "other": job["id"], "problem_id": job["problem_id"], "sweep_id": sweep["id"]}
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method in operations if "_id}" in path else []:
            query = {"site": "W", "item": "I"} if path.endswith("/stock") else {}
            assert_problem_details(client.request(method, path.format(**ids), params=query, headers=BOLT), 404)
    plan = {"production_cycle": 1, "buyers": []}
    for path, body in [("jobs", {}), ("sweeps", what_if), ("evaluate", {"plan": plan})]:
        assert_problem_details(
            client.post(f"/v1/{path}", json=body | {"problem_id": job["problem_id"]}, headers=BOLT), 404
        )
    assert [client.get(f"/v1/{path}", headers=BOLT).json()["items"] for path in ("jobs", "problems", "sweeps")] == [
        []
    ] * 3
    assert client.post("/v1/jobs", json={"problem": quick_problem()}, headers=BOLT | key).json()["id"] != job["id"]
    assert client.get(f"/v1/jobs/{job['id']}", headers=ACME).json() == job
    metrics, log = client.get("/metrics").text, service.api.log.read_text()
    assert not any(word in metrics for word in ("acme", "Hush", job["id"]))
    assert "s3cret" not in log
    assert any(json.loads(line).get("job_id") == job["id"] for line in log.splitlines() if '"request_id"' in line)


def test_a_full_queue_is_a_429_but_a_raced_repeat_is_not(service):
    def post(key):
        headers = {"Authorization": "Bearer m", "Idempotency-Key": key}
        return service.client.post("/v1/jobs", json={"problem": quick_problem()}, headers=headers)

    assert [post(key).status_code for key in "abc"] == [202] * 3
    with ThreadPoolExecutor(8) as pool:
        assert len({answer.json()["id"] for answer in pool.map(post, "d" * 8)}) == 1
    assert_problem_details(refused := post("e"), 429, "MAX_UNFINISHED_JOBS")
    assert int(refused.headers["retry-after"]) > 0


@pytest.mark.parametrize(
    ("path", "changes", "setting"),
    [
        ("jobs", {"options": {"time_limit": 6}}, "MAX_TIME_LIMIT"),
        ("jobs", {"options": {"threads": 3}}, "MAX_THREADS"),
        ("jobs", {"problem": quick_problem() | {"max_horizon": 401}}, "MAX_HORIZON"),
        ("jobs", {"problem": quick_problem() | {"buyers": [{}] * 41}}, "MAX_RECORDS"),
        ("jobs", {"options": json.loads("[" * 40 + "]" * 40)}, "MAX_NESTING"),
        ("jobs", {"callback_url": "http://127.0.0.1/"}, "WEBHOOK_HOSTS"),
        ("sweeps", {"parameter": "max_horizon", "values": [1, 2, 3, 4]}, "MAX_SWEEP_SIZE"),
    ],
)
def test_each_limit_is_named_when_it_refuses(service, path, changes, setting):
    answer = service.client.post(f"/v1/{path}", json={"problem": quick_problem()} | changes, headers=ACME)
    assert_problem_details(answer, 422, f"SUPPLYSYNC_{setting}")


def test_the_body_limit_holds_however_the_body_comes(service):
    def post(content, **headers):
        return service.client.post("/v1/validate", content=content, headers=ACME | headers)

    fine, zipped = json.dumps(quick_problem() | {"name": "[" * 99}).encode(), {"Content-Encoding": "gzip"}
    assert post(gzip.compress(fine), **zipped).is_success
    large = fine + b" " * 200_000
    for answer in (post(large), post(iter([large[:9], large[9:]])), post(gzip.compress(large * 200), **zipped)):
        assert_problem_details(answer, 413, "MAX_BODY_BYTES")
    assert_problem_details(post(gzip.compress(fine)[:-9], **zipped), 400)


def test_without_keys_foreign_hosts_and_origins_are_refused_and_memory_is_capped(serve):
    with serve(slots=0, allowed_hosts="planner.test", max_memory_mb=400) as stack:
        statuses = {
            ("Host", "planner.test:80"): 200,
            ("Host", "localhost"): 200,
            ("Origin", stack.url): 200,
            ("Host", "rebound.test"): 403,
            ("Host", "["): 403,
            ("Origin", "http://other.test"): 403,
            ("Origin", "null"): 403,
        }
        assert {header: stack.client.get("/v1/jobs", headers=[header]).status_code for header in statuses} == statuses
        assert_problem_details(
            stack.client.post("/v1/validate", content=b"[" + b"[]," * 8_000_000 + b"0]"), 413, "MEMORY"
        )
        assert stack.client.post("/v1/validate", content=json.dumps(quick_problem()) + " " * 200_000).is_success
