"""What a Celery pool process does. One that is spawned, as on macOS, inherits nothing and imports this anew."""

import os
import signal
from contextlib import suppress
from typing import Any

import billiard
from celery import current_app, shared_task, signals

from app.logs import configure_logging
from app.settings import RUN_JOB_TASK
from app.store.database import Database
from worker.slot import Slot

_HAND_BACK = signal.SIGUSR2  # from the main process, which shares no memory with a spawned one
_slot: Slot
_shutting_down = False


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if its signal has a receiver."""


def _open_slot(**_: Any) -> None:
    global _slot
    signal.signal(_HAND_BACK, _hand_back)
    settings = current_app.conf.supplysync
    configure_logging(settings.log_level)
    _slot = Slot(settings, Database(settings.database_url), lambda: _shutting_down)
    signals.worker_process_shutdown.connect(lambda **_: _slot.close(), weak=False)


def _hand_back(*_: object) -> None:
    global _shutting_down
    _shutting_down = True


def _tell_the_pool(**_: Any) -> None:
    _hand_back()  # for a process that is forked from now on
    for process in billiard.active_children():
        with suppress(ProcessLookupError):
            os.kill(process.pid, _HAND_BACK)


def _run_job(_job_id: str) -> None:
    _slot.drain()


shared_task(name=RUN_JOB_TASK)(_run_job)
signals.setup_logging.connect(_keep_our_logging)
signals.worker_process_init.connect(_open_slot)
signals.worker_shutting_down.connect(_tell_the_pool)
