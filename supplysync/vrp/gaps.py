"""Finds how much of a travel matrix is no real road: forbidden, or a huge number that stands for forbidden."""

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records

_SAMPLED_ROWS = 48
_VIA = 12  # nearest places tried as a shortcut
_ROADS_KEPT = 24


def gap_share(matrix: Floats) -> float:
    """About the share of legs that are forbidden, or long although a detour halves them. Real roads give 0."""
    gaps = ties = 0
    sample = np.unique(np.linspace(0, len(matrix) - 1, _SAMPLED_ROWS).astype(np.int64))
    for row in matrix[sample]:
        near = np.argsort(row, kind="stable")[:_VIA]
        detour = (row[near, None] + matrix[near]).min(axis=0)
        # The second test keeps rounded legs next door from counting.
        bypassed = (row > 2 * detour) & (row > 0.5 * row[row < np.inf].mean())
        gaps += int((bypassed | np.isinf(row)).sum())
        ties += int((bypassed | (row == row.max())).sum()) - 1
    return max(gaps, ties) / (len(sample) * len(matrix)) if gaps else 0.0


def too_slow(times: Floats, nodes: Records, profiles: Records) -> Flags:
    """Legs that no vehicle could drive in time, whatever else its route holds."""
    drive = times * profiles["pace"].min()
    slow: Flags = (nodes["opens"] + nodes["service"])[:, None] + drive > nodes["closes"]
    slow |= drive > profiles["longest"].max()
    np.fill_diagonal(slow, False)
    return slow


def roads_out(legs: Floats) -> Ints:
    """For each node, the ends of its shortest legs, in order."""
    width = min(len(legs) - 1, _ROADS_KEPT)
    roads = np.empty((len(legs), width), np.int64)
    for node, row in enumerate(legs):
        others = row.copy()
        others[node] = np.inf
        near = np.argpartition(others, width - 1)[:width]
        roads[node] = near[np.argsort(others[near], kind="stable")]
    return roads
