"""The OpenAPI document, held to real answers and to a client that is generated from it."""

import csv
import importlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import httpx
import jsonschema
import pytest

import supplysync
from app.api.schemas import completed
from benchmarks.stack import NotInstalled
from supplysync.examples import example_index, read_example
from supplysync.kinds.registry import KINDS
from tests.app.spec import assert_documented, assert_fits, document, operations, sample, schemas
from tests.entry.test_partial_outputs import SHORT
from tests.support import assert_problem_details, changed, priced, priced_cases, quick_problem

GENERATOR = Path(sys.prefix) / "generator"
CASES = priced_cases()
BRIEF = {"max_iterations": 1, "time_limit": 0.5}


@pytest.fixture(scope="module")
def service(serve):
    with serve() as stack:
        yield stack


@pytest.fixture
def http(service):
    """Every answer that this client gets must be one that the document describes."""

    def check(answer):
        operation = assert_documented(answer)
        if answer.is_success:
            client.served.add(operation)

    with httpx.Client(base_url=service.url, timeout=90, trust_env=False, event_hooks={"response": [check]}) as client:
        client.served = set()
        yield client


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    if not GENERATOR.exists():
        raise NotInstalled("openapi-python-client is not installed: make .venv/generator")
    folder = tmp_path_factory.mktemp("client")
    (folder / "openapi.json").write_text(json.dumps(document()))
    (folder / "config.json").write_text('{"post_hooks": []}')  # they only format the code
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--path", "openapi.json", "--meta", "none"]
    command += ["--config", "config.json", "--output-path", "generated", "--fail-on-warning"]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(GENERATOR)}, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda module: importlib.import_module(f"generated.{module}")


@pytest.fixture
def models(generated):
    return generated("models")


@pytest.fixture
def call(generated, service, http):
    client = generated("client").Client(service.url, raise_on_unexpected_status=True).set_httpx_client(http)
    tags = {operation["operationId"]: operation["tags"][0] for *_, operation in operations()}

    def call(operation, *path, **arguments):
        answer = generated(f"api.{tags[operation]}.{operation}").sync_detailed(*path, client=client, **arguments)
        assert answer.status_code < 300, answer.content
        return answer.parsed

    return call


def type_of(kind, part):
    return kind.title().replace("_", "") + part


def test_every_route_answers_as_documented_in_every_format(http):
    problem = http.post("/v1/problems", json=quick_problem()).json()["id"]
    http.post("/v1/problems/import", files={"files": ("mine.json", json.dumps(quick_problem()))})
    job = http.post("/v1/jobs?wait=60", json={"problem_id": problem}).json()["id"]
    routed = http.post("/v1/jobs?wait=60", json={"problem": priced("routing")["problem"], "options": BRIEF}).json()[
        "id"
    ]
    variation = {"problem_id": problem, "parameter": "vendor.production_rate", "factors": [0.4, 1]}
    sweep = http.post("/v1/sweeps?wait=60", json=variation).json()["id"]
    ids = {"problem_id": problem, "job_id": job, "other": job, "sweep_id": sweep, "name": "replenishment-1"}
    workbook = http.get(f"/v1/jobs/{job}/solution/file").content
    http.post(f"/v1/problems/{problem}/plans/import", files={"files": ("plan.xlsx", workbook)})
    stocked = read_example("distribution-buying")
    orders = http.post("/v1/jobs?wait=60", json={"problem": stocked, "options": BRIEF}).json()["id"]
    stock = {name: stocked["stocks"][0][name] for name in ("site", "item")}
    http.get(f"/v1/jobs/{orders}/stock", params=stock).raise_for_status()
    order = priced("routing")["problem"]["customers"][0] | {"id": "new"}
    http.post(f"/v1/jobs/{routed}/places", json={"customers": [order]}).raise_for_status()
    # A problem can be deleted only after its jobs.
    for method, path, operation in sorted(operations(), key=lambda each: (each[0] == "DELETE", "problem" in each[1])):
        content = operation.get("requestBody", {}).get("content", {})
        if "multipart/form-data" in content:
            continue
        body = content.get("application/json", {}).get("example")
        if body and "options" in body:
            body = body | {"options": BRIEF}
        if body and path.endswith(("/report", "/keep")):  # the example's plan was made for another problem
            body = {"plan": http.get(f"/v1/jobs/{job}/solution").json()["plan"]}
        if path.endswith(("/stock", "/places")):
            continue
        formats = [each["schema"]["enum"] for each in operation.get("parameters", []) if each["name"] == "format"]
        for query in [{"format": name} for name in formats[0]] if formats else [{}]:
            own = ids | {"job_id": routed} if query.get("format") == "geojson" else ids
            if path.endswith("/update"):
                own = ids | {"problem_id": http.get(f"/v1/jobs/{orders}").json()["problem_id"]}
            answer = http.request(method, path.format(**own), params=query, json=body).raise_for_status()
            assert ("content-disposition" in answer.headers) == (query.get("format", "json") != "json")
            if path.endswith("/keep"):
                http.get(f"{answer.headers['location']}?wait=60")
                http.delete(answer.headers["location"]).raise_for_status()
        if "{" in path:
            assert http.request(method, path.format(**dict.fromkeys(ids, "0" * 32))).status_code == 404
    assert http.served == {operation["operationId"] for *_, operation in operations()}


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_client_takes_each_kind_from_problem_to_files(kind, call, models, http):
    case = next(case for case in CASES.values() if case["problem"]["kind"] == kind)
    problem = getattr(models, KINDS[kind].problem.__name__).from_dict(case["problem"])
    stored = call("store_problem", body=problem)
    assert type(stored.problem) is type(problem)
    request = models.JobRequest.from_dict({"problem_id": stored.id, "options": BRIEF | {"initial_plan": case["plan"]}})
    job = call("submit_job", body=request, wait=60)
    assert job.options.initial_plan.to_dict() == case["plan"]

    solution = call("get_solution", job.id)
    assert solution.to_dict() == http.get(f"/v1/jobs/{job.id}/solution").json()
    evaluation = call("evaluate_plan", body=models.EvaluateRequest(problem_id=stored.id, plan=solution.plan))
    assert (evaluation.feasible, evaluation.details) == (True, solution.details)
    for part, value in {"Solution": solution, "Plan": solution.plan, "Details": solution.details}.items():
        assert type(value).__name__ == type_of(kind, part)

    assert call("download_solution", job.id).payload.read(2) == b"PK"
    if KINDS[kind].has_orders:
        scenarios = case["problem"].get("scenarios")
        query = {"days_per_time_unit": 7} | ({"scenario": scenarios[0]["id"]} if scenarios else {})
        orders = call("get_orders", job.id, **query).orders
        rows = list(csv.DictReader(io.TextIOWrapper(call("download_orders", job.id, **query).payload)))
        assert [(order.from_, order.quantity) for order in orders] == [(r["from"], float(r["quantity"])) for r in rows]
        assert orders
    workbook = call("download_problem", stored.id)
    workbook.file_name = "mine.xlsx"
    assert call("import_problem", body=models.ImportProblemBody(files=[workbook])).problem == stored.problem


@pytest.mark.parametrize("kind", SHORT)
def test_a_generated_client_reads_a_partial_plan(kind, call, models):
    job = call("submit_job", body=models.JobRequest.from_dict({"problem": SHORT[kind]}), wait=60)
    solution = call("get_solution", job.id)
    assert (solution.plan, type(solution.details)) == (None, models.NoDetails)
    assert type(solution.partial.plan).__name__ == type_of(kind, "Plan")
    assert solution.partial.unserved[0].reason


def test_a_generated_client_reads_what_is_known_of_a_plan_without_a_price(call, models):
    case = priced("network_routing")
    for slip, expected in [("routes.0.vehicle_type", models.InventoryDetails), ("retailers.0.id", models.NoDetails)]:
        body = {"problem": case["problem"], "plan": changed(case["plan"], {slip: "unknown"})}
        evaluation = call("evaluate_plan", body=models.EvaluateRequest.from_dict(body))
        assert (evaluation.objective, type(evaluation.details)) == (None, expected)


def test_a_generated_client_loses_no_field_of_any_schema(models):
    for name, schema in schemas().items():
        if "properties" in schema:
            for variant in range(24):
                value = sample(schema, variant)
                assert getattr(models, name.replace("_", "")).from_dict(value).to_dict() == value, name


def test_a_generated_client_sends_problems_and_plans_unchanged(models):
    bodies = [{"problem": read_example(example["name"])} for example in example_index()]
    bodies += [{"problem": case["problem"], "options": {"initial_plan": case["plan"]}} for case in CASES.values()]
    for body in bodies:
        assert models.JobRequest.from_dict(body).to_dict() == body


def test_no_field_of_a_request_has_a_default_for_typescript_to_make_required():
    always_sent = {"Health", "Progress"}
    assert {name for name, schema in schemas().items() if '"default":' in json.dumps(schema)} == always_sent
    time_limit = schemas()["Options"]["properties"]["time_limit"]
    assert (time_limit["x-default"], time_limit["description"][-14:]) == (10, "Default: `10`.")


def test_two_types_with_one_name_are_refused():
    with pytest.raises(TypeError, match="rename the newer: Order"):
        completed({"Order": schemas()["DatedOrder"]})


def test_a_solution_must_have_the_plan_of_its_kind(http):
    job = http.post("/v1/jobs?wait=60", json={"problem": quick_problem()}).json()
    solution = http.get(f"/v1/jobs/{job['id']}/solution").json()
    with pytest.raises(jsonschema.ValidationError):
        assert_fits(solution | {"kind": "network"}, schemas()["Solution"])


def test_a_stored_problem_comes_back_as_tables(http, tmp_path):
    location = http.post("/v1/problems", json=quick_problem()).headers["location"]
    (tmp_path / "mine.zip").write_bytes(http.get(location, params={"format": "csv"}).content)
    assert supplysync.load_problem(tmp_path / "mine.zip") == supplysync.load_problem(quick_problem())
    assert_problem_details(http.get(location, params={"format": "pdf"}), 422, "format", "xlsx")


def test_a_sweep_comes_as_a_table_or_a_chart_in_which_text_stays_text(http):
    body = {"problem": quick_problem(), "parameter": "policy", "values": ["synchronized", "=<script>"]}
    answer = http.post("/v1/sweeps?wait=60", json=body)
    location, solved = answer.headers["location"], answer.json()["rows"][0]
    rows = list(csv.DictReader(io.StringIO(http.get(location, params={"format": "csv"}).text)))
    assert [(row["value"], row["status"]) for row in rows] == [("synchronized", "optimal"), ("'=<script>", "invalid")]
    assert float(rows[0]["objective"]) == solved["objective"]
    page = http.get(location, params={"format": "html"}).text
    assert ("&lt;script&gt;" in page, "<script>" in page) == (True, False)
    assert_problem_details(http.get(location, params={"format": "pdf"}), 422, "format", "xlsx")


def test_the_file_of_an_unfinished_sweep_says_so(serve):
    with serve(slots=0) as idle:
        body = {"problem": quick_problem(), "parameter": "vendor.setup_cost", "values": [1]}
        location = idle.client.post("/v1/sweeps", json=body).headers["location"]
        for name in ("csv", "html"):
            assert "its job is queued" in idle.client.get(location, params={"format": name}).text
