"""Tells whether a request that repeats an Idempotency-Key is the same one, in this release and in every later one.

Stored keys hold only a hash. The first release hashed a problem with all its defaults, in the order of its fields, so
first_fields.json lists those fields, and must never change. Any other field counts only if it is not at its default.
"""

import json
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from supplysync.model.dates import TODAY, Today
from supplysync.model.derived import DERIVED
from supplysync.model.records import Problem, Record


def fingerprint(request: Record, subject: Problem | str) -> str:
    """`subject` is the request's problem before anything is derived from it, or a stored one's id."""
    rest = json.dumps(request.model_dump(exclude={"problem"}, exclude_defaults=True), sort_keys=True)
    return sha256(rest.encode() + (subject.encode() if isinstance(subject, str) else _lasting(subject))).hexdigest()


def _lasting(problem: Problem) -> bytes:
    # A retry after midnight is the same request.
    problem = problem.model_copy(update={name: TODAY for name, value in problem if isinstance(value, Today)})
    given = problem.model_dump(mode="json", exclude_defaults=True)
    if len(given.get(DERIVED, ())) == 1:  # format 1 had a single part, in the place of the whole
        [given[DERIVED]] = given[DERIVED].values()
    fields = _first_fields().get(problem.kind, {})
    return to_json(_arranged(problem.model_dump(mode="json", exclude_none=True, include=set(fields)), given, fields))


def _arranged(whole: Any, given: Any, fields: dict[str, Any] | None) -> Any:
    """`whole` has the defaults and `given` has not. `fields` are those of a record, or of each in a list."""
    if fields is None:
        return whole
    if isinstance(whole, list):
        return [_arranged(*pair, fields) for pair in zip(whole, given or [{}] * len(whole), strict=True)]
    given = given or {}
    first = {name: _arranged(whole[name], given.get(name), inner) for name, inner in fields.items() if name in whole}
    return first | {name: json.dumps(given[name], sort_keys=True) for name in sorted(given.keys() - fields.keys())}


@cache
def _first_fields() -> dict[str, dict[str, Any]]:
    return dict(json.loads(Path(__file__).with_name("first_fields.json").read_bytes()))
