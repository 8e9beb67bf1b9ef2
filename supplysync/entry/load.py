"""From what a user has to validated problems and options."""

import os
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from supplysync.entry.workbook import plan_sheets
from supplysync.examples import example_names, read_example
from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import clock_in
from supplysync.model.derived import DERIVED
from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput, faults_under, refuse
from supplysync.model.options import Options
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Problem, Record
from supplysync.model.solution import Solution
from supplysync.model.validation import suggestion, validate
from supplysync.search.methods import KEEP
from supplysync.sheets.files import MOST_UNPACKED_BYTES, File, Unpacker
from supplysync.sheets.mapping import ImportMapping, mapping_of
from supplysync.sheets.read import of_kind, read_files
from supplysync.sheets.read.plan import read_plan_files
from supplysync.sheets.read.plan_views import Rewritten

Result = TypeVar("Result")
ProblemSource = Problem | Mapping[str, Any] | str | PathLike[str]


def load_problem(
    source: ProblemSource,
    *,
    encoding: str | None = None,
    kind: str | None = None,
    mapping: Mapping[str, Any] | None = None,
) -> Problem:
    """Validates a problem given as a dict, a path or the name of a shipped example.

    A path leads to a workbook, a JSON, VRPLIB or Solomon file, or to a folder or zip of CSV files; `encoding`
    is for text that is not Unicode. `kind` and `mapping` are for sheets with names of their own.
    What is ignored or assumed becomes a Python warning.
    Raises `InvalidInput`, whose `errors` name each field and record at fault.
    """
    return _aloud(*read_problem(source, encoding, mapping_of(mapping, kind)))


def open_problem(source: ProblemSource) -> Problem:
    """As `load_problem`, for a problem that already has a plan."""
    return _aloud(*read_problem(source, None, is_new=False))


def _aloud(result: Result, notes: list[str]) -> Result:
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return result


def read_problem(
    source: ProblemSource, encoding: str | None, mapping: ImportMapping | None = None, *, is_new: bool = True
) -> tuple[Problem, list[str]]:
    """A problem that comes with its plan is not `is_new`, and so is not refused for doubts."""
    mapping, check = mapping or ImportMapping(), admit_problem if is_new else validate_problem
    if not isinstance(source, str | PathLike):
        return source if isinstance(source, Problem) else check(of_kind(source, mapping)), []
    path = Path(source)
    if path.is_dir() or path.is_file():
        return read_files(_files_at(path), encoding, _most_bytes(), check, KINDS, mapping)
    if source not in example_names():
        raise refuse("", f"no file or example is called {str(source)!r}; {suggestion(source, example_names())}")
    return validate_problem(of_kind(read_example(str(source)), mapping)), []


def load_plan(problem: ProblemSource, path: str | PathLike[str], *, encoding: str | None = None) -> dict[str, Any]:
    """Reads a plan from a solution's workbook, CSV files or JSON, for `evaluate` or `initial_plan`.

    A Python warning says which sheets and columns were read.
    """
    loaded = open_problem(problem)
    return validate_plan(loaded, _aloud(*read_plan_at(loaded, Path(path), encoding))).model_dump()


def read_plan_at(problem: Problem, path: Path, encoding: str | None) -> tuple[Any, list[str]]:
    return read_plan(problem, _files_at(path), encoding, _most_bytes())


def read_plan(problem: Problem, files: list[File], encoding: str | None, most_bytes: int) -> tuple[Any, list[str]]:
    parts = KINDS[problem.kind].parts
    ids = {record.id for record in problem.named_records()}
    padded = {id_.strip(): id_ for id_ in ids if id_.strip() not in ids}

    def restored(plan: Any) -> Any:
        return _with_padding(plan, padded) if padded else plan

    def rewrite(plan: Any) -> Rewritten | None:
        return _rewritten(problem, restored(plan))

    unpacker = Unpacker(encoding, most_bytes, parts.unread_sheets)
    plan, notes = read_plan_files(problem, parts.plan, parts.plan_readers, parts.plan_views, rewrite, files, unpacker)
    return restored(plan), notes


def _with_padding(value: Any, padded: Mapping[str, str]) -> Any:
    """Cells are read without the spaces around them, with which an ERP may pad its ids."""
    if isinstance(value, dict):
        return {name: _with_padding(each, padded) for name, each in value.items()}
    if isinstance(value, list):
        return [_with_padding(each, padded) for each in value]
    return padded.get(value, value) if isinstance(value, str) else value


def _rewritten(problem: Problem, plan: Any) -> Rewritten | None:
    """None for a plan that cannot be priced here."""
    if isinstance(problem, RoadProblem) and problem.awaits_roads:
        return None
    checked = validate_plan(problem, plan)
    priced = KINDS[problem.kind].evaluate(problem, checked).evaluation()
    if priced.objective is None:
        return None
    solution = Solution.model_construct(**dict(priced), kind=problem.kind, plan=checked.model_dump())
    own, tables = plan_sheets(problem, solution)
    return Rewritten(priced.objective, own | tables)


def _files_at(path: Path) -> list[File]:
    paths = sorted(child for child in path.iterdir() if child.is_file()) if path.is_dir() else [path]
    return [File(each.name, each.read_bytes()) for each in paths]


def _most_bytes() -> int:
    return int(os.environ.get("SUPPLYSYNC_MAX_UNPACKED_BYTES") or MOST_UNPACKED_BYTES)


def validate_problem(document: Any) -> Problem:
    """Unlike `load_problem`, this never takes text for a path, so it is safe for a request's body."""
    if not isinstance(document, Mapping):
        raise refuse("", f"a problem must be an object, got {quote(document)}")
    if "kind" not in document:
        raise refuse("/kind", f"kind is required; expected one of: {', '.join(KINDS)}")
    name = document["kind"]
    if not isinstance(name, str) or name not in KINDS:
        raise refuse("/kind", f"kind is not known, got {quote(name)}; {suggestion(name, list(KINDS))}")
    with collecting_seldom():
        return validate(KINDS[name].problem, dict(document))


def admit_problem(document: Any) -> Problem:
    """Validates new input. A problem with `derived` values has been stored before."""
    problem = validate_problem(document)
    if not document.get(DERIVED) and (error := InvalidInput(problem.doubts())).errors:
        raise error
    return problem


def validate_plan(problem: Problem, document: Any) -> Record:
    with clock_in(problem.units.time):
        return validate(KINDS[problem.kind].plan, document)


def check_options(problem: Problem, options: Options) -> tuple[Record, Record | None]:
    """Checks what depends on the problem, and returns the validated method options and initial plan."""
    kind = KINDS[problem.kind]
    if options.method not in kind.methods:
        advice = suggestion(options.method, list(kind.methods))
        raise refuse("/method", f"method {options.method!r} is not a method of {kind.name}; {advice}")
    method = kind.methods[options.method]
    if faults := list(method.unsupported(problem)):
        raise InvalidInput(Fault("/method", f"method {options.method!r} cannot handle {what}") for _, what in faults)
    if options.method == KEEP and options.initial_plan is None:
        raise refuse("/initial_plan", f"initial_plan is required, since the method {KEEP} keeps that plan")
    if options.method_options and not method.settings.model_fields:
        raise refuse("/method_options", f"method {options.method!r} takes no method_options")
    with faults_under("/method_options"):
        settings = validate(method.settings, options.method_options or {})
    with faults_under("/initial_plan"):
        return settings, None if options.initial_plan is None else validate_plan(problem, options.initial_plan)
