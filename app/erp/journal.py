"""The orders that pushes have written and not deleted. One that has no document any more was deleted by a person."""

import re
from collections.abc import Iterable

from app.erp.ownership import PLANNER, Reference

_HEADING = "SupplySync lists the drafts that it wrote by planner, plan and number, so that a deleted one stays deleted."
_LINE = re.compile(rf"^({PLANNER}) ([0-9a-f]{{12}}):([ 0-9]*)", re.MULTILINE)
_MOST_PLANS = 100


class Journal:
    def __init__(self, text: str) -> None:
        self._plans = {(planner, plan): set(map(int, rest.split())) for planner, plan, rest in _LINE.findall(text)}

    def __contains__(self, reference: Reference) -> bool:
        return reference.number in self._plans.get(reference[:2], ())

    def __str__(self) -> str:
        plans = [(" ".join(key), " ".join(map(str, sorted(numbers)))) for key, numbers in self._plans.items()]
        return "\n".join([_HEADING, *[f"{plan}: {numbers}" for plan, numbers in plans if numbers][-_MOST_PLANS:]])

    def add(self, references: Iterable[Reference]) -> None:
        for reference in references:
            self._plans.setdefault(reference[:2], set()).add(reference.number)

    def remove(self, references: Iterable[Reference]) -> None:
        for reference in references:
            self._plans.get(reference[:2], set()).discard(reference.number)
