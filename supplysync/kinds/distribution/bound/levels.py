"""The states of each stock's dynamic program.

A stock's level is all that it has ordered, plus the demand it has lost, less the units that will spoil. What is left to
sell at a day's close is the level less `need`, the demand so far net of receipts and `on_hand`. With the oldest units
sold first, nothing else about the past matters: an order raises the level, lost demand lifts it to `need`, and
whatever passes the day's `roof` will spoil.

The levels repeat with a period: `base + offset + k * period`. There are two cases.

- With packs, the period divides every pack. The offsets are those of the start, the needs and the roofs, so every level
  that a plan can reach is there. If that makes too many, only some are kept. A level that falls between two is then
  rounded up, and the program is refunded the most that the extra units could ever cost.
- Without packs, or with very many, any amount may be ordered, and minimum quantities are rounded down to whole periods.
  The cost is then linear between the offsets of the needs, roofs, minimums, maximums and the ceiling, so a best
  plan uses only these.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type
from supplysync.kinds.distribution.network import Network
from supplysync.model.pricing import TOLERANCE

GRID = record_type(
    base=float,
    period=float,
    offsets=np.int64,
    count=np.int64,
    reach=float,  # how far a line that is worth ordering may pass what is needed
    slack=float,  # by which rounding up may pass `most`
    noise=float,
    ceiling=float,  # the level above which there is excess on the last day; infinite if no level is
    topped=np.bool_,  # whether every unit beyond all need is excess
    first_day=np.int64,  # on which an order can arrive
    waits=np.bool_,  # whether unserved demand does
)
STEP = record_type(
    least=np.int64,  # levels that the smallest line passes
    pack=np.int64,
    beyond=float,  # units of the smallest line that are past all need, and are priced without levels
)

_VAST = 1e6  # times all that a stock needs
_DIGITS = 1e6  # packs and minimums with no more decimals than this have a common divisor


class Needs(NamedTuple):
    """Each is by stock and day."""

    need: Floats
    roof: Floats
    minimum: Floats  # closing stock
    most: Floats
    idle: Floats  # the level before each day, and after the last, if nothing is ordered


class Levels(NamedTuple):
    grids: Records  # by stock
    offsets: Floats  # by stock, rising
    steps: Records  # by terms


def needs_of(network: Network) -> Needs:
    stocks, (count, days) = network.stocks, network.demand.shape
    sold, supplied = np.cumsum(network.demand, axis=1), np.cumsum(network.receipts, axis=1) + stocks["on_hand"][:, None]
    expiry = np.arange(days) + stocks["shelf_life"][:, None] - 1
    roof = np.where(expiry < days, np.take_along_axis(sold, np.minimum(expiry, days - 1), axis=1) - supplied, inf)
    need, idle = sold - supplied, np.zeros((count, days + 1))
    first_roof = sold[np.arange(count), np.minimum(stocks["first_expiry"], days - 1)] - stocks["on_hand"]
    idle[:, 0] = np.where(stocks["spoils"], np.minimum(0, first_roof), 0)
    for day in range(days):
        level = np.minimum(idle[:, day], roof[:, day])
        idle[:, day + 1] = np.where(stocks["waits"], level, np.maximum(level, need[:, day]))
    return Needs(need, roof, network.min_stock.copy(), network.most_stock.copy(), idle)


def levels_of(network: Network, needs: Needs, further: Floats, most_levels: int) -> Levels:
    """A hub's needs are those of all that it supplies, which wait for it and have no minimum.

    `further` are the marks of `lookahead`. A hub's are corners of its cost; the others' are among its needs.
    """
    of_hubs = np.where(network.stocks["is_hub"][:, None], further, needs.need).transpose(1, 0, 2)
    stocks, links, terms, days = network.stocks, network.links, network.terms, needs.need.shape[1]
    grids, rows = np.zeros(len(stocks), GRID), np.arange(len(stocks))
    owner = links["stock"][terms["link"]]
    grids["waits"] = stocks["waits"] | stocks["is_hub"]
    grids["first_day"] = days
    np.minimum.at(grids["first_day"], links["stock"], np.where(network.usable, np.arange(days), days).min(axis=1))
    start, low = needs.idle[rows, grids["first_day"]], needs.idle.min(axis=1)
    spoils = np.isfinite(needs.roof).any(axis=1)
    roofs = np.where(np.isfinite(needs.roof), needs.roof, start[:, None])
    top = np.maximum(np.maximum(needs.need + needs.minimum, roofs).max(axis=1), needs.idle.max(axis=1))
    top = np.maximum(top, of_hubs.max(axis=(1, 2), initial=-inf))
    # A hub's excess is left out. Elsewhere the levels go up to it, if a smallest line is large enough to pass them.
    ceiling = np.where(stocks["is_hub"], inf, needs.need[:, -1] + stocks["keep"])
    oversized = _largest(terms["least"] * (terms["least"] > terms["pack"]), owner, len(stocks))
    top = np.where((oversized > top - low) & (top + oversized > ceiling), np.maximum(top, ceiling), top)
    span = top - low + 1e-6 * (np.abs(top) + np.abs(low)) + 1e-9
    # A vast pack counts only as a minimum, or its rounding noise would blur whole units of need.
    pack = np.where(terms["pack"] > _VAST * span[owner], 0, terms["pack"])
    covering = np.where(pack > 0, pack * (span[owner] // np.where(pack > 0, pack, 1) + 1), span[owner])
    least = np.minimum(terms["least"], covering)
    grids["reach"] = _largest(least + pack, owner, len(stocks))
    grids["noise"] = 1e-12 * (np.abs(top) + np.abs(low) + grids["reach"] + np.abs(needs.need).max(axis=1))
    whole = span + grids["reach"]
    has_excess = ceiling < top + grids["reach"]
    grids["ceiling"], grids["topped"] = np.where(has_excess, ceiling, inf), top >= ceiling

    # What spoils is only ever a few days ahead, so most of its levels are not visited on a given day.
    allowed = most_levels * np.where(spoils, np.clip(days / (stocks["shelf_life"] + 2), 1, 4), 1)
    period = _common_divisors(pack, owner, len(stocks))
    packed = (_largest(pack == 0, owner, len(stocks)) == 0) & (period * allowed > whole)
    marks = np.column_stack([needs.need, roofs])
    offsets = np.full((len(stocks), (4 + len(further)) * days + 2), inf)
    # Rounding up does little harm where the level only falls between two after a shortage that no plan would risk.
    fixed = _largest(terms["fixed"], owner, len(stocks))
    lowest = needs.minimum.min(axis=1, initial=inf, where=np.arange(days) >= grids["first_day"][:, None])
    lowest[grids["first_day"] == days] = 0
    careful = stocks["below"] * lowest < period * stocks["holding"] * days + fixed
    careful |= np.isfinite(needs.most).any(axis=1)
    jumps, rationed = spoils | ~grids["waits"], is_rationed(network)
    careful |= rationed | has_excess | (stocks["below"] < stocks["holding"] * days)
    chosen = np.flatnonzero(packed & (spoils | (jumps & careful)))
    offsets[chosen, : 2 * days + 1] = _distinct(marks[chosen] - start[chosen, None], period[chosen], grids[chosen])
    offsets[:, 0] = 0
    found = np.isfinite(offsets).sum(axis=1)
    kept = np.where(packed, np.clip(allowed * period // whole, 1, found), found).astype(np.int64)
    # High tolls would turn the refund into a prize for running short, so there it is better to drop the packs.
    packed &= ~(rationed & (kept < found))
    for stock in np.flatnonzero(packed & (kept < found)).tolist():
        offsets[stock, : kept[stock]] = offsets[stock, np.arange(kept[stock]) * found[stock] // kept[stock]]
    grids["slack"] = np.where(packed & jumps & (kept < found), period, 0)
    # The evaluator grants this much for rounding.
    turnover = network.demand.sum(axis=1) + stocks["on_hand"] + network.receipts.sum(axis=1)
    grids["slack"] += TOLERANCE * (turnover + whole)

    loose = np.flatnonzero(~packed)
    fullest = np.minimum(needs.need[loose] + needs.most[loose], top[loose, None])
    corners = np.column_stack([marks[loose], needs.need[loose] + needs.minimum[loose], fullest])
    corners = np.column_stack([corners, np.where(has_excess, ceiling, start)[loose]])
    corners = np.column_stack([corners, of_hubs[loose].reshape(len(loose), len(further) * days)])
    corners = np.maximum(corners, low[loose, None]) - start[loose, None]
    count = np.isfinite(_distinct(corners, 2 * whole[loose], grids[loose])).sum(axis=1)
    finest, largest = _common_divisors(least, owner, len(stocks))[loose], _largest(least, owner, len(stocks))[loose]
    parts = np.floor(largest * allowed[loose] / count / whole[loose])
    period[loose] = np.where(parts >= 1, largest / np.maximum(parts, 1), 2 * whole[loose])
    exact = finest * allowed[loose] > whole[loose] * np.minimum(count, np.ceil(finest))
    period[loose] = np.where(exact & _fits(corners, finest, whole[loose], allowed[loose]), finest, period[loose])
    offsets[loose] = _distinct(corners, period[loose], grids[loose])
    kept[loose] = np.isfinite(offsets[loose]).sum(axis=1)

    grids["period"], grids["offsets"] = period, kept
    grids["base"] = start - period * np.ceil((start - low) / period)
    grids["count"] = kept * (np.floor((top + grids["reach"] - grids["base"]) / period) + 1) + 1
    steps = np.zeros(len(terms), STEP)
    steps["least"] = np.maximum(1, kept[owner] * np.floor(least / period[owner] * (1 + 1e-12)))
    steps["pack"] = np.where(packed[owner], kept[owner] * np.round(pack / period[owner]), 1)
    steps["beyond"] = terms["least"] - least
    return Levels(grids, np.ascontiguousarray(offsets[:, : kept.max(initial=1)]), steps)


def is_rationed(network: Network) -> Flags:
    """By stock: whether it draws on a hub that cannot have as much as it likes, so that its tolls may rise high."""
    stocks, links = network.stocks, network.links
    limited = np.isfinite(network.most_stock[:, 0]) | np.isfinite(network.most_room[stocks["site"], 0])
    limited |= stocks["first_link"] == stocks["end_link"]
    limited[links["stock"][np.isfinite(network.lanes["max_size"])[links["lane"]]]] = True
    moved, rationed = links[links["origin"] >= 0], np.zeros(len(stocks), bool)
    for _ in range(int(stocks["rank"].max())):
        rationed[moved["stock"][(limited | rationed)[moved["origin"]]]] = True
    return rationed


def _fits(corners: Floats, period: Floats, whole: Floats, allowed: Floats) -> Flags:
    """Whether these periods make few enough levels."""
    period = np.where(period > 0, period, 1)
    residues = np.sort(np.round(corners % period[:, None] / period[:, None], 9), axis=1)
    return np.asarray((2 + (np.diff(residues, axis=1) > 0).sum(axis=1)) * whole < 2 * allowed * period)


def _distinct(marks: Floats, period: Floats, grids: Records) -> Floats:
    """0 and the marks' remainders, rising, each once, and then infinities."""
    noise, rest = grids["noise"][:, None] / 4, marks % period[:, None]
    rest = np.sort(np.column_stack([np.zeros(len(rest)), np.where(rest > period[:, None] - noise, 0, rest)]), axis=1)
    rest[:, 1:][np.diff(rest, axis=1) <= noise] = inf
    return np.sort(rest, axis=1)


def _largest(values: Floats | Flags, owner: Ints, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, owner, values)
    return largest


def _common_divisors(values: Floats, owner: Ints, count: int) -> Floats:
    """By stock; 0 where there is none."""
    scaled = np.round(np.minimum(values, 1e9) * _DIGITS)
    divisors = np.zeros(count, np.int64)
    np.gcd.at(divisors, owner, scaled.astype(np.int64))
    uneven = _largest(np.abs(scaled - values * _DIGITS) > 1e-13 * scaled, owner, count)
    return np.where(uneven > 0, 0.0, divisors / _DIGITS)
