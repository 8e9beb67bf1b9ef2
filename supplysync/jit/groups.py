"""Lists of numbers by key, in a form that kernels can read."""

from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from supplysync.jit.arrays import Ints


class Groups(NamedTuple):
    starts: Ints
    members: Ints


def grouped(keys: Ints, count: int) -> Groups:
    """The positions in `keys` of each key below `count`."""
    order = np.argsort(keys, kind="stable")
    return Groups(np.searchsorted(keys[order], np.arange(count + 1)), order)


def _members(groups: Groups, key: int) -> Ints:
    return groups.members[groups.starts[key] : groups.starts[key + 1]]


# A routine cannot return a part of an array, so this is pasted into its callers before they are compiled.
members: Callable[[Groups, int], Ints] = numba.njit(inline="always")(_members)
