"""Keeps the garbage collector from taking a tenth of a compile, and much of writing up a large plan."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SELDOM = 200_000  # allocations between collections

_turn = threading.Lock()
_thresholds: list[tuple[int, ...]] = []  # one for each block that is running, on any thread; the first is the host's


@contextmanager
def collecting_seldom() -> Iterator[None]:
    with _turn:
        _thresholds.append(gc.get_threshold())
        youngest, *older = _thresholds[0]
        gc.set_threshold(youngest and max(youngest, _SELDOM), *older)  # 0 means that it is switched off
    try:
        yield
    finally:
        with _turn:
            gc.set_threshold(*_thresholds.pop())
