"""Problems and solutions that are stored in blocks answer as whole JSON would."""

import json

import pytest
import sqlalchemy as sa

import supplysync
from app.store.documents import Packed, plain_json, problem_from, problem_json, solution_from, solution_json
from benchmarks.company import company
from supplysync.entry.load import admit_problem
from supplysync.entry.solve import run
from supplysync.kinds.registry import KINDS
from supplysync.model.json_chunks import made_plain
from supplysync.sheets.files import File
from supplysync.sheets.read import read_files

FILES = company(100, days=70, past=700)


@pytest.fixture(scope="module")
def problem():
    return read_files([File(*each) for each in FILES.items()], None, 10**9, admit_problem, KINDS)[0].with_derived()


def test_a_packed_document_has_the_same_json_and_records(problem):
    solution = run(problem, supplysync.Options(max_iterations=1))
    stored, saved = problem_json(problem), solution_json(solution, ())
    assert (type(stored), type(saved)) == (Packed, Packed)
    assert json.loads(b"".join(plain_json(stored, is_problem=True))) == problem.model_dump(
        mode="json", exclude_none=True
    )
    assert json.loads(b"".join(plain_json(saved))) == made_plain(solution).model_dump(mode="json")
    assert problem_from(stored).model_dump() == problem.model_dump()
    assert made_plain(solution_from(saved)) == made_plain(solution)


@pytest.mark.parametrize("on_postgres", [False, True])
def test_every_route_reads_a_large_job(serve, request, on_postgres):
    with serve(request.getfixturevalue("postgres") if on_postgres else None) as stack:

        def get(path, **params):
            return stack.client.get(f"/v1/{path}", params=params).raise_for_status()

        def post(path, **body):
            return stack.client.post(f"/v1/{path}", **body).raise_for_status().json()

        stored = post("problems/import?without=history,derived", files=[("files", each) for each in FILES.items()])
        assert {"history", "derived"}.isdisjoint(stored["problem"])
        job = stack.ended(post("jobs", json={"problem_id": stored["id"], "options": {"max_iterations": 1}})["id"])["id"]
        solution = get(f"jobs/{job}/solution").json()
        whole = supplysync.evaluate(get(f"problems/{stored['id']}").json()["problem"], solution["plan"])
        assert (whole.objective, whole.details) == (solution["objective"], solution["details"])
        one = get(f"jobs/{job}/stock", site="DC", item="SKU00007").json()
        assert one["stocks"] == [solution["details"]["stocks"][7]]
        assert {line["item"] for order in one["orders"] for line in order["lines"]} == {"SKU00007"}
        lines = sum(len(order["lines"]) for order in solution["plan"]["orders"])
        assert len(get(f"jobs/{job}/orders").json()["orders"]) == lines
        assert "Order later" in get(f"jobs/{job}/report").text
        book = {"files": ("plan.xlsx", get(f"jobs/{job}/solution", format="xlsx").content)}
        plan = post(f"problems/{stored['id']}/plans/import", files=book)["plan"]
        assert post(f"jobs/{job}/evaluate", json={"plan": plan})["evaluation"]["objective"] == pytest.approx(
            whole.objective
        )
        plan["orders"].pop(0)
        kept = stack.ended(post(f"jobs/{job}/keep", json={"plan": plan})["id"])["id"]
        assert get(f"jobs/{job}/compare/{kept}").json()["decisions"]["total"] == 1
        later = post(f"problems/{stored['id']}/update", json={"job_id": job, "update": {"fixed": []}})["id"]
        for path in (f"jobs/{kept}", f"jobs/{job}", f"problems/{stored['id']}"):
            stack.client.delete(f"/v1/{path}").raise_for_status()
        assert get(f"problems/{later}").json()["problem"]["derived"]["forecasts"]["forecasts"]
        stack.client.delete(f"/v1/problems/{later}").raise_for_status()
        engine = sa.create_engine(stack.database_url.replace("postgresql:", "postgresql+psycopg:"))
        with engine.connect() as connection:
            assert not any(
                connection.scalar(sa.text(f"SELECT count(*) FROM {each}_blocks")) for each in ("problem", "solution")
            )
        engine.dispose()
