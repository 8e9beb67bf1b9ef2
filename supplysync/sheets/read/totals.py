"""Finds rows of totals and averages by their numbers, so that their language does not matter."""

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.cells import read_number
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.sheet import BadCell, Choice

_WORDS = re.compile(
    r"\b((grand ?|sub-? ?)?tota(l|ls|al|le|ux)|sum|(zwischen|gesamt)?summe|gesamt|somme|suma|summa|razem|celkem|toplam"
    r"|totalt|yhteensä|összesen|ukupno|keskiarvo"
    r"|итого|всего|average|avg|mean|mittelwert|durchschnitt|gemiddelde?|moyenne|promedio)\b|合計|合计|小計|小计|平均|합계",
    re.IGNORECASE,
)
_ENDS_IN_WORD = re.compile(rf"({_WORDS.pattern})[\s:.]*$", re.IGNORECASE)
_MOST_TYPED = 5  # columns
Span = tuple[int, int]


@lru_cache(maxsize=65536)
def _says_total(label: str) -> bool:
    return bool(_WORDS.search(label))


def _shape(label: Any) -> str:
    """B7 and B12 are alike, and so are A and C."""
    return "." if len(str(label)) == 1 else re.sub(r"\d+", "0", str(label))


def drop_totals(
    grid: Grid, mark: str | None, in_use: Callable[[Any], bool], choice: Choice | None, warnings: list[str]
) -> None:
    """`in_use` says whether another sheet names an id, which makes it a record whatever its numbers."""
    if choice != "read" and (found := set(_Totals(grid, mark, in_use, skips_doubtful=choice == "skip").find())):
        rows = ", ".join(str(grid.rows[index][0]) for index in sorted(found)[:10]) + ", …" * (len(found) > 10)
        label = next(cell for cell in grid.rows[min(found)][1] if cell is not None)
        warnings.append(
            f"In sheet {quote(grid.sheet.name)}, totals or averages of other rows were left out: "
            f"row {rows} ({quote(label)})."
        )
        grid.rows = grid.rows.take(np.delete(np.arange(len(grid.rows)), list(found)))


class _Totals:
    def __init__(self, grid: Grid, mark: str | None, in_use: Callable[[Any], bool], *, skips_doubtful: bool) -> None:
        self._grid, self._mark, self._in_use, self._skips_doubtful = grid, mark, in_use, skips_doubtful
        read = [(at, column) for at, column, _ in grid.columns if at < grid.width and column.name != "metadata"]
        self._numeric = [at for at, column in read if column.type in ("number", "integer")]
        self._labels = [at for at, column in read if column.type in ("string", "date")]
        self._needed = [at for at, column in read if column.required or column.dimension.role == "coordinate"]
        self._id = next((at for at, column in read if column.name == "id"), None)
        # As in our own exports, which have every column and no totals.
        self._is_own = len(read) > _MOST_TYPED and all(str(grid.header[at]).startswith(c.name) for at, c in read)
        self._worded, self._gapped = np.zeros((2, len(grid.rows)), bool)
        for at in self._labels:
            self._worded |= grid.rows.where(at, lambda cell: isinstance(cell, str) and _says_total(cell))
        for is_blank in (grid.rows.codes_at(at) == 0 for at in self._needed):
            self._gapped |= is_blank & ~np.roll(is_blank, 1)
        self._suspects = np.flatnonzero(self._worded | self._gapped | (self._id is not None))
        beside = np.union1d(self._suspects, self._suspects - 1) if len(self._suspects) else self._suspects
        self._rows = {at: row for at, (_, row) in zip(beside.tolist(), grid.rows.take(beside), strict=True)}
        self._running = cache(self._sums)
        self._found: list[int] = []

    def find(self) -> Iterator[int]:
        block = previous = (0, 0)
        for index in self._suspects.tolist():
            block, worded, gapped = (block[0], index), bool(self._worded[index]), bool(self._gapped[index])
            spans = [block if block[0] < index else previous, (0, index)] if index else [(1, len(self._grid.rows))]
            evidence, rows = max((self._evidence(index, span, worded), span[1] - span[0]) for span in spans)
            if self._is_total(index, evidence, rows, worded=worded, gapped=gapped):
                self._found.append(index)
                previous, block = block if block[0] < index else previous, (index + 1, index + 1)
                yield index

    def _is_total(self, index: int, evidence: int, rows: int, *, worded: bool, gapped: bool) -> bool:
        """Numbers alone prove nothing, since a record's may happen to add up. `rows` are those that they sum."""
        cells, has_id, is_last = self._rows[index], self._id is not None, index == len(self._grid.rows) - 1
        label = next((cells[at] for at in self._labels if cells[at] is not None), "")
        id_ = None if self._id is None else cells[self._id]
        if (evidence or worded) and not (worded and gapped) and self._in_use(id_):
            return False
        # A row that is complete, and has a place of its own or an id like its neighbour's, is a record.
        is_placed = not evidence and any(self._is_place(at) and cells[at] is not None for at in self._numeric)
        is_named = has_id and not _WORDS.fullmatch(str(id_).strip(" :"))
        if (
            is_named
            and not gapped
            and (is_placed or self._is_own or (self._is_alike(index) and not _says_total(str(id_))))
        ):
            return False
        # Where rows have no id, the same names stand in many, so a word alone says little.
        is_word = bool(_WORDS.fullmatch(str(label).strip(" :")))
        worded &= has_id or gapped or (is_word and (not index or label not in self._rows[index - 1]))
        # "North total" is one, but "Total Energies" may be a customer.
        is_called_so = worded and bool(_ENDS_IN_WORD.search(str(label)))
        is_telling = evidence > 1 and rows > 1
        if not evidence:
            is_doubtful = is_called_so and (has_id or (is_last and is_word))
            return is_doubtful and self._ask(index, f"{quote(label)} looks like a row of totals, but does not add up")
        if is_called_so or (worded and (gapped or is_telling)) or (gapped and id_ is None):
            return True
        if not worded and (not has_id or self._is_alike(index)):
            return False
        if gapped and is_telling:
            return True
        is_doubtful = worded or gapped or evidence > 1 or (is_last and len(self._numeric) > 1)
        return is_doubtful and self._ask(index, f"{quote(label)} may be a total or an average of other rows")

    def _ask(self, index: int, doubt: str) -> bool:
        if self._skips_doubtful:
            return True
        advice = "delete the row if it is no record, or give totals in a mapping: read or skip"
        raise refuse("", f"{self._grid.place(index, '')}: {doubt}; {advice}")

    def _is_alike(self, index: int) -> bool:
        """Whether its id is of a kind with its neighbour's."""
        own, other = (self._rows[at][self._id or 0] for at in (index, index - 1))
        return _shape(own) == _shape(other)

    def _number(self, cell: Any) -> float | None:
        try:
            return None if cell is None else read_number(cell, self._mark)
        except BadCell:
            return None

    def _sums(self, at: int) -> tuple[list[float | None], list[float], list[int]]:
        numbers = self._grid.rows.column(at).by_row(self._number).tolist()
        sums = [*accumulate((number or 0.0 for number in numbers), initial=0.0)]
        return numbers, sums, [*accumulate((number is not None for number in numbers), initial=0)]

    def _evidence(self, index: int, span: Span, worded: bool) -> int:
        """How many of the row's numbers are a telling sum or mean of the span's; 0 if any is neither."""
        (start, end), evidence, weak = span, 0, 0
        within = self._found if start == 0 else []
        if end - start - len(within) < (1 if worded and index else 2):
            return 0
        for at in self._numeric:
            if self._rows[index][at] is None:
                continue
            numbers, sums, counts = self._running(at)
            if (number := numbers[index]) is None:
                continue
            total = sums[end] - sums[start] - sum(numbers[each] or 0 for each in within)
            count = counts[end] - counts[start] - sum(numbers[each] is not None for each in within)
            # A shown total is rounded, but a whole number is trusted to be one unless a word says otherwise.
            decimals = len(f"{number:.9f}".rstrip("0").partition(".")[2])
            may_be_rounded = worded or decimals > (0 if index == len(self._grid.rows) - 1 else 1)
            slack = 1e-9 * abs(sums[end]) + (0.5001 * 10**-decimals if may_be_rounded else 0)
            if count and abs(total - number) <= min(slack, 0.02 * abs(total) + 1e-9):
                evidence += number != 0 and (worded or (count > 1 and not self._is_place(at)))
            elif count and abs(total / count - number) <= min(slack, 0.05 * abs(number) + 1e-9):
                is_rounded = abs(total / count - number) > 1e-9 * abs(sums[end])
                varies = any(numbers[row] != number for row in range(start, min(end, start + 50)) if row not in within)
                if varies and (worded or not is_rounded or count > 2) and not self._is_place(at):
                    # Round figures recur, so one that another row has too may well be a record's own.
                    recurs = not worded and number in numbers[start:end]
                    evidence, weak = evidence + (not recurs), weak + recurs
            else:
                return 0
        return evidence + min(weak, 1)

    def _is_place(self, at: int) -> bool:
        """On a grid, a place is often the sum or the middle of others."""
        return any(position == at and each.dimension.role == "coordinate" for position, each, _ in self._grid.columns)
