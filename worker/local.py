"""The local supervisor: a thread and a solver process per slot. `supplysync serve` starts it.

A byte on standard input says that a job is queued. The end of input, or SIGTERM, hands running jobs back.
"""

import logging
import os
import signal
import sys
import threading

from app.logs import configure_logging
from app.settings import load_settings
from app.store.database import Database
from worker.compile_ahead import compiling_ahead
from worker.slot import Slot

logger = logging.getLogger("supplysync.worker")


def main(slots: int) -> None:
    settings = load_settings()
    configure_logging(settings.log_level)
    database = Database(settings.database_url)
    closing, queued = threading.Event(), threading.Event()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the server too, which closes our input
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    threads = [
        threading.Thread(target=_serve, args=[Slot(settings, database, closing.is_set), queued, closing])
        for _ in range(slots)
    ]
    try:
        for thread in threads:
            thread.start()
        with compiling_ahead(settings):
            while os.read(0, 4096):
                queued.set()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        closing.set()
        queued.set()


def _serve(slot: Slot, queued: threading.Event, closing: threading.Event) -> None:
    while not closing.is_set():
        queued.clear()
        try:
            slot.drain()
            queued.wait(1.0)
        except Exception:
            logger.exception("A worker slot failed; it carries on.")
            closing.wait(1.0)
    slot.close()


if __name__ == "__main__":
    main(int(sys.argv[1]))
