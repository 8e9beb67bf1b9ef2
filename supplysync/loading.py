"""From what a user has to validated problems and options."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from supplysync.common.documents import parse_json, quote
from supplysync.common.errors import faults_under, refuse
from supplysync.common.options import Options
from supplysync.common.records import Problem, Record
from supplysync.common.validation import suggestion, validate
from supplysync.examples import example_names, read_example
from supplysync.kinds import KINDS, Kind

ProblemSource = Problem | Mapping[str, Any] | str | PathLike[str]


def load_problem(source: ProblemSource) -> Problem:
    """Validates a problem given as a dict, a file's path or the name of a shipped example.

    Raises `InvalidInput`, whose `errors` name each field and record at fault.
    """
    if isinstance(source, Problem):
        return source
    if isinstance(source, str | PathLike):
        path = Path(source)
        if path.is_file():
            return validate_problem(parse_json(path.read_bytes()))
        if source not in example_names():
            raise refuse("", f"no file or example is called {str(source)!r}; {suggestion(source, example_names())}")
        return validate_problem(read_example(str(source)))
    return validate_problem(source)


def validate_problem(document: Any) -> Problem:
    """Unlike `load_problem`, this never takes text for a path, so it is safe for a request's body."""
    if not isinstance(document, Mapping):
        raise refuse("", f"a problem must be an object, got {quote(document)}")
    if "kind" not in document:
        raise refuse("/kind", f"kind is required; expected one of: {', '.join(KINDS)}")
    name = document["kind"]
    if not isinstance(name, str) or name not in KINDS:
        raise refuse("/kind", f"kind is not known, got {quote(name)}; {suggestion(name, list(KINDS))}")
    return validate(KINDS[name].problem, dict(document))


def check_options(kind: Kind, options: Options) -> Record | None:
    """Checks what depends on the kind, and returns the validated initial plan."""
    if options.method not in kind.methods:
        advice = suggestion(options.method, list(kind.methods))
        raise refuse("/method", f"method {options.method!r} is not a method of {kind.name}; {advice}")
    if options.method_options:
        raise refuse("/method_options", f"method {options.method!r} takes no method_options")
    if options.initial_plan is None:
        return None
    with faults_under("/initial_plan"):
        return validate(kind.plan, options.initial_plan)
