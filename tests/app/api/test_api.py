"""The API over real HTTP, both ways to run."""

import json

import jsonschema
import pytest

import supplysync
from supplysync.examples import OPENING_EXAMPLE, OPENING_PLAN, read_example
from tests.app import spec
from tests.support import assert_problem_details, changed, endless_problem, priced, quick_problem


def test_post_poll_and_get_a_checked_plan(stack):
    problem = quick_problem() | {"metadata": {"erp": "<b>PO-1</b>"}}
    answer = stack.client.post("/v1/jobs", json={"problem": problem})
    assert answer.status_code == 202
    job = stack.client.get(answer.headers["location"], params={"wait": 60}).json()
    assert (job["state"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    solution = stack.solution(job["id"])
    assert (solution["status"], solution["metadata"]) == ("optimal", problem["metadata"])
    assert job["progress"]["objective"] == solution["objective"] == pytest.approx(608.904, abs=1e-3)
    priced = stack.client.post("/v1/evaluate", json={"problem_id": job["problem_id"], "plan": solution["plan"]}).json()
    assert (priced["feasible"], priced["objective"]) == (True, solution["objective"])


def test_the_service_and_the_library_give_the_same_plan(stack):
    job_id = stack.submit(read_example("replenishment-6"), max_iterations=20_000, seed=3, time_limit=600)
    stack.ended(job_id)
    assert stack.solution(job_id)["plan"] == supplysync.solve("replenishment-6", max_iterations=20_000, seed=3).plan


def test_cancel_keeps_the_best_plan_so_far(stack):
    job_id = stack.submit(endless_problem(), time_limit=600)
    early = stack.solution(job_id)
    assert stack.job(job_id, wait=0.1)["state"] == "running"
    assert_problem_details(stack.client.delete(f"/v1/jobs/{job_id}"), 409, "cancel it first")
    assert stack.client.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()["state"] == "cancelled"
    assert stack.solution(job_id)["objective"] <= early["objective"]


def test_an_idempotency_key_repeats_the_first_answer(stack):
    def post(key, seed):
        body = {"problem": quick_problem(), "options": {"seed": seed}}
        return stack.client.post("/v1/jobs?wait=60", json=body, headers={"Idempotency-Key": key})

    assert post("order-17", 1).json() == post('"order-17"', 1).json()
    assert_problem_details(post("order-17", 2), 422, "order-17")


def test_a_stored_problem_outlives_its_jobs(stack):
    created = stack.client.post("/v1/problems", json=quick_problem())
    assert created.status_code == 201
    location = created.headers["location"]
    stored = stack.client.get(location).json()
    assert supplysync.load_problem(stored["problem"]) == supplysync.load_problem(quick_problem())
    job = stack.client.post("/v1/jobs?wait=60", json={"problem_id": stored["id"]}).json()
    assert_problem_details(stack.client.delete(location), 409, job["id"])
    assert stack.client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert stack.client.delete(location).status_code == 204
    assert_problem_details(stack.client.get(location), 404)


def test_an_inline_problem_goes_with_its_job(stack):
    job = stack.ended(stack.submit(quick_problem()))
    stack.client.delete(f"/v1/jobs/{job['id']}")
    assert_problem_details(stack.client.get(f"/v1/problems/{job['problem_id']}"), 404)


def test_paging_lists_every_job_once_newest_first(stack):
    made = [stack.ended(stack.submit(quick_problem()))["id"] for _ in range(5)]
    seen, query = [], {"limit": 2, "state": "succeeded", "kind": "replenishment"}
    while query.get("cursor", True):
        page = stack.client.get("/v1/jobs", params=query).json()
        seen += [job["id"] for job in page["items"]]
        query["cursor"] = page["next_cursor"]
    assert seen[:5] == made[::-1]
    assert len(seen) == len(set(seen))
    assert stack.client.get("/v1/jobs?state=failed").json() == {"items": [], "next_cursor": None}
    assert_problem_details(stack.client.get("/v1/jobs?status=failed"), 422, "did you mean 'state'")


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"problem.buyers.1.demand_rate": float("nan")}, "/problem/buyers/1/demand_rate"),
        ({"problem.buyers.1.\ud800": 1}, "/problem/buyers/1"),
        ({"problem.vendor.production_rate": 1}, "/problem/vendor/production_rate"),
        ({"problem": "replenishment-1"}, "/problem"),
        ({"problem_id": "both"}, "/problem"),
        ({"options": {"method": "magic"}}, "/options/method"),
        ({"options": {"initial_plan": {"buyers": []}}}, "/options/initial_plan/production_cycle"),
    ],
)
def test_bad_input_is_a_422_with_a_pointer(stack, changes, pointer):
    answer = stack.client.post("/v1/jobs", content=json.dumps(changed({"problem": quick_problem()}, changes)))
    assert_problem_details(answer, 422)
    assert answer.json()["errors"][0]["pointer"] == pointer


def test_a_large_bad_body_gets_a_small_answer(stack):
    problem = quick_problem() | {"buyers": [{"id": number, "oops": 1} for number in range(15_000)]}
    answer = stack.client.post("/v1/validate", json=problem)
    assert_problem_details(answer, 422, "demand_rate is required")
    assert len(answer.content) < 20_000


@pytest.mark.parametrize(
    ("path", "status"),
    [("/v1/jobs/%00", 404), ("/v1/jobs?limit=0", 422), ("/v1/examples/..", 404), ("/v1/validate", 405), ("/x", 404)],
)
def test_other_errors_have_the_same_format(stack, path, status):
    assert_problem_details(stack.client.get(path), status)


def test_the_openapi_examples_work_and_answers_fit_their_schemas(stack):
    document = stack.client.get("/openapi.json").json()
    assert document == spec.document()

    def check(value, content):
        jsonschema.validate(value, content["application/json"]["schema"] | {"components": document["components"]})

    for path in ["/v1/validate", "/v1/problems", "/v1/evaluate", "/v1/sweeps", "/v1/jobs"]:
        operation = document["paths"][path]["post"]
        example = operation["requestBody"]["content"]["application/json"]["example"]
        check(example, operation["requestBody"]["content"])
        answer = stack.client.post(path, json=example).raise_for_status()
        check(answer.json(), operation["responses"][str(answer.status_code)]["content"])
    solution = stack.solution(answer.json()["id"])
    check(solution, document["paths"]["/v1/jobs/{job_id}/solution"]["get"]["responses"]["200"]["content"])


def test_the_catalog_leads_to_a_problem_that_can_be_priced(stack):
    kinds = {kind["name"]: kind for kind in stack.client.get("/v1/kinds").json()["items"]}
    assert OPENING_EXAMPLE in [example["name"] for example in stack.client.get("/v1/examples").json()["items"]]
    problem = stack.client.get(f"/v1/examples/{OPENING_EXAMPLE}").json()
    jsonschema.validate(OPENING_PLAN, kinds[problem["kind"]]["plan_schema"])
    assert stack.client.post("/v1/evaluate", json={"problem": problem, "plan": OPENING_PLAN}).json()["feasible"]


def test_the_docs_page_needs_no_other_host(stack):
    assert "://" not in stack.client.get("/docs").raise_for_status().text


def test_a_sweep_fans_out_and_an_invalid_value_fails_its_own_row(stack):
    body = {"problem": quick_problem(), "parameter": "vendor.production_rate", "factors": [0.4, 1, 2]}
    answer = stack.client.post("/v1/sweeps", json=body, headers={"Idempotency-Key": "sweep"})
    sweep = stack.client.get(answer.headers["location"], params={"wait": 60}).json()
    assert (answer.status_code, sweep["state"]) == (202, "succeeded")
    assert [(row["value"], row["status"]) for row in sweep["rows"]] == [
        (0.4, "invalid"),
        (1, "optimal"),
        (2, "optimal"),
    ]
    assert "must exceed" in sweep["rows"][0]["error"]
    assert sweep["rows"][1]["costs"] == stack.solution(sweep["rows"][1]["job_id"])["costs"]
    assert stack.client.post("/v1/sweeps", json=body, headers={"Idempotency-Key": "sweep"}).json() == sweep
    assert_problem_details(stack.client.post("/v1/sweeps", json=body | {"parameter": "buyer.*.x"}), 422, "'buyers'")
    assert stack.client.delete(answer.headers["location"]).status_code == 204
    assert_problem_details(stack.client.get(f"/v1/jobs/{sweep['rows'][1]['job_id']}"), 404)


def test_a_sweep_can_be_cancelled(stack):
    body = {"problem": endless_problem(), "parameter": "buyers.*.order_cost", "values": [1, 2, 3, 4]}
    sweep = stack.client.post("/v1/sweeps", json=body | {"options": {"time_limit": 600}}).json()
    stack.solution(sweep["rows"][0]["job_id"])
    sweep = stack.client.post(f"/v1/sweeps/{sweep['id']}/cancel?wait=30").json()
    assert {sweep["state"], *(row["state"] for row in sweep["rows"])} == {"cancelled"}
    assert [sweep["rows"][n]["objective"] is None for n in (0, 3)] == [False, True]


def test_from_a_template_to_a_workbook_a_report_and_orders(stack):
    template = stack.client.get("/v1/examples/network-5?format=xlsx").content
    stored = stack.client.post("/v1/problems/import", files={"files": ("mine.xlsx", template)})
    assert (stored.status_code, stored.json()["warnings"]) == (201, [])
    job = stack.client.post("/v1/jobs?wait=60", json={"problem_id": stored.json()["id"]}).json()
    for query, start in [
        ("solution?format=xlsx", b"PK"),
        ("report", b"<!doctype"),
        ("orders?format=odoo&days=30", b"id,"),
    ]:
        assert stack.client.get(f"/v1/jobs/{job['id']}/{query}").content.startswith(start)
    assert_problem_details(stack.client.get(f"/v1/jobs/{job['id']}/orders?days=0"), 422, "days")
    assert_problem_details(stack.client.post("/v1/problems/import", json={}), 422, "multipart")


def test_a_buyer_gets_from_a_template_to_the_orders_of_the_day(stack):
    template = stack.client.get("/v1/examples/distribution-buying?format=xlsx").content
    dated = {"mapping": '{"settings": {"start_date": "2027-01-04"}}'}  # in place of today
    stored = stack.client.post("/v1/problems/import", files={"files": ("mine.xlsx", template)}, data=dated).json()
    job = stack.client.post(
        "/v1/jobs?wait=60", json={"problem_id": stored["id"], "options": {"max_iterations": 200, "time_limit": 600}}
    ).json()
    path = f"/v1/jobs/{stack.ended(job['id'])['id']}"
    today = stack.client.get(f"{path}/orders?days=1").json()["orders"]
    # The drills run out before any order can come, so theirs cannot wait.
    assert ("TOOLS", "DRL-18", "2027-01-11") in {(line["from"], line["item"], line["date"]) for line in today}
    assert {line["order_by"] for line in today} == {"2027-01-04"}
    assert "Buy from Anvil Tools" in stack.client.get(f"{path}/report").text
    assert_problem_details(stack.client.get(f"{path}/orders?start_date=2027-02-01"), 422, "starts on 2027-01-04")
    assert_problem_details(stack.client.get(f"{path}/solution?format=geojson"), 422, "distribution has no places")


def test_routes_are_served_as_geojson(stack):
    body = {"problem": priced("routing")["problem"], "options": {"max_iterations": 1}}
    path = f"/v1/jobs/{stack.ended(stack.client.post('/v1/jobs?wait=60', json=body).json()['id'])['id']}/solution"
    answer = stack.client.get(f"{path}?format=geojson")
    assert answer.headers["content-type"] == "application/geo+json"
    assert {"route", "depot", "stop"} <= {feature["properties"]["role"] for feature in answer.json()["features"]}
    assert stack.client.get(f"{path}/file?format=geojson").content == answer.content


def test_a_method_that_cannot_handle_a_stored_problem_is_refused_at_once(stack):
    stored = stack.client.post("/v1/problems", json=read_example("routing-netherlands")).json()
    answer = stack.client.post("/v1/jobs", json={"problem_id": stored["id"], "options": {"method": "alns"}})
    assert_problem_details(answer, 422, "cannot handle")


def test_metrics_count_ended_jobs(stack):
    stack.ended(stack.submit(quick_problem()))
    text = stack.client.get("/metrics").text
    for name in ["queue_depth", "oldest_queued_seconds", "job_retries_total", 'job_seconds_count{kind="replenishment"']:
        assert f"\nsupplysync_{name}" in text
