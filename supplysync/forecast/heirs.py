"""Lets a new series inherit the past of those that it follows or resembles, its models."""

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.inputs import Facts, Spans
from supplysync.forecast.pooling import ratio, totals
from supplysync.jit.arrays import Flags, Floats

_OWN_ENOUGH = 14  # days, and as many units, at which an heir's own sales count half
_SAMPLES = 2


def among_models(facts: Facts, column: np.ndarray) -> np.ndarray:
    """By series, the largest value among its models."""
    largest = np.zeros_like(column)
    np.maximum.at(largest, facts.heirs, column[facts.models])
    return largest


def await_launch(history: History, facts: Facts, empty: Flags) -> None:
    """An heir's own history begins with its first sale. A sample or two from an empty shelf is no launch."""
    heirs = np.unique(facts.heirs)
    hits = np.cumsum(history.sold[heirs] > 0, axis=1)
    launched = (hits > 0) & ~(empty[heirs] & (hits[:, -1] <= _SAMPLES))[:, None]
    history.days[heirs] *= launched
    history.sold[heirs] *= launched


def inherit(sold: Floats, exposure: Floats, facts: Facts) -> tuple[Floats, Floats, Flags]:
    """Fills the periods before an heir's own with its models' mean, scaled to its own sales as those add up."""
    borrowed = np.zeros(sold.shape, bool)
    if not len(facts.heirs):
        return sold, exposure, borrowed
    heirs, of = np.unique(facts.heirs, return_inverse=True)
    their_sold, their_exposure = totals(of, sold[facts.models]), totals(of, exposure[facts.models])
    # A model that was withdrawn says nothing after its last sale, but for its usual gap.
    periods, hit = np.arange(sold.shape[1]), their_sold > 0
    gap = ratio(np.count_nonzero(their_exposure, axis=1), hit.sum(axis=1)) - 1
    their_exposure *= periods <= ((hit * periods).max(axis=1) + np.minimum(gap, 26))[:, None]
    their_exposure *= hit.any(axis=1, keepdims=True)
    sharers = np.maximum(totals(of, exposure[facts.models] > 0), 1)
    own, own_exposure = sold[heirs], exposure[heirs]
    before = (np.cumsum(own_exposure, axis=1) == 0) & (their_exposure > 0)
    # The models' rate in the heir's own periods, or else in their last ones.
    recent = 0.8 ** np.cumsum(their_exposure[:, ::-1] > 0, axis=1)[:, ::-1]
    last_rate = ratio((their_sold * recent).sum(axis=1), (their_exposure * recent).sum(axis=1))
    expected = (own_exposure * ratio(their_sold, their_exposure, last_rate[:, None])).sum(axis=1)
    evidence = np.minimum(own_exposure.sum(axis=1), np.maximum(expected, own.sum(axis=1)))
    scale = 1 + (ratio(own.sum(axis=1), expected, 1.0) - 1) * evidence**2 / (evidence**2 + _OWN_ENOUGH**2)
    sold, exposure, borrowed[heirs] = sold.copy(), exposure.copy(), before
    sold[heirs] = np.where(before, their_sold / sharers * scale[:, None], own)
    exposure[heirs] = np.where(before, their_exposure / sharers, own_exposure)
    return sold, exposure, borrowed


def note_heirs(history: History, sold: Floats, borrowed: Flags) -> None:
    heirs, edges = np.flatnonzero(borrowed.any(axis=1)), history.edges[:: history.calendar.each]
    first, end = borrowed[heirs].argmax(axis=1), borrowed.shape[1] - borrowed[heirs, ::-1].argmax(axis=1)
    history.note("like", False, Spans(heirs, edges[first], edges[end] - 1), sold[heirs].sum(axis=1))
