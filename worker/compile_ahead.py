"""Compiles every kind's solver on processor time that no job wants, so that a first job seldom waits for it."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.settings import Settings
from supplysync.entry.solve import warm_up
from supplysync.kinds.registry import KINDS

_FIRST = ("distribution", "routing")  # the most used, and the slowest


@contextmanager
def compiling_ahead(settings: Settings) -> Iterator[None]:
    if not settings.compile_ahead:
        yield
        return
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=subprocess.PIPE) as process:
        try:
            yield
        finally:
            process.kill()


def _end_with_the_worker() -> None:
    os.read(0, 1)
    os._exit(0)


def main() -> None:
    if hasattr(os, "nice"):
        os.setpgid(0, 0)  # Ctrl-C is for the worker
        os.nice(19)
    threading.Thread(target=_end_with_the_worker, daemon=True).start()
    for name in dict.fromkeys([*_FIRST, *KINDS]):
        warm_up(KINDS[name], lambda _: None)


if __name__ == "__main__":
    main()
