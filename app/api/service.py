"""What the routes share: the store, the dispatcher, long polling and the periodic tasks."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import Depends, Request

from app.api.access import Access
from app.api.batcher import Batcher
from app.api.metrics import Metrics
from app.api.webhooks import WebhookSender
from app.dispatch import CeleryDispatcher, LocalDispatcher
from app.models import Job
from app.settings import Settings
from app.store.database import UNAVAILABLE, Database
from app.store.jobs import Jobs, Submission, Submitted
from app.store.leases import Leases
from app.store.maintenance import expire
from app.store.outbox import Outbox
from app.store.problems import Problems
from app.store.records import NotFound
from app.store.sweeps import Sweeps

logger = logging.getLogger("supplysync.api")

MAX_WAIT_SECONDS = 60
_READY_SECONDS = 3


class Service:
    def __init__(self, settings: Settings, local_workers: int) -> None:
        self.settings, self.limits, self.access = settings, settings.limits, Access(settings)
        self.database = Database(settings.database_url)
        self.database.migrate()
        self.problems, self.metrics = Problems(self.database), Metrics(self.database)
        self.jobs = Jobs(self.database, settings.max_unfinished_jobs)
        self.sweeps = Sweeps(self.database, settings.max_unfinished_jobs)
        # By tenant: each has one large body in memory at a time, and one piece of work in another process.
        self.uploads: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.heavy_work: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._leases = Leases(self.database, settings.lease_seconds)
        broker = settings.broker_url
        self._dispatcher = CeleryDispatcher(broker) if broker else LocalDispatcher(settings, local_workers)
        self._lookups = Batcher(self.jobs.get_many)
        self._readiness: Batcher[None, bool] = Batcher(lambda _: {None: self.database.takes_jobs()})
        self._intakes: dict[str, Batcher[Submission, Submitted]] = {}
        self._waiting: dict[asyncio.Event, Collection[str]] = {}

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        sender = WebhookSender(Outbox(self.database), self.settings) if self.settings.webhook_secret else None
        loops = [_every(1.0, partial(run_sync, self._sweep)), _every(0.02, self._wake_long_polls)]
        loops += [_every(0.2, sender.send_due)] if sender else []
        tasks = [asyncio.create_task(loop) for loop in loops]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        if sender:
            await sender.close()
        await run_sync(self._dispatcher.close)
        self.database.close()

    async def is_ready(self) -> bool:
        with suppress(TimeoutError):
            return bool(await asyncio.wait_for(self._readiness.get(None), _READY_SECONDS))
        return False

    def publish(self, job_ids: list[str]) -> None:
        for index, job_id in enumerate(job_ids):
            if not self._dispatcher.publish(job_id):
                with suppress(*UNAVAILABLE):  # then they are published again a lease later
                    self._leases.mark_unpublished(job_ids[index:])
                return

    async def submit(self, tenant: str, submission: Submission) -> Job:
        if tenant not in self._intakes:
            self._intakes[tenant] = Batcher(partial(self._store_and_publish, tenant))
        outcome = await self._intakes[tenant].get(submission)
        if not isinstance(outcome, tuple):
            raise outcome or LookupError("the submission got no answer")
        return outcome[0]

    def _store_and_publish(self, tenant: str, submissions: Collection[Submission]) -> dict[Submission, Submitted]:
        outcomes = self.jobs.submit_together(tenant, submissions)
        self.publish([outcome[0].id for outcome in outcomes.values() if isinstance(outcome, tuple) and outcome[1]])
        return outcomes

    async def job(self, tenant: str, job_id: str) -> Job:
        if job := await self._lookups.get((tenant, job_id)):
            return job
        raise NotFound("job", job_id)

    async def wait_for(self, job_ids: Collection[str], seconds: float) -> None:
        """Until all have ended. It holds no thread and no connection meanwhile."""
        ended = asyncio.Event()
        self._waiting[ended] = job_ids
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), min(seconds, MAX_WAIT_SECONDS))
        finally:
            del self._waiting[ended]

    async def _wake_long_polls(self) -> None:
        """One query serves them all."""
        if waiting := dict(self._waiting):
            unfinished = await run_sync(self.jobs.unfinished_among, set().union(*waiting.values()))
            for ended, job_ids in waiting.items():
                if unfinished.isdisjoint(job_ids):
                    ended.set()

    def _sweep(self) -> None:
        self._dispatcher.maintain()
        for job_id in self._leases.requeue_expired():
            logger.warning("The lease expired.", extra={"fields": {"job_id": job_id}})
        self.publish(self._leases.take_unpublished())
        if self.settings.retention_days:
            expire(self.database, self.settings.retention_days)


async def _every(seconds: float, work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await work()
        except Exception as error:
            unforeseen = not isinstance(error, UNAVAILABLE)
            logger.warning("A background task failed and will run again: %s", error, exc_info=unforeseen)
            await asyncio.sleep(1)
        await asyncio.sleep(seconds)


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceOf = Annotated[Service, Depends(_service_of)]
