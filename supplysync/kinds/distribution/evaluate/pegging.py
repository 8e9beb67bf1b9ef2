"""Traces each purchase to the demand that it serves, through transfers and productions, first in and first out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from supplysync.forecast.inputs import expand
from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import Lines
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import Peg
from supplysync.model.arrow_rows import ArrowRows, texts

MOST_PEGS = 5  # of a line: those with the most units
_SOLD, _OTHER = -1, -2  # in the place of a line
_NOISE = 1e-9  # of all that a stock gets


class _Moves(NamedTuple):
    stock: Ints
    day: Ints
    line: Ints
    units: Floats


class _Pegs(NamedTuple):
    line: Ints
    stock: Ints  # that has the demand
    first: Ints
    last: Ints
    units: Floats  # of the line

    def where(self, chosen: Flags | Ints) -> "_Pegs":
        return _Pegs._make(column[chosen] for column in self)


def pegging(chain: Chain, lines: Lines, flow: Flow) -> Sequence[Any]:
    """`lines` are those of all orders, and the productions."""
    table = chain.link_table
    stocks, (users, drawn, taken) = table.stock[lines.link], table.drawn(lines.link, lines.quantity)
    given = chain.supplies.receipts.copy()
    given[:, 0] += chain.supplies.on_hand
    waiting = flow.waiting + flow.lost * ~chain.waits[:, None]
    sold = chain.demand - waiting + np.pad(flow.waiting[:, :-1], ((0, 0), (1, 0)))
    coming = _in_turn(_of(given, _OTHER), _Moves(stocks, lines.day, np.arange(len(stocks)), lines.quantity))
    going = _in_turn(_Moves(drawn, lines.leaves[users], users, taken), _of(sold, _SOLD), _of(flow.scrapped, _OTHER))
    line, use, units = _matched(coming, going, len(chain.site))
    user, day, ranks = going.line[use], going.day[use], chain.stock_ranks[stocks[line]]
    pegs = _Pegs(line, stocks[line], day, day, units).where(np.zeros(0, np.int64))
    for rank in np.unique(ranks)[::-1].tolist():
        own = _Pegs(line, stocks[line], day, day, units).where((ranks == rank) & (user == _SOLD))
        passed = np.flatnonzero((ranks == rank) & (user >= 0))
        ends = (np.searchsorted(pegs.line, user[passed], side) for side in ("left", "right"))
        rows, theirs = expand(next(ends), next(ends) - 1)
        shares = pegs.units[theirs] / lines.quantity[pegs.line[theirs]]
        onward = pegs.where(theirs)._replace(line=line[passed[rows]], units=units[passed[rows]] * shares)
        pegs = _joined(pegs, _largest(_joined(own, onward)))
        pegs = pegs.where(np.argsort(pegs.line, kind="stable"))
    link = lines.link[pegs.line]
    return _as_rows(chain, lines, pegs.where((table.origin[link] < 0) & (table.operation[link] < 0)))


def _of(table: Floats, line: int) -> _Moves:
    stocks, days = np.nonzero(table > 0)
    return _Moves(stocks, days, np.full(len(days), line), table[stocks, days])


def _in_turn(*parts: _Moves) -> _Moves:
    """By stock and day, and on one day as they are given."""
    moves = _Moves._make(map(np.concatenate, zip(*parts, strict=True)))
    turn = np.lexsort((moves.day, moves.stock))
    return _Moves._make(column[turn] for column in moves)


def _matched(coming: _Moves, going: _Moves, count: int) -> tuple[Ints, Ints, Floats]:
    """The line, the position among `going`, and the units that pass from one to the other.

    All stocks lie on one axis, where each has a length of 1 for all that it gets.
    """
    totals = np.maximum(*(np.bincount(each.stock, each.units, count) for each in (coming, going)))

    def ends(moves: _Moves) -> Floats:
        summed = np.append(0, np.cumsum(moves.units / totals[moves.stock]))
        return np.asarray(2 * moves.stock + summed[1:] - summed[np.searchsorted(moves.stock, moves.stock)])

    came, went = ends(coming), ends(going)
    marks = np.unique(np.concatenate([came, went, 2.0 * np.arange(count)]))
    middles, lengths = (marks[1:] + marks[:-1]) / 2, np.diff(marks)
    stock, supply, use = (middles // 2).astype(np.int64), np.searchsorted(came, middles), np.searchsorted(went, middles)
    counts = (np.append(coming.stock, -1)[supply] == stock) & (np.append(going.stock, -1)[use] == stock)
    counts &= (lengths > _NOISE) & (np.append(coming.line, _OTHER)[supply] >= 0)
    return coming.line[supply[counts]], use[counts], (lengths * totals[stock])[counts]


def _joined(*parts: _Pegs) -> _Pegs:
    return _Pegs._make(map(np.concatenate, zip(*parts, strict=True)))


def _largest(pegs: _Pegs) -> _Pegs:
    """One for each line and stock."""
    if not len(pegs.line):
        return pegs
    pegs = pegs.where(np.lexsort((pegs.stock, pegs.line)))
    firsts = np.flatnonzero(np.diff(pegs.line, prepend=-1) | np.diff(pegs.stock, prepend=-1))
    first, last = np.minimum.reduceat(pegs.first, firsts), np.maximum.reduceat(pegs.last, firsts)
    pegs = _Pegs(pegs.line[firsts], pegs.stock[firsts], first, last, np.add.reduceat(pegs.units, firsts))
    pegs = pegs.where(np.lexsort((-pegs.units, pegs.line)))
    return pegs.where(np.arange(len(firsts)) - np.searchsorted(pegs.line, pegs.line) < MOST_PEGS)


def _as_rows(chain: Chain, lines: Lines, pegs: _Pegs) -> Sequence[Any]:
    table, link = chain.link_table, lines.link[pegs.line]
    sites, items = [each.site for each in chain.problem.stocks], [each.item for each in chain.problem.stocks]
    return ArrowRows.of(
        Peg,
        origin=texts([lane.origin for lane in chain.lanes], table.lane[link]),
        site=texts(sites, table.stock[link]),
        item=texts(items, table.stock[link]),
        date=texts(chain.dates, lines.day[pegs.line]),
        quantity=pegs.units.round(6),
        for_site=texts(sites, pegs.stock),
        for_item=texts(items, pegs.stock),
        first_date=texts(chain.dates, pegs.first),
        last_date=texts(chain.dates, pegs.last),
    ).compact()
