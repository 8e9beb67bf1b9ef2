"""Array types, fixed so that each kernel is compiled once."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = Any  # an array with named fields, which kernels read as attributes


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def numbered(labels: Iterable[Hashable]) -> Ints:
    """Equal labels get equal numbers, in the order in which they first come."""
    numbers: dict[Hashable, int] = {}
    return ints(numbers.setdefault(label, len(numbers)) for label in labels)


def record_type(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)
