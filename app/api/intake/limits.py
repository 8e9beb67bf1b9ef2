"""The service's limits on what a request holds. Each refusal names its setting."""

import re
from typing import Any

import numpy as np

from app.settings import PREFIX, Limits
from supplysync import Options
from supplysync.kinds.registry import KINDS
from supplysync.model.errors import refuse
from supplysync.model.long_tables import Columns
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Problem
from supplysync.roads.servers import server_of

_STRINGS = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_BLOCK = 2**22


def check_nesting(body: bytes, limits: Limits) -> None:
    """Before parsing, which is far slower. Dropping NUL makes UTF-16 and UTF-32 read like UTF-8 here."""
    steps = np.frombuffer(_STRINGS.sub(b"", body.replace(b"\0", b"")).translate(_STEPS, _NOT_BRACKETS), np.int8)
    depth = 0
    for start in range(0, len(steps), _BLOCK):
        depths = depth + steps[start : start + _BLOCK].cumsum()
        if depths.max() > limits.max_nesting:
            raise refuse("", f"the JSON is nested more deeply than {PREFIX}MAX_NESTING, {limits.max_nesting}")
        depth = depths[-1]


def check_records(document: Any, limits: Limits) -> None:
    """Before validating, which is far slower."""
    if isinstance(document, dict) and (kind := KINDS.get(str(document.get("kind"))[:40])):
        sizes = {
            name: len(rows)
            for name, rows in document.items()
            if isinstance(rows, list | Columns) and name in kind.problem.model_fields
        }
        travel, subject, most = document.get("travel"), kind.name, kind.most_records
        if kind.most_with_matrix and isinstance(travel, dict) and travel.get("ids") is not None:
            subject, most = f"{kind.name} with a travel matrix", kind.most_with_matrix
        if (total := sum(sizes.values())) > (limit := limits.max_records.get(kind.name, most)):
            detail = f"the problem has {total} records, above {PREFIX}MAX_RECORDS for {subject}, {limit}"
            raise refuse(f"/{max(sizes, key=sizes.__getitem__)}", detail)


def check_horizon(problem: Problem, limits: Limits) -> None:
    if problem.horizon > limits.max_horizon:
        raise refuse(
            "", f"the problem's horizon, {problem.horizon}, is above {PREFIX}MAX_HORIZON, {limits.max_horizon}"
        )


def check_roads(problem: Problem, limits: Limits) -> None:
    if isinstance(problem, RoadProblem) and problem.travel.roads and problem.awaits_roads:
        server_of(problem.travel.roads, limits.roads)


def check_effort(options: Options, limits: Limits) -> None:
    for field in ("time_limit", "threads"):
        if (asked := getattr(options, field)) > (limit := getattr(limits, f"max_{field}")):
            raise refuse(f"/{field}", f"{field} {asked:g} is above {PREFIX}MAX_{field.upper()}, {limit:g}")
