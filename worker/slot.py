"""Runs one job at a time: claims it, keeps its lease, saves its best plan, and ends it."""

import logging
from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Any, TypeVar

from tenacity import Retrying, retry_if_exception_type, wait_fixed

from app import logs
from app.models import State
from app.settings import Settings
from app.store.database import UNAVAILABLE, Database
from app.store.leases import Claim, Leases
from app.store.records import SavedSolution
from supplysync import Options, Progress
from supplysync.roads import fetch_shapes
from worker.solver_process import Message, SolverProcess

Written = TypeVar("Written")

logger = logging.getLogger("supplysync.worker")

_RENEW_SECONDS = 0.25  # also how soon a cancel is noticed
_STOP_GRACE_SECONDS = 1.2
_OVERRUN_GRACE_SECONDS = 8.0
_BYTES_A_SECOND, _MOST_MORE_GRACE = 100_000, 60.0  # a large problem's first plan and baseline take longer
_UNTIL_AVAILABLE = Retrying(retry=retry_if_exception_type(UNAVAILABLE), wait=wait_fixed(0.5), reraise=True)


class Slot:
    def __init__(self, settings: Settings, database: Database, shutting_down: Callable[[], bool]) -> None:
        self._leases = Leases(database, settings.lease_seconds)
        self._shutting_down = shutting_down
        self._solver = SolverProcess()

    def drain(self) -> None:
        """Runs queued jobs until none is left. A message is only a call to look, so one may come twice or never."""
        while not self._shutting_down() and (claim := self._leases.claim()):
            logs.job_id.set(claim.job_id)
            logger.info("Attempt %s started.", claim.attempt)
            try:
                _Attempt(claim, self._leases, self._solver, self._shutting_down).run()
            except BaseException:
                self._solver.restart()  # or its answers would be taken for the next job's
                raise
            finally:
                logs.job_id.set(None)

    def close(self) -> None:
        self._solver.close()


class _Attempt:
    def __init__(self, claim: Claim, leases: Leases, solver: SolverProcess, shutting_down: Callable[[], bool]) -> None:
        self.claim, self.leases, self.solver, self.shutting_down = claim, leases, solver, shutting_down
        self.time_limit = Options.model_validate_json(claim.options).time_limit
        self.progress = Progress()
        self.unsaved: SavedSolution | None = None
        self.has_plan = claim.saved_solution is not None
        self.cancelled = self.stopping = False
        self.kill_at = inf

    def run(self) -> None:
        self.solver.begin(self.claim)
        renew_at = monotonic() + _RENEW_SECONDS
        while True:
            message = self.solver.receive(timeout=max(0.0, renew_at - monotonic()))
            if message and self._ends_with(message):
                return
            if message is None and monotonic() > self.kill_at:
                self.solver.restart()
                self._end_after_kill()
                return
            if monotonic() >= renew_at:
                if not self._renew():
                    logger.warning("The lease was taken; dropping this attempt.")
                    self.solver.restart()
                    return
                renew_at = monotonic() + _RENEW_SECONDS

    def _ends_with(self, message: Message) -> bool:
        match message:
            case ("progress", progress):
                if progress.phase != self.progress.phase:
                    self._enter(progress.phase)
                self.progress = progress
                return False
            case ("fetched", document):
                return not self._go_on_with(document)
            case ("best", _, solution, _):
                self.unsaved, self.has_plan = solution, True
                return False
            case ("done", progress, solution, stopped_by):
                self.progress, self.unsaved = progress, solution
                if stopped_by == "cancelled":
                    self._end_stopped()
                else:
                    self._finish("succeeded")
            case ("stopped",):
                self._end_stopped()
            case ("refused", reason):
                self._finish("failed", reason)
            case (_, cause):
                logger.warning("Crashed: %s.", cause)
                self.solver.restart()
                self._persist(self.leases.release, self.unsaved, cause)
        return True

    def _enter(self, phase: str | None) -> None:
        if phase == "compiling":
            logger.info("Compiling its solver; this happens once.")
        elif phase == "solving":
            grace = _OVERRUN_GRACE_SECONDS + min(len(self.claim.problem) / _BYTES_A_SECOND, _MOST_MORE_GRACE)
            self.kill_at = min(self.kill_at, monotonic() + 1.25 * self.time_limit + grace)
        elif phase == "shapes" and not self.stopping:
            self.kill_at = monotonic() + fetch_shapes.MOST_SECONDS + _OVERRUN_GRACE_SECONDS

    def _go_on_with(self, document: str) -> bool:
        """The search starts only from what is stored, so that no plan is priced on roads that could be lost."""
        claim = self._persist(self.leases.keep_problem, document)
        if claim is None:
            logger.warning("The lease was taken; dropping this attempt.")
        elif self.stopping:
            self._end_stopped()
        else:
            self.claim = claim
            self.solver.begin(claim)
            return True
        return False

    def _renew(self) -> bool:
        try:
            lease = self.leases.renew(self.claim, self.progress.model_dump_json(), self.unsaved)
            self.unsaved = None
        except UNAVAILABLE as error:
            logger.warning("Could not renew the lease: %s", error)
            lease = "held"
        self.cancelled |= lease == "cancel"
        if (self.cancelled or self.shutting_down()) and not self.stopping:
            self.stopping = True
            self.solver.ask_to_stop()
            self.kill_at = monotonic() + _STOP_GRACE_SECONDS
        return lease != "lost"

    def _end_after_kill(self) -> None:
        if self.stopping:
            self._end_stopped()
        elif self.has_plan:
            logger.warning("The solver passed its time limit; its best plan is kept.")
            self._finish("succeeded")
        else:
            self._finish("failed", "the solver passed its time limit without a plan, and was stopped")

    def _end_stopped(self) -> None:
        if self.cancelled:
            self._finish("cancelled")
        else:
            logger.info("Handed back.")
            self._persist(self.leases.release, self.unsaved, None)

    def _finish(self, state: State, error: str | None = None) -> None:
        progress = self.progress.model_copy(update={"phase": None, "fetched": None}).model_dump_json()
        if self._persist(self.leases.finish, state, progress, self.unsaved, error):
            logger.info("Ended: %s.", state)

    def _persist(self, write: Callable[..., Written], *arguments: Any) -> Written:
        """Waits out a database restart for as long as a lease; after that the sweeper takes over."""
        deadline = monotonic() + self.leases.seconds
        retrying = _UNTIL_AVAILABLE.copy(stop=lambda _: monotonic() > deadline or self.shutting_down())
        return retrying(write, self.claim, *arguments)
