"""Finds the best prices of a linear program near some given ones.

The simplex method's prices swing widely on programs as degenerate as these. This is coordinate descent on the
augmented Lagrangian (Hildreth's method), which starts warm and may stop anywhere. No bound rests on its accuracy.
"""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import kernel

_SWEEPS = 40
_FULL_SWEEP_EVERY = 5  # the others pass over the columns that are not in use


class Columns(NamedTuple):
    """Each column's rows, with a row as often as its coefficient says."""

    starts: Ints
    rows: Ints
    norms: Floats  # the sums of the squared coefficients


def descend(
    columns: Columns, cost: Floats, amounts: Floats, lowest: Floats, highest: Floats, duals: Floats, reach: float
) -> tuple[Floats, int]:
    """Improves the `amounts`, and lowers each of the `duals` by `reach` times what its row gets, within its limits.

    Returns the reduced costs, roughly, and the work.
    """
    reduced = np.zeros(len(cost))
    return reduced, _sweep(columns, cost, amounts, reduced, duals, lowest, highest, np.zeros(len(duals)), reach)


@kernel
def _sweep(
    columns: Columns,
    cost: Floats,
    amounts: Floats,
    reduced: Floats,
    duals: Floats,
    lowest: Floats,
    highest: Floats,
    clipped: Floats,
    reach: float,
) -> int:
    starts, rows, work = columns.starts, columns.rows, 0
    for column in range(len(cost)):
        for place in range(starts[column], starts[column + 1]):
            duals[rows[place]] -= reach * amounts[column]
    for sweep in range(_SWEEPS + 1):
        for row in range(len(duals)):
            free = duals[row] + clipped[row]
            duals[row] = min(max(free, lowest[row]), highest[row])
            clipped[row] = free - duals[row]
        for column in range(len(cost) if sweep < _SWEEPS else 0):
            if amounts[column] == 0 and sweep % _FULL_SWEEP_EVERY != _FULL_SWEEP_EVERY - 1 and sweep:
                continue
            left = cost[column]
            for place in range(starts[column], starts[column + 1]):
                left -= duals[rows[place]]
            reduced[column], change = left, max(-amounts[column], -left / (reach * columns.norms[column]))
            work += 10 + starts[column + 1] - starts[column]
            if change != 0:
                amounts[column] += change
                for place in range(starts[column], starts[column + 1]):
                    duals[rows[place]] -= reach * change
    return work
