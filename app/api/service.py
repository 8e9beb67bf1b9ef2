"""What the routes share: the store, the dispatcher, the sweeper and long polling."""

import asyncio
import logging
from contextlib import suppress
from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import Depends, Request

from app.dispatch import CeleryDispatcher, Dispatcher, LocalDispatcher
from app.settings import Settings
from app.store.database import UNAVAILABLE, Database
from app.store.jobs import Jobs
from app.store.leases import Leases
from app.store.problems import Problems
from app.store.records import UNFINISHED, Job

logger = logging.getLogger("supplysync.api")

_SWEEP_SECONDS = 1.0
_WATCH_SECONDS = 0.02


class Service:
    def __init__(self, settings: Settings, local_workers: int) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.database.migrate()
        self.problems = Problems(self.database)
        self.jobs = Jobs(self.database)
        self._leases = Leases(self.database, settings.lease_seconds)
        self._dispatcher: Dispatcher = (
            CeleryDispatcher(settings.broker_url) if settings.broker_url else LocalDispatcher(settings, local_workers)
        )
        self._waiting: dict[asyncio.Event, str] = {}

    def close(self) -> None:
        self._dispatcher.close()
        self.database.close()

    def publish(self, job_ids: list[str]) -> None:
        for index, job_id in enumerate(job_ids):
            if not self._dispatcher.publish(job_id):
                with suppress(*UNAVAILABLE):  # then they are published again a lease later
                    self._leases.mark_unpublished(job_ids[index:])
                return

    async def wait_for(self, job: Job, seconds: float) -> Job:
        """Holds no thread and no connection while it waits."""
        if seconds <= 0 or job.state not in UNFINISHED:
            return job
        ended = asyncio.Event()
        self._waiting[ended] = job.id
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            del self._waiting[ended]
        return await run_sync(self.jobs.get, job.id)

    async def watch_forever(self) -> None:
        """One query serves all long polls."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            if waiting := dict(self._waiting):
                try:
                    unfinished = await run_sync(self.jobs.unfinished_among, set(waiting.values()))
                except Exception as error:
                    logger.warning("Could not look for ended jobs: %s", error)
                    await asyncio.sleep(_SWEEP_SECONDS)
                    continue
                for ended, job_id in waiting.items():
                    if job_id not in unfinished:
                        ended.set()

    async def sweep_forever(self) -> None:
        while True:
            try:
                await run_sync(self._sweep)
            except Exception as error:
                logger.warning("Could not sweep the jobs table: %s", error)
            await asyncio.sleep(_SWEEP_SECONDS)

    def _sweep(self) -> None:
        self._dispatcher.maintain()
        self._leases.requeue_expired()
        self.publish(self._leases.take_unpublished())


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceOf = Annotated[Service, Depends(_service_of)]
