"""`supplysync-worker`: runs jobs whose ids arrive through Celery."""

from typing import Annotated, Any

import typer

from app.broker import check_broker, new_celery
from app.cores import usable_cores
from app.logs import configure_logging
from app.settings import Settings, SetupError, load_settings
from app.store.database import Database
from worker import celery_tasks
from worker.compile_ahead import compiling_ahead


def create_celery(settings: Settings) -> Any:
    configure_logging(settings.log_level)
    celery = new_celery(settings.broker_url or "", include=[celery_tasks.__name__])
    celery.conf.update(
        supplysync=settings,  # the configuration reaches pool processes however they are started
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
    return celery


def _run(
    concurrency: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Jobs at a time.", show_default="one per usable core")
    ] = None,
) -> None:
    """Run jobs from SUPPLYSYNC_BROKER_URL, storing results in SUPPLYSYNC_DATABASE_URL."""
    try:
        settings = load_settings()
        if not settings.broker_url:
            raise SetupError("SUPPLYSYNC_BROKER_URL is not set; without a broker, `supplysync serve` runs the jobs")
        check_broker(settings.broker_url)
        Database(settings.database_url).migrate()
    except SetupError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2) from None
    concurrency = concurrency or usable_cores()
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    with compiling_ahead(settings):
        create_celery(settings).worker_main(["--quiet", "worker", f"--concurrency={concurrency}", *quiet])


def main() -> None:
    cli = typer.Typer(rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False)
    cli.command()(_run)
    cli()
