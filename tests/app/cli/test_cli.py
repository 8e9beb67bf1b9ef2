import json
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace
from unittest.mock import patch

import openpyxl
import pytest
from typer.testing import CliRunner

from app.cli import main
from benchmarks.stack import BIN
from supplysync.examples import read_example
from tests.support import changed, endless_problem, quick_problem


def run(*arguments, code=0, **settings):
    """In this process, which spares the start of another."""
    with (
        CliRunner().isolation(env=settings) as (stdout, stderr, _),
        patch("sys.argv", ["supplysync", *map(str, arguments)]),
        patch("signal.signal"),
    ):
        with pytest.raises(SystemExit) as ended:
            main()
        sys.stdout.flush()
        sys.stderr.flush()
        done = SimpleNamespace(stdout=stdout.getvalue().decode(), stderr=stderr.getvalue().decode())
    assert ended.value.code == code, done.stderr
    return done


def run_apart(*arguments, code=0, **settings):
    command = [BIN / "supplysync", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | settings)
    assert done.returncode == code, done.stderr
    return done


def save(path, document):
    path.write_text(json.dumps(document))
    return path


def test_solve_then_evaluate_its_output(tmp_path):
    problem = save(tmp_path / "p.json", quick_problem() | {"name": "[bold]text[/oops]"})
    summary = run("solve", problem, "--output", tmp_path / "out.json").stdout
    for words in ["[bold]text[/oops]: optimal", "608.90", "saving", "gap"]:
        assert words in summary
    assert json.loads(run("evaluate", problem, tmp_path / "out.json", "--json").stdout)["feasible"]
    assert "missing" in run("evaluate", "replenishment-5", tmp_path / "out.json", code=1).stdout


@pytest.mark.parametrize("command", [["solve"], ["sweep", "--parameter", "vendor.setup_cost", "--factors", "1"]])
def test_a_result_survives_a_closed_pipe_or_an_unwritable_file(tmp_path, command):
    arguments = [*command, save(tmp_path / "p.json", quick_problem()), "--output"]
    with subprocess.Popen([BIN / "supplysync", *arguments, tmp_path / "out.json"], stdout=subprocess.PIPE) as solver:
        solver.stdout.close()
    assert '"optimal"' in (tmp_path / "out.json").read_text()
    (tmp_path / "folder.json").mkdir()
    assert "608.90" in run(*arguments, tmp_path / "folder.json", code=2).stdout


def test_errors_are_a_line_each_and_no_traceback(tmp_path):
    problem = save(tmp_path / "p.json", changed(quick_problem(), {"buyers.0.order_cost": -1}))
    assert run("solve", problem, code=2).stderr.startswith("error: buyers[0] (id 'B1'): order_cost")
    assert "did you mean 'replenishment-1'" in run("examples", "replenishment_1", code=2).stderr
    assert "would overwrite" in run("solve", problem, "--output", problem, code=2).stderr
    assert "http://" in run("solve", "network-5", "--server", "localhost:1", code=2).stderr
    run("examples", "network-5", "--output", tmp_path / "plan.xlsx")
    assert "no plan's workbook" in run("evaluate", "network-5", tmp_path / "plan.xlsx", code=2).stderr
    assert "SUPPLYSYNC_LEASE_SECONDS" in run("migrate", code=2, SUPPLYSYNC_LEASE_SECONDS="soon").stderr


def test_compiling_is_announced_once_and_is_outside_the_time_limit(tmp_path):
    arguments = ["solve", save(tmp_path / "p.json", quick_problem()), "--json"]
    started, first = time.monotonic(), run_apart(*arguments, SUPPLYSYNC_CACHE_DIR=str(tmp_path))
    whole, second = time.monotonic() - started, run_apart(*arguments, SUPPLYSYNC_CACHE_DIR=str(tmp_path))
    assert "Compiling" in first.stderr
    # On any machine, compiling is most of the first run, and the search a thousandth of it.
    assert json.loads(first.stdout)["run"]["seconds"] < whole / 2
    assert second.stderr == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    terminal, child_end = os.openpty()
    problem = save(tmp_path / "p.json", endless_problem())
    command = [BIN / "supplysync", "solve", problem, "--time-limit", "600", "--output", tmp_path / "out.json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=child_end, env=os.environ | {"TERM": "xterm"}
    ) as solver:
        os.close(child_end)
        shown = b""
        while b"bound 1" not in shown:
            shown += os.read(terminal, 4096)
        solver.send_signal(signal.SIGINT)
        assert b"saving" in solver.communicate(timeout=300)[0]
    os.close(terminal)
    assert json.loads((tmp_path / "out.json").read_text())["run"]["stopped_by"] == "cancelled"


@pytest.mark.server
def test_the_demo_runs_through_http():
    printed = run_apart("demo").stdout
    for words in ["POST http://127.0.0.1", "succeeded", "Order ", "What will run short", "saving", "gap"]:
        assert words in printed


def test_a_sweep_prints_a_table_and_writes_a_chart(tmp_path):
    sweep = ["sweep", "network-5", "--parameter", "retailers.R1.demand_rate", "--values", "1,35,9999"]
    printed = run(*sweep, "--output", tmp_path / "s.html", "--output", tmp_path / "s.json").stdout
    for words in ["optimal", "█", "invalid", "must exceed"]:
        assert words in printed
    assert "<svg" in (tmp_path / "s.html").read_text()
    assert json.loads((tmp_path / "s.json").read_text())["rows"][1]["objective"] == pytest.approx(61.524, abs=1e-3)


def test_a_template_is_solved_to_a_workbook_and_orders(tmp_path):
    run("examples", "supply_hub-3x4", "--output", tmp_path / "p.xlsx")
    run("solve", tmp_path / "p.xlsx", "--output", tmp_path / "plan.xlsx", "--output", tmp_path / "s.json")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
    printed = run("orders", tmp_path / "p.xlsx", tmp_path / "s.json", "days_per_time_unit=30", "format=csv").stdout
    assert printed.startswith("date,from,from_role")


def test_without_keys_the_service_stays_on_loopback():
    assert "--allow-no-keys" in run_apart("serve", "--host", "0.0.0.0", code=2).stderr
    refusal = run_apart("serve", code=2, SUPPLYSYNC_API_KEYS="topsecret").stderr
    assert "tenant:secret" in refusal
    assert "topsecret" not in refusal


def test_orders_are_those_of_an_edited_workbook_and_a_broken_one_must_be_kept_on_purpose(tmp_path):
    problem, workbook, kept = tmp_path / "shop.json", tmp_path / "plan.xlsx", tmp_path / "kept.json"
    problem.write_text(json.dumps(read_example("distribution-shops")))
    run("solve", problem, "--max-iterations", 20, "--output", workbook)
    book = openpyxl.load_workbook(workbook)
    columns = {cell.value: cell.column for cell in book["order_lines"][1]}
    row = next(cell.row for cells in book["order_lines"] if (cell := cells[columns["from"] - 1]).value == "DC")
    cell = book["order_lines"].cell(row, next(at for name, at in columns.items() if name.startswith("quantity")))
    cell.value = 120_000
    book.save(workbook)
    assert "plan.xlsx breaks a rule" in run("orders", problem, workbook, code=2).stderr
    run("solve", problem, "--method", "keep", "--initial-plan", workbook, "--output", kept, code=1)
    done = run("orders", problem, kept, "format=csv")
    assert ("120000" in done.stdout, "breaks a rule" in done.stderr) == (True, True)
    cell.value = 0
    book.save(workbook)
    lines = len(run("orders", problem, workbook, "format=csv").stdout.splitlines())
    assert lines == len(done.stdout.splitlines()) - 1
