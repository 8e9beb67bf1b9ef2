"""What a plant needs to know: what to start now, how full each resource is, and each one's own page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import fsum

import numpy as np

from supplysync.kinds.distribution.details import Peg, ProductionDetail, ResourceDetail
from supplysync.kinds.distribution.output.phrases import MOST_LISTED, Phrases, left_out
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.arrow_rows import light
from supplysync.model.solution import Solution
from supplysync.report.sections import Figure, Row, Section, counted, without_blank_columns
from supplysync.report.wording import about, called, percent, quantity

_MOST_ROWS = 12_000  # on the resources' pages, for the productions that start first
_FULL = 0.98


def in_starting_order(solution: Solution) -> list[ProductionDetail]:
    return sorted(light(solution.details.get("productions", [])), key=lambda each: each["starts"])


class Making(Phrases):
    def __init__(self, problem: DistributionProblem, solution: Solution) -> None:
        super().__init__(problem)
        self.productions, self.dates = in_starting_order(solution), solution.details["dates"]
        self.resources: list[ResourceDetail] = solution.details["resources"]
        self._families = {(row.site, row.item, row.resource): row.family or "" for row in problem.operations}
        self._units = {item.id: item.unit or "" for item in problem.items}

    def make_now(self, limit: str) -> Section:
        now, until = [e for e in self.productions if e["starts"] < limit], f"before you plan again on {self.day(limit)}"
        if now:
            sentence = f"Start {counted(len(now), 'production')} {until}."
        elif self.productions:
            sentence = f"Nothing has to be made {until}. The first starts on {self.day(self.productions[0]['starts'])}."
        else:
            sentence = "The plan makes nothing."
        table = [
            {"start": self.day(each["starts"]), "on": self.party(each["resource"] or "")}
            | self.stock_columns(each["site"], each["item"])
            | self._amount(each)
            for each in now[:MOST_LISTED]
        ]
        return Section("Make now", [sentence], without_blank_columns(table), more=left_out(now))

    def _amount(self, production: ProductionDetail) -> Row:
        ready = self.day(production["date"]) if production["date"] != production["starts"] else ""
        return {
            "quantity": quantity(round(production["quantity"], 6)),
            "unit": self._units[production["item"]],
            "ready": ready,
        }

    def loads(self) -> Iterator[Section]:
        table: list[Row] = []
        for each in sorted(self.resources, key=lambda each: -used_share(each)):
            load, overtime = np.add(each["run_time"], each["setup_time"]), fsum(each["overtime"])
            table.append(
                {
                    "resource": self.party(each["id"]),
                    **self.site_column("at", each["site"]),
                    "used": percent(used_share(each)),
                }
                | {"of that, setups": percent(fsum(each["setup_time"]) / (load.sum() or 1))}
                | {"full days": int(((load > 0) & (load >= _FULL * np.array(each["capacity"]))).sum())}
                | {"overtime": quantity(round(overtime, 2)) if overtime else Figure("")}
            )
        if table:
            sentence = "The share of each resource's capacity that the whole plan uses, the busiest first."
            yield Section("Resources", [sentence], without_blank_columns(table))

    def purposes(self, pegs: Sequence[Peg], lines: set[tuple[str, str, str, str]]) -> Iterator[Section]:
        """`lines` are the origin, site, item and date of the purchases to show."""
        own = [peg for peg in pegs if (peg["origin"], peg["site"], peg["item"], peg["date"]) in lines]
        table: list[Row] = [
            self.stock_columns(peg["site"], peg["item"])
            | {"arrives": self.day(peg["date"]), "units": quantity(round(peg["quantity"], 2))}
            | {"serve": self.item(peg["for_item"]), **self.site_column("sold at", peg["for_site"])}
            | {"sold": self.span(peg["first_date"], peg["last_date"])}
            for peg in own[:MOST_LISTED]
        ]
        if table:
            sentence = (
                "The demands that take most of each line to order now. Any rest serves others, or stays in stock."
            )
            yield Section("What the purchases are for", [sentence], table, background=True, more=left_out(own))

    def pages(self) -> Iterator[Section]:
        """One for each resource, and for each site that makes anything without one."""
        own, totals = defaultdict[str, list[ProductionDetail]](list), defaultdict[str, int](int)
        for number, each in enumerate(self.productions):
            totals[each["resource"] or each["site"]] += 1
            own[each["resource"] or each["site"]] += [each] * (number < _MOST_ROWS)
        loads = {each["id"]: each for each in self.resources}
        for record in (each for each in (*self.problem.resources, *self.problem.sites) if totals[each.id]):
            days = groupby(own[record.id], key=lambda each: each["starts"])
            table = [row for date, rows in days for row in self._day(date, list(rows), loads.get(record.id))]
            sentences = [f"Start {counted(totals[record.id], 'production')}.", *about(record)]
            heading = f"To make {'on' if record.id in loads else 'at'} {called(record)}"
            yield Section(
                heading, sentences, without_blank_columns(table), handout=True, more=totals[record.id] - len(table)
            )

    def _day(self, date: str, productions: list[ProductionDetail], load: ResourceDetail | None) -> Iterator[Row]:
        """A family stands together."""
        day, head = self.dates.index(date), {"start": self.day(date), "day's load": ""}
        if load:
            time = load["run_time"][day] + load["setup_time"][day]
            head["day's load"] = f"{quantity(round(time, 2))} of {quantity(load['capacity'][day])}"
        families = [self._families[each["site"], each["item"], each["resource"]] for each in productions]
        for family, each in sorted(zip(families, productions, strict=True), key=lambda e: (e[0], -e[1]["setup_time"])):
            times = {"setup": each["setup_time"], "run": each["run_time"]}
            shown = {name: quantity(round(time, 2)) if time and load else Figure("") for name, time in times.items()}
            yield {**head, "item": self.item(each["item"]), "family": family, **self._amount(each), **shown}
            head = dict.fromkeys(head, "")


def used_share(resource: ResourceDetail) -> float:
    return fsum([*resource["run_time"], *resource["setup_time"]]) / (fsum(resource["capacity"]) or 1)
