"""Puts each record's `metadata` beside it in `details`."""

from collections.abc import Mapping
from typing import Any

from supplysync.model.records import Problem


def echo_metadata(problem: Problem, details: dict[str, Any], rows_about: Mapping[str, str]) -> None:
    """What finds no row of its own is listed under `metadata`. Ids may repeat between tables, so rows go by table."""
    notes = {(table, each.id): each.metadata for table, each in problem.tabled_records() if each.metadata}
    if not notes or not details:
        return
    placed = set()
    for path, table in rows_about.items():
        rows = [details]
        for name in path.split("."):
            rows = [inner for row in rows for inner in row.get(name, ())]
        for row in rows:
            if (key := (table, row["id"])) in notes:
                row["metadata"] = dict(notes[key])
                placed.add(key)
    if rest := [key for key in notes if key not in placed]:
        details["metadata"] = [{"table": table, "id": id_, "metadata": dict(notes[table, id_])} for table, id_ in rest]
