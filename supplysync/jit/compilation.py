"""Notices when numba compiles, and shortens the wait."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from subprocess import DEVNULL, PIPE, Popen

from numba.core import event

from supplysync.jit.decorators import cache_root
from supplysync.jit.garbage import collecting_seldom


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` when numba first starts to compile; loading from the cache does not count."""

    class Listener(event.Listener):  # type: ignore[misc]
        started = False

        def on_start(self, _: object) -> None:
            if not self.started:
                self.started = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def compiling_alongside(*modules: str) -> Iterator[None]:
    """If the block has to compile, another process meanwhile runs each module's `warm_up`, which fills the cache.

    Threads would not do: numba compiles under one lock. If the process fails, the caller compiles later as usual.
    """

    def start() -> None:
        if cache_root() and sys.executable and not getattr(sys, "frozen", False):
            command = [sys.executable, "-P", "-m", __name__, *modules]
            with suppress(OSError):
                helpers.append(cleanup.enter_context(Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)))

    helpers: list[Popen[bytes]] = []
    with ExitStack() as cleanup, when_compiling(start):
        yield
        for helper in helpers:
            helper.wait()


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with collecting_seldom():
        for name in sys.argv[1:]:
            import_module(name).warm_up()
