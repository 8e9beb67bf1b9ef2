"""What differs between two solved problems, from the library, the service and the command."""

import json
import subprocess
import sys

import supplysync
from supplysync.entry.compare import compare
from supplysync.entry.differences import differences
from supplysync.examples import read_example
from tests.support import changed


def listed(first, second):
    return [(each.record, *each[1:]) for each in differences(first, second)]


def route(*ids):
    return {"depot": "D", "stops": [{"id": id_} for id_ in ids]}


def test_rows_match_by_what_they_are_about_and_not_by_position():
    a, b, c = ({"site": "S", "item": item, "held": 1} for item in "ABC")
    assert listed({"stocks": [a, b]}, {"stocks": [b, a]}) == []
    assert listed({"days": 1, "stocks": [a, b]}, {"days": 2, "stocks": [c, a | {"held": 5}]}) == [
        ("", "days", "changed", 1, 2),
        ("stocks[S, A]", "held", "changed", 1, 5),
        ("stocks[S, B]", "", "removed", b, None),
        ("stocks[S, C]", "", "added", None, c),
    ]
    assert listed({"stocks": [a, a]}, {"stocks": [a]}) == [("stocks[S, A #2]", "", "removed", a, None)]


def test_routes_pair_by_shared_stops_whose_order_counts():
    first, second = [route(*"AB"), route(*"CDE"), route("F")], [route("F"), route(*"DC"), route(*"ABE")]
    assert listed({"routes": first}, {"routes": second}) == [
        ("routes[D #1]", "stops", "changed", [*"AB"], [*"ABE"]),
        ("routes[D #2]", "stops", "changed", [*"CDE"], [*"DC"]),
    ]


def test_a_matrix_differs_by_cell():
    assert listed({"km": [[0, 1], [1, 0]]}, {"km": [[0, 2], [1, 0]]}) == [("", "km.1.2", "changed", 1, 2)]


def test_values_are_also_given_as_people_read_them():
    hours = read_example("perishable-8") | {"units": {"time": "hours"}}
    minutes = changed(hours, {"units.time": "minutes", "jobs.0.lifespan": 95, "jobs.0.size": 1.5})
    solution = supplysync.solve(hours, max_iterations=1)
    walks = [
        solution.model_copy(update={"plan": {"trips": [{"id": "P", "walks": each}]}})
        for each in ([["A", "B"]], [["A"], ["B"]])
    ]
    found = compare((supplysync.load_problem(hours), walks[0]), (supplysync.load_problem(minutes), walks[1]))
    texts = {each.field: (each.first_text, each.second_text) for each in (*found.inputs.items, *found.decisions.items)}
    assert texts["lifespan"] == (f"{hours['jobs'][0]['lifespan']:02.0f}:00", "01:35")
    assert texts["size"][1] == "1.5"
    assert texts["walks"] == ("[A; B]", "[A]; [B]")


def test_the_route_and_the_command_agree(serve, tmp_path):
    problem = read_example("supply_hub-3x4")
    problems, files = [problem, changed(problem, {"hub.order_cost": 9000})], []
    with serve() as stack:
        jobs = [stack.ended(stack.submit(each)) for each in problems]
        for job, each in zip(jobs, problems, strict=True):
            for document in (each, stack.solution(job["id"])):
                files.append(tmp_path / f"{len(files)}.json")
                files[-1].write_text(json.dumps(document))
        found = stack.client.get(f"/v1/jobs/{jobs[0]['id']}/compare/{jobs[1]['id']}").json()
    assert [(each["field"], each["second"]) for each in found["inputs"]["items"]] == [("hub.order_cost", 9000)]
    assert found["objective"]["difference"] == jobs[1]["progress"]["objective"] - jobs[0]["progress"]["objective"]
    assert found["decisions"]["total"] > 0
    command = [sys.executable, "-m", "app.cli", "compare"]
    assert json.loads(subprocess.check_output([*command, *files, "--json"])) == found
    assert "Inputs that differ: 1." in subprocess.check_output([*command, *files], text=True)
    mismatched = subprocess.run([*command, *files[:3], files[1]], capture_output=True, text=True)
    assert "is not a solution of the problem" in mismatched.stderr
