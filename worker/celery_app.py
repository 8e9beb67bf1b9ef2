"""`supplysync-worker`: runs jobs whose ids arrive through Celery."""

import ctypes
import multiprocessing
import os
from typing import Annotated, Any

import typer
from celery import Celery, signals

from app.logs import configure_logging
from app.settings import QUEUE, RUN_JOB_TASK, Settings, SetupError, load_settings
from app.store.database import Database
from worker.slot import Slot


def create_celery(settings: Settings) -> Any:
    celery = Celery("supplysync", broker=settings.broker_url)
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Leases do the retrying. Late acknowledgement would crash the worker when Redis dies under a task.
        task_acks_late=False,
        worker_redirect_stdouts=False,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=30,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": 30, "socket_connect_timeout": 10},
    )
    shutting_down = multiprocessing.RawValue(ctypes.c_bool, False)  # shared with the forked pool
    slots: list[Slot] = []  # each pool process makes its own, after the fork

    def open_slot(**_: Any) -> None:
        slots.append(Slot(settings, Database(settings.database_url), lambda: bool(shutting_down.value)))

    def close_slot(**_: Any) -> None:
        for slot in slots:
            slot.close()

    def begin_shutdown(**_: Any) -> None:
        shutting_down.value = True

    def run_job(_job_id: str) -> None:
        slots[0].drain()

    celery.task(run_job, name=RUN_JOB_TASK)
    signals.setup_logging.connect(lambda **_: configure_logging(settings.log_level), weak=False)
    signals.worker_process_init.connect(open_slot, weak=False)
    signals.worker_process_shutdown.connect(close_slot, weak=False)
    signals.worker_shutting_down.connect(begin_shutdown, weak=False)
    return celery


def _run(
    concurrency: Annotated[int, typer.Option(min=1, help="Jobs at a time.", show_default="one per core")] = (
        os.cpu_count() or 1
    ),
) -> None:
    """Run jobs from SUPPLYSYNC_BROKER_URL, storing results in SUPPLYSYNC_DATABASE_URL."""
    try:
        settings = load_settings()
        if not settings.broker_url:
            raise SetupError("SUPPLYSYNC_BROKER_URL is not set; without a broker, `supplysync serve` runs the jobs")
        database = Database(settings.database_url)
        database.migrate()
        database.close()
    except SetupError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2) from None
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    create_celery(settings).worker_main(["--quiet", "worker", f"--concurrency={concurrency}", *quiet])


def main() -> None:
    typer.run(_run)
