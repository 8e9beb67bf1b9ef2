"""What the command line shows people."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table

from supplysync import Evaluation, Progress, Solution
from supplysync.entry.briefing import cost_text, headlines_of, metrics_in_words
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import clock_text
from supplysync.model.records import Units
from supplysync.model.solution import UNAVOIDABLE
from supplysync.report.numbers import readable
from supplysync.report.sections import Section, counted, unsaid

# Markup is off, so that a name such as "[bold]" stays text.
console = Console(markup=False, emoji=False, highlight=False)
errors = Console(markup=False, emoji=False, highlight=False, stderr=True)

_MOST_ROWS = 12
_MOST_ACTIONS = 200  # more would scroll out of a terminal
_MOST_ITEMS = 6


class LiveProgress:
    """A bar on a terminal; elsewhere only the notice of compiling."""

    def __init__(self, time_limit: float, *, animate: bool) -> None:
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.BarColumn(bar_width=24),
            bars.TextColumn("{task.description}"),
            console=errors,
            transient=True,
            disable=not (animate and errors.is_terminal),
        )
        self._announced = False
        self._task = self._bar.add_task("starting", total=time_limit)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def update(self, progress: Progress) -> None:
        if progress.phase == "compiling" and not self._announced:
            self._announced = True
            errors.print("Compiling the solver. This happens once, and does not use up the time limit.")
        text = f"{progress.seconds:.1f} s  cost {_cell(progress.objective)}  bound {_cell(progress.lower_bound)}"
        if progress.fetched is not None:
            text = f"fetching the {progress.phase}: {progress.fetched:.0%}"
        self._bar.update(self._task, completed=progress.seconds, description=text)


def print_solution(
    solution: Solution, title: str | None, sections: Sequence[Section] = (), units: Units | None = None
) -> None:
    """`sections` come first, and take the place of the plan's tables."""
    kind, units = KINDS[solution.kind], units or Units()
    console.print(f"{_cell(title or solution.kind)}: {solution.status}", style="bold")
    if solution.partial:
        console.print(f"  plan   only partial: {len(solution.partial.unserved)} unserved")
    for text in solution.broken_rules:
        console.print(f"  breaks {readable(text)}", style="red", soft_wrap=True)
    for text in (text for section in sections if section.alert for text in section.sentences):
        console.print(readable(text), style="bold yellow")
    _print_headlines(solution, units)
    _print_sections(sections)
    lines = {}
    if solution.objective is not None:
        lines["cost"] = f"{cost_text(solution, solution.objective, units)} {kind.cost_unit}".rstrip()
    if unavoidable := solution.metrics.get(UNAVOIDABLE):
        lines["cost"] += f", of which no plan avoids {cost_text(solution, unavoidable, units)}"
    if (baseline := solution.baseline) and baseline.saving is not None:
        alone = cost_text(solution, baseline.objective, units)
        lines["saving"] = f"{baseline.saving:.2%} against {alone} {kind.baseline_rule}"
        lines["saving"] += ", both without what no plan avoids" * bool(unavoidable)
    if solution.gap is not None and solution.lower_bound is not None:
        lines["gap"] = f"{solution.gap:.3%}: no plan costs less than {cost_text(solution, solution.lower_bound, units)}"
    lines["time"] = f"{solution.run.seconds:.2f} s (stopped by: {solution.run.stopped_by})"
    for label, text in lines.items():
        console.print(f"  {label:<7}{readable(text)}")
    if metrics := metrics_in_words(solution, units):
        console.print(readable("  " + ", ".join(f"{name} {text}" for name, text in metrics.items())))
    _print_costs(solution.costs, {})
    plan, prefix = (solution.partial.plan, "partial ") if solution.partial else (solution.plan or {}, "")
    for name, value in () if sections else plan.items():
        if isinstance(value, list):
            print_table(prefix + name, [_on_the_clock(row, units.time) for row in value])
        elif name not in solution.metrics:
            console.print(f"{prefix}{name}: {_cell(value)}")
    if solution.partial:
        print_table("unserved", [each.model_dump() for each in solution.partial.unserved], most=None)
    if not sections:
        print_table("skipped", solution.details.get("skip_reasons", []))
    if len(solution.parties) > 1:
        print_table("who gains", [party.model_dump() for party in solution.parties])
    for label, texts in (("reason", solution.reasons), ("note", unsaid(solution.warnings, sections))):
        for text in texts:
            console.print(f"{label}: {text}", style="yellow")


def print_evaluation(evaluation: Evaluation) -> None:
    verdict = "feasible" if evaluation.feasible else "not feasible"
    console.print(f"{verdict}, cost {_cell(evaluation.objective)}", style="bold")
    _print_costs(evaluation.costs, evaluation.metrics)
    for violation in evaluation.violations:
        console.print(f"{violation.rule}: {violation.detail}", style="red", soft_wrap=True)


def print_error(error: Exception) -> None:
    for text in [fault.detail for fault in getattr(error, "errors", [])] or [str(error)]:
        errors.print(f"error: {text}", style="red", soft_wrap=True)


def print_table(title: str | None, rows: Sequence[Mapping[str, Any]], most: int | None = _MOST_ROWS) -> None:
    if not rows:
        return
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False)
    for column, value in rows[0].items():
        table.add_column(column, justify="right" if isinstance(value, int | float) else "left", overflow="fold")
    counts = {column for column in rows[0] if all(_is_whole(row.get(column)) for row in rows)}
    for row in rows[:most]:
        table.add_row(*(readable(v, trim=True) if column in counts else _cell(v) for column, v in row.items()))
    console.print()
    console.print(table)
    if most and len(rows) > most:
        console.print(f" and {len(rows) - most} more; --json or --output gives all")


def _print_headlines(solution: Solution, units: Units) -> None:
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column()
    table.add_column(justify="right", style="bold")
    for each in headlines_of(solution):
        table.add_row(each.title, readable(each.text(solution.metrics[each.metric], units)), each.note)
    if table.rows:
        console.print(table)


def _print_sections(sections: Sequence[Section]) -> None:
    for section in sections:
        if not (section.alert or section.background or section.handout):
            print_section(section)
    if handouts := [section for section in sections if section.handout]:
        console.print()
        for section in handouts:
            if section.gist:
                console.print(readable(f"{section.heading}: {section.gist}"))
        console.print(f"--output report.html adds {counted(len(handouts), 'page')} to hand out.")
    if sections:
        console.print()


def print_section(section: Section, style: str = "bold underline") -> None:
    console.print()
    console.print(readable(section.heading), style=style)
    for sentence in section.sentences:
        console.print(readable(sentence))
    if rows := section.shown(_MOST_ACTIONS):
        numeric = section.numeric_headings
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
        for heading in rows[0]:
            table.add_column(heading, justify="right" if heading in numeric else "left", overflow="fold")
        for row in rows:
            table.add_row(*row.values())
        console.print(table)
        if more := len(section.table) - len(rows):
            console.print(f" and {more:,} more; --json or --output gives all")
    for subsection in section.subsections:
        print_section(subsection, "bold")


def _print_costs(costs: Mapping[str, float], metrics: Mapping[str, float]) -> None:
    if metrics:
        console.print("  " + ", ".join(f"{name} {readable(value, trim=True)}" for name, value in metrics.items()))
    print_table(None, [{"cost": name, "amount": amount} for name, amount in costs.items()], most=None)


def _on_the_clock(row: dict[str, Any], unit: str | None) -> dict[str, Any]:
    return row | {field: clock_text(row[field], unit) for field in ("departure", "pickup") if unit and field in row}


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        field, first = next(iter(value.items()))
        return f"({field})" if field in ("reload", "break") else _cell(first)
    if isinstance(value, list):
        more = f" (+{len(value) - _MOST_ITEMS})" if len(value) > _MOST_ITEMS else ""
        return ", ".join(map(_cell, value[:_MOST_ITEMS])) + more
    return readable(value)


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        errors.print(f"warning: {readable(warning)}", style="yellow", soft_wrap=True)
