"""The clock, the iteration count and the stop signal of one run."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from copy import copy
from time import perf_counter
from typing import TypeVar

from supplysync.model.options import Options
from supplysync.model.solution import StoppedBy

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_HEARTBEAT_SECONDS = 0.1


class Budget:
    """With `max_iterations` the clock may end a run but must not steer it, or it would not repeat."""

    def __init__(self, options: Options, stop: threading.Event, heartbeat: Callable[[], None]) -> None:
        self.time_limit = options.time_limit
        self.max_iterations = options.max_iterations
        self.threads = options.threads
        self.iterations = 0
        self.reserve = 0.0  # seconds kept back for writing up the result
        self.stopped_by: StoppedBy | None = None
        self.warnings: list[str] = []  # for the solution; every part shares this list
        self._stop = stop
        self._parent: Budget | None = None
        self._heartbeat = heartbeat
        self._owner = threading.get_ident()
        self._start = self._last_beat = perf_counter()

    @property
    def repeatable(self) -> bool:
        return self.max_iterations is not None

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.reserve - self.elapsed)

    @property
    def progress(self) -> float:
        """The share that is used: of the iterations in a repeatable run, and otherwise of the time."""
        return self.iterations / self.max_iterations if self.max_iterations else self.elapsed / self.time_limit

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def iterations_left(self, wanted: int) -> int:
        if self.max_iterations is None:
            return wanted
        return max(0, min(wanted, self.max_iterations - self.iterations))

    def interrupted(self) -> bool:
        """Whether the run is cancelled or out of time. Call it often: it also reports progress."""
        if self._parent is not None:
            if self._parent.interrupted():
                self.stopped_by = self._parent.stopped_by
        elif threading.get_ident() == self._owner and perf_counter() - self._last_beat > _HEARTBEAT_SECONDS:
            self._heartbeat()
            self._last_beat = perf_counter()
        if self._stop.is_set():
            self.stopped_by = "cancelled"
        elif self.remaining <= 0 and self.stopped_by != "cancelled":
            self.stopped_by = "time_limit"
        return self.stopped_by in ("cancelled", "time_limit")

    def spent(self) -> bool:
        if not self.interrupted() and not self.iterations_left(1):
            self.stopped_by = "max_iterations"
        return self.stopped_by is not None

    @contextmanager
    def part(self, share: float, *, counted: bool = True) -> Iterator["Budget"]:
        """A budget for one phase: a share of the time left or, in a repeatable run, of the iterations.

        The iterations of a phase that is not `counted` are unlimited, so it must end by itself.
        """
        part = copy(self)
        part._parent, part._start, part.reserve, part.iterations = self, perf_counter(), 0.0, 0
        part.stopped_by = None
        part.time_limit = self.remaining * (1.0 if self.repeatable else share)
        if self.max_iterations is not None:
            part.max_iterations = int(share * self.iterations_left(self.max_iterations)) if counted else 2**62
        yield part
        self.iterations += part.iterations if counted else 0
        self.interrupted()

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Runs `work` on the run's threads; results come in the order of `items`."""
        if self.threads == 1 or len(items) <= 1:
            return [work(item) for item in items]
        with ThreadPoolExecutor(self.threads) as pool:
            futures = [pool.submit(work, item) for item in items]
            try:
                while wait(futures, timeout=_HEARTBEAT_SECONDS).not_done:
                    self.interrupted()
            except BaseException:
                self.stopped_by = "cancelled"  # or leaving the pool would wait out the time limit
                raise
        return [future.result() for future in futures]
