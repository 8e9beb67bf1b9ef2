"""What a plan takes the future to be, and what it made of the past, for a buyer to check."""

from collections.abc import Iterator, Sequence
from math import fsum

from supplysync.kinds.distribution.details import CorrectionDetail, ForecastDetail
from supplysync.kinds.distribution.output.phrases import MOST_LISTED, Phrases, left_out
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.arrow_rows import light
from supplysync.model.dates import WEEKDAYS
from supplysync.model.solution import Solution
from supplysync.report.sections import Figure, Row, Section, counted, without_blank_columns
from supplysync.report.wording import percent

_MOST_ROWS = 20
_TREATMENTS = {
    "one_off": "a one-off sale, left out",
    "stockout": "out of stock, so demand was at least this",
    "closed": "closed, so demand was at least this",
    "like": "the sales of the item that it is like stand in",
}
_IF_WRONG = {
    "one_off": " If a large sale may come again, set its one_off to false.",
    "stockout": " If an item was not out of stock but is no longer sold, give it an until.",
}


class Assumptions(Phrases):
    """A solution of format 1 has few of the details, and then gets few of the sections."""

    def __init__(self, problem: DistributionProblem, solution: Solution) -> None:
        super().__init__(problem)
        self.details = solution.details
        self.forecasts: list[ForecastDetail] = light(solution.details["forecasts"])

    def sections(self) -> Iterator[Section]:
        parts = [part for part in (self._corrections(), self._cut_demand()) if part]
        yield Section("What the plan assumes", [*self.sentences()], subsections=parts)
        if self.forecasts:
            yield self._forecasts()

    def sentences(self) -> Iterator[str]:
        dates, reason = self.details["dates"], self.details.get("days_reason")
        length = f"It covers {counted(len(dates), 'day')}, up to {self.day(dates[-1])}."
        yield f"{length} {self.spoken(reason)}" if reason else length
        if history := self.details.get("history"):
            why = ", going by its dates. If that is wrong, set history_period." if history["inferred"] else "."
            yield f"Each row of the history counts as the sales of one {history['period']}{why}"
        items = self.problem.items
        if ending := sorted((item.until, item.id) for item in items if item.until and item.until < dates[-1]):
            first = f"{self.item(ending[0][1])} is sold only until {self.day(ending[0][0])}"
            more = f" The same holds for {counted(len(ending) - 1, 'more item')}, by their own until."
            yield f"{first}, and has no forecast after that.{more * (len(ending) > 1)}"

    def _corrections(self) -> Section | None:
        found = [(each, fix) for each in self.forecasts for fix in each.get("corrections", ())]
        if not found:
            return None
        found.sort(key=lambda pair: (not pair[1]["inferred"], -pair[0]["rate"] * self.values[pair[0]["item"]]))
        sentence = f"The forecasts rest on {counted(len(found), 'correction')} of the past sales."
        if inferred := [fix["what"] for _, fix in found if fix["inferred"]]:
            sentence += f" Check the {len(inferred):,} that nobody marked."
            sentence += "".join(advice for what, advice in _IF_WRONG.items() if what in inferred)
        table = [self._correction(*pair) for pair in found[:_MOST_ROWS]]
        return Section("What was done to the history", [sentence + _first_of(found)], table)

    def _correction(self, forecast: ForecastDetail, fix: CorrectionDetail) -> Row:
        return self.stock_columns(forecast["site"], forecast["item"]) | {
            "when": self.span(fix["date"], fix["until"]),
            "units": fix["quantity"],
            "what": _TREATMENTS[fix["what"]],
            "source": "found in the sales" if fix["inferred"] else "given",
        }

    def _cut_demand(self) -> Section | None:
        totals = [
            (each, fsum(each["by_day"]), fsum(planned))
            for each in self.forecasts
            if (planned := each.get("planned_by_day"))
        ]
        if not (cut := [row for row in totals if row[2] < row[1]]):
            return None
        cut.sort(key=lambda row: (row[2] - row[1]) * self.values[row[0]["item"]])
        table: list[Row] = [
            self.stock_columns(each["site"], each["item"]) | {"forecast": forecast, "planned for": planned}
            for each, forecast, planned in cut[:_MOST_ROWS]
        ]
        sentence = (
            f"For {counted(len(cut), 'stock')}, the plan provides for fewer units than are forecast, since the rest "
            "would cost more than they bring. To stock one anyway, give it a service_level or a min_stock."
        )
        return Section("Not worth stocking in full", [sentence + _first_of(cut)], table)

    def _forecasts(self) -> Section:
        table: list[Row] = []
        for each in sorted(self.forecasts, key=lambda each: -each["rate"] * self.values[each["item"]])[:MOST_LISTED]:
            factors, safety, share = each["weekday_factors"], each["min_stock"], each.get("expected_share")
            table.append(
                self.stock_columns(each["site"], each["item"])
                | {"busiest day": WEEKDAYS[factors.index(max(factors))].title() if factors else ""}
                | {"units a day": each["rate"], "usual error": each["daily_error"]}
                | {"safety stock": Figure("") if safety is None else safety, "days of sales": each["history_days"]}
                | {"expected to be served": Figure("") if share is None else percent(share)}
            )
        sentence = "These come from past sales. A safety stock is shown unless the stock has its own min_stock."
        return Section(
            "Forecasts", [sentence], without_blank_columns(table), background=True, more=left_out(self.forecasts)
        )


def _first_of(rows: Sequence[object]) -> str:
    return f" The {_MOST_ROWS} that matter most are shown, and the workbook has all." * (len(rows) > _MOST_ROWS)
