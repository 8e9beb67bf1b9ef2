"""Whether the difference between two runs' costs may be only the search's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Run = Mapping[str, Any]  # with an `objective` and a `lower_bound`


def within_noise(first: Run, second: Run) -> bool | None:
    """Whether the dearer run's bound leaves room for a plan as cheap as the other's. None if nothing tells."""
    if first["objective"] is None or second["objective"] is None:
        return None
    cheaper, dearer = sorted((first, second), key=lambda run: run["objective"])
    if cheaper["objective"] == dearer["objective"]:
        return False
    return None if dearer["lower_bound"] is None else bool(dearer["lower_bound"] <= cheaper["objective"])


def with_noise(rows: Sequence[Run]) -> Iterator[dict[str, Any]]:
    """A sweep's rows, each with `within_noise` against the last row before it that has a cost."""
    last = None
    for row in rows:
        yield {**row, "within_noise": within_noise(last, row) if last else None}
        last = last if row["objective"] is None else row
