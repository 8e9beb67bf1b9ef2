"""A warm solver process that can be killed without harm to its worker."""

import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, cast

from app.store.leases import Claim

Message = tuple[Any, ...]


class SolverProcess:
    def __init__(self) -> None:
        self._start()

    def begin(self, claim: Claim) -> None:
        if self._process.poll() is not None:
            self.restart()
        self._send(claim)

    def ask_to_stop(self) -> None:
        self._send(None)

    def receive(self, timeout: float) -> Message | None:
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(b"")

    def _start(self) -> None:
        # -P keeps the working directory, which may hold its own `app` or `worker`, off the import path.
        command = [sys.executable, "-P", "-m", "worker.solver_child"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Threads do the pipe work, so that a frozen solver cannot block its worker.
        threading.Thread(target=_read, args=[self._process, self._messages], daemon=True).start()
        threading.Thread(target=_write, args=[self._process.stdin, self._outbox], daemon=True).start()

    def _send(self, request: Claim | None) -> None:
        self._outbox.put(pickle.dumps(request))


def _write(pipe: IO[bytes], outbox: queue.SimpleQueue[bytes]) -> None:
    with suppress(OSError), pipe:  # the reader reports a dead process
        while data := outbox.get():
            pipe.write(data)
            pipe.flush()


def _read(process: subprocess.Popen[bytes], messages: queue.SimpleQueue[Message]) -> None:
    with suppress(EOFError, pickle.UnpicklingError), cast(IO[bytes], process.stdout) as pipe:
        while True:
            messages.put(pickle.load(pipe))
    code = process.wait()
    ending = f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
    messages.put(("crashed", f"the solver process {ending}"))
