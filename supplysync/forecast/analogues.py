"""Forecasting by analogy: a new series borrows the past of those that it follows or resembles, its analogues."""

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.inputs import Covariates, Spans
from supplysync.forecast.pooling import ratio, totals
from supplysync.jit.arrays import Flags, Floats

_OWN_ENOUGH = 14  # days, and as many units, at which a new series' own sales count half
_SAMPLES = 2


def among_analogues(covariates: Covariates, column: np.ndarray) -> np.ndarray:
    """By series, the largest value among its analogues."""
    largest = np.zeros_like(column)
    np.maximum.at(largest, covariates.new, column[covariates.analogues])
    return largest


def trim_to_launch(history: History, covariates: Covariates, empty: Flags) -> None:
    """A new series' own history begins with its first sale. A sample or two from an empty shelf is no launch."""
    new = np.unique(covariates.new)
    hits = np.cumsum(history.sold[new] > 0, axis=1)
    launched = (hits > 0) & ~(empty[new] & (hits[:, -1] <= _SAMPLES))[:, None]
    history.days[new] *= launched
    history.sold[new] *= launched


def backfill(sold: Floats, exposure: Floats, covariates: Covariates) -> tuple[Floats, Floats, Flags]:
    """Fills the periods before a new series' own with its analogues' mean, scaled to its own sales as those add up."""
    borrowed = np.zeros(sold.shape, bool)
    if not len(covariates.new):
        return sold, exposure, borrowed
    new, of = np.unique(covariates.new, return_inverse=True)
    their_sold, their_exposure = totals(of, sold[covariates.analogues]), totals(of, exposure[covariates.analogues])
    # An analogue that was withdrawn says nothing after its last sale, but for its usual gap.
    periods, hit = np.arange(sold.shape[1]), their_sold > 0
    gap = ratio(np.count_nonzero(their_exposure, axis=1), hit.sum(axis=1)) - 1
    their_exposure *= periods <= ((hit * periods).max(axis=1) + np.minimum(gap, 26))[:, None]
    their_exposure *= hit.any(axis=1, keepdims=True)
    sharers = np.maximum(totals(of, exposure[covariates.analogues] > 0), 1)
    own, own_exposure = sold[new], exposure[new]
    before = (np.cumsum(own_exposure, axis=1) == 0) & (their_exposure > 0)
    # The analogues' rate in the new series' own periods, or else in their last ones.
    recent = 0.8 ** np.cumsum(their_exposure[:, ::-1] > 0, axis=1)[:, ::-1]
    last_rate = ratio((their_sold * recent).sum(axis=1), (their_exposure * recent).sum(axis=1))
    expected = (own_exposure * ratio(their_sold, their_exposure, last_rate[:, None])).sum(axis=1)
    evidence = np.minimum(own_exposure.sum(axis=1), np.maximum(expected, own.sum(axis=1)))
    scale = 1 + (ratio(own.sum(axis=1), expected, 1.0) - 1) * evidence**2 / (evidence**2 + _OWN_ENOUGH**2)
    sold, exposure, borrowed[new] = sold.copy(), exposure.copy(), before
    sold[new] = np.where(before, their_sold / sharers * scale[:, None], own)
    exposure[new] = np.where(before, their_exposure / sharers, own_exposure)
    return sold, exposure, borrowed


def note_borrowed(history: History, sold: Floats, borrowed: Flags) -> None:
    new, edges = np.flatnonzero(borrowed.any(axis=1)), history.edges[:: history.calendar.each]
    first, end = borrowed[new].argmax(axis=1), borrowed.shape[1] - borrowed[new, ::-1].argmax(axis=1)
    history.note("like", False, Spans(new, edges[first], edges[end] - 1), sold[new].sum(axis=1))
