"""What earlier releases stored and promised. Add to tests/released with each new format; never change what is there."""

import json
import sqlite3
from contextlib import closing
from copy import deepcopy
from pathlib import Path

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

import supplysync
from app.api.schemas import ref
from app.cli import cli
from app.store.database import Database
from app.store.idempotency import Idempotency
from app.store.jobs import Jobs
from app.store.leases import Leases
from app.store.outbox import Outbox
from app.store.problems import Problems
from app.store.sweeps import Sweeps
from supplysync.entry.compare import compare
from supplysync.entry.export import export_orders, export_solution, export_sweep
from supplysync.entry.solve import evaluate_solution
from supplysync.kinds.registry import KINDS
from supplysync.orders.request import OrderRequest
from tests.app import spec
from tests.support import changed

RELEASED = Path(__file__).parent / "released"


def restore(dump, database):
    """Makes the tables of the dump's revision, in either database, and copies its rows in."""
    with closing(sqlite3.connect(":memory:")) as source:
        source.executescript(dump.read_text())
        database.migrate(source.execute("SELECT version_num FROM alembic_version").fetchone()[0])
        (tables := sa.MetaData()).reflect(database.engine)
        origin = sa.create_engine("sqlite://", creator=lambda: source)
        with origin.connect() as reading, database.writing() as writing:
            for table in tables.sorted_tables:
                if table.name != "alembic_version":
                    rows = reading.execute(sa.Table(table.name, sa.MetaData(), autoload_with=reading).select())
                    for row in rows.mappings():
                        writing.execute(table.insert(), dict(row))


def opened_whole(database):
    """Each finished job's problem and solution, once they have been seen to keep all that they hold."""
    jobs, problems, solved = Jobs(database, 99), Problems(database), []
    for job in jobs.page("default", "succeeded", None, 99, None).items:
        problem = supplysync.load_problem(json.loads(problems.document("default", job.problem_id)))
        document = jobs.solution("default", job.id)[0]
        solution = supplysync.Solution.model_validate_json(document)
        assert solution.model_dump(mode="json", exclude_unset=True) == json.loads(document)
        spec.assert_fits(json.loads(document), ref("Solution"))
        assert evaluate_solution(problem, solution).objective == pytest.approx(solution.objective)
        assert export_solution(problem, solution, ".zip")
        assert b"Cost and checks" in export_solution(problem, solution, ".html")
        solved.append((problem, solution))
    return solved


def test_the_first_database_opens_whole(database_url):
    with closing(Database(database_url)) as database:
        restore(RELEASED / "database-0001.sql", database)
        database.migrate()
        assert {problem.kind for problem, _ in opened_whole(database)} == set(KINDS) - {
            "distribution",
            "inventory_routing",
        }
        [sweep] = Sweeps(database, 99).page("default", 9, None).items
        assert [row.status for row in sweep.rows] == ["invalid", "optimal"]
        with pytest.raises(supplysync.InvalidInput, match="already used"):
            Jobs(database, 99).submit("default", None, Idempotency("kept", "another request"))
        assert json.loads(Leases(database, 9).claim().options)["seed"] == 7
        assert [json.loads(message.body)["type"] for message in Outbox(database).take_due(9)] == ["job.cancelled"]


def test_a_database_with_forecasts_and_roads_in_format_1_opens_whole(database_url):
    with closing(Database(database_url)) as database:
        restore(RELEASED / "database-0002.sql", database)
        database.migrate()
        solved = opened_whole(database)
        [sweep] = Sweeps(database, 99).page("default", 9, None).items
    assert [problem.name for problem, _ in solved] == ["sales", "sales", "roads", "sales", "rates"]
    for problem, solution in solved:
        assert export_solution(problem, solution, ".xlsx")
        if problem.kind == "distribution":
            book = json.loads(export_orders(problem, solution, OrderRequest()))
            assert len(book["orders"]) == sum(len(order["lines"]) for order in solution.plan["orders"])
            today = problem, supplysync.solve(problem, max_iterations=1)
            assert compare((problem, solution), today).objective.first == solution.objective
    assert b"0.98" in export_sweep("Old", sweep.model_dump(), ".html")


def exported(name):
    return [RELEASED / "files-1" / f"{name}{part}.json" for part in ("", ".solution")]


def test_an_exported_problem_keeps_its_forecasts():
    document = json.loads(exported("sales")[0].read_text())
    stored = supplysync.load_problem(document).with_derived().model_dump(exclude_defaults=True)
    assert stored["derived"]["forecasts"]["forecasts"] == document["derived"]["forecasts"]
    solution = supplysync.solve(stored, max_iterations=1)
    # They kept no past sales, which a chart would show as none sold.
    assert b"Sales and forecast" not in export_solution(supplysync.load_problem(stored), solution, ".html")
    [row] = solution.details["forecasts"]
    assert (row["rate"], row["min_stock"], set(row["by_day"])) == (4.36158, 0.696361, {4.36158})


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("name", ["rates", "sales", "roads"])
def test_the_commands_take_exported_solutions_whatever_their_plans_cost_today(name):
    files = exported(name)
    solution = json.loads(files[1].read_text())
    assert json.loads(run("compare", *files, *files, "--json").output)["objective"]["first"] == solution["objective"]
    assert "Decisions that differ: 0" in run("compare", *files, *files).output
    if name != "roads":
        planned = [line["quantity"] for order in solution["plan"]["orders"] for line in order["lines"]]
        assert sorted(row["quantity"] for row in json.loads(run("orders", *files).output)["orders"]) == sorted(planned)


@pytest.mark.parametrize(
    "change", [{"stocks.0.on_hand": 7}, {"days": 11}, {"lanes.0.order_cost": 21}, {"stocks.0.max_stock": 5}]
)
def test_an_exported_solution_does_not_stand_for_another_problem(change):
    problem, solution = (json.loads(path.read_text()) for path in exported("rates"))
    solution = supplysync.Solution.model_validate(solution)
    assert evaluate_solution(supplysync.load_problem(problem), solution).details == solution.details
    assert evaluate_solution(supplysync.load_problem(changed(problem, change)), solution).details != solution.details


def widened(old, new):
    """The shapes of a field that had only one."""
    return None if old.keys() & {"anyOf", "oneOf"} else new.get("anyOf") or new.get("oneOf")


def breaks(old, new, where):
    """Everything in `old` must still be in `new`, and nothing more may be required."""
    if isinstance(old, dict) and isinstance(new, dict) and (shapes := widened(old, new)):
        shared = {key: new[key] for key in new.keys() - {"anyOf", "oneOf"}}
        if all(any(breaks(old, shape | shared, where)) for shape in shapes):
            yield f"{where} has lost its released shape"
    elif isinstance(old, dict) and isinstance(new, dict):
        new = new | ({"default": new["x-default"]} if "x-default" in new else {})
        # A record of a request may come to require less.
        looser = {"required"} if where.split("/")[-1] in NOW_LOOSER else set()
        for key in old.keys() - looser - {"description", "summary", "title", "example", "info", "pattern"}:
            yield from breaks(old[key], new[key], f"{where}/{key}") if key in new else [f"{where}/{key} is gone"]
        if isinstance(required := new.get("required"), list) and where.split("/")[-1] not in ANSWERS:
            yield from (f"{where} now requires {name}" for name in set(required) - set(old.get("required", [])))
    elif isinstance(old, list) and isinstance(new, list):
        yield from (f"{where} lost {item}" for item in old if all(any(breaks(item, other, where)) for other in new))
        if where.endswith("/parameters"):
            names = {parameter["name"] for parameter in old}
            yield from (f"{where} now requires {p['name']}" for p in new if p["required"] and p["name"] not in names)
    elif old != new and not where.endswith("Health/properties/version/default"):
        yield f"{where} changed from {old} to {new}"


NOW_LOOSER = {"Customer"}
# Answers may gain fields that are always present.
ANSWERS = {
    "Validity",
    "Job",
    "Solution",
    "Run",
    "Evaluation",
    "Sweep",
    "SweepRow",
    "StoredProblem",
    "KindInfo",
    "MethodInfo",
}


def take_narrowed(released):
    """Removes what the first release described loosely or wrongly. tests/app holds real answers to the new types."""
    schemas = released["components"]["schemas"]
    solution = schemas.pop("Solution")
    del solution["properties"]["plan"], solution["properties"]["details"]
    del schemas["Evaluation"]["properties"]["details"], schemas["OrderBook"]["properties"]["orders"]["items"]
    return solution


@pytest.mark.parametrize("snapshot", sorted(RELEASED.glob("openapi*.json")), ids=lambda path: path.stem)
def test_the_api_keeps_its_released_contract(snapshot):
    current = deepcopy(spec.document())
    released = json.loads(snapshot.read_text())
    solution, schemas = take_narrowed(released), current["components"]["schemas"]
    for option in schemas["Solution"]["oneOf"]:
        assert list(breaks(solution, schemas[option["$ref"].rpartition("/")[2]], "/Solution")) == []
    # Routing's travel has a schema of its own now, which must take all that the shared one did.
    assert list(breaks(released["components"]["schemas"]["Travel"], schemas["RoutingTravel"], "/Travel")) == []
    released["components"]["schemas"]["RoutingProblem"]["properties"]["travel"]["$ref"] = (
        "#/components/schemas/RoutingTravel"
    )
    assert list(breaks(released, current, "")) == []
    del current["components"]["schemas"]["Job"]["properties"]["state"]
    current["components"]["schemas"]["Buyer"]["required"].append("min_cycle")
    assert len(list(breaks(released, current, ""))) == 2
