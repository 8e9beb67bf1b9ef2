"""The process that solves. It reads pickled requests from standard input and answers on standard output."""

import logging
import os
import pickle
import queue
import signal
import sys
import threading
from functools import partial
from typing import Any, BinaryIO

from app import logs
from app.memory import cap_memory
from app.models import Outcome
from app.settings import load_settings
from app.store.documents import blocks_of, problem_from, problem_json, solution_from, solution_json
from app.store.leases import Claim
from app.store.records import SavedSolution
from supplysync import InvalidInput, Options, Progress, Solution
from supplysync.entry.solve import run
from supplysync.model.records import Problem
from supplysync.roads.matrices import awaits_roads, fetch_roads
from supplysync.roads.osrm import Stopped
from supplysync.roads.servers import RoadsError

Requests = queue.SimpleQueue[tuple[Claim, threading.Event]]


def main() -> None:
    # Signals to the whole process group are the worker's to act on; it tells this process what to do.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    settings = load_settings()
    logs.configure_logging(settings.log_level)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # stray prints must not corrupt the answers
    requests: Requests = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    import supplysync.jit.decorators  # noqa: F401  (loads numba while there is nothing to do)

    cap_memory(settings.max_memory_mb)
    while True:
        _run(*requests.get(), answers)


def _listen(requests: Requests) -> None:
    stop = threading.Event()
    try:
        while True:
            if (claim := pickle.load(sys.stdin.buffer)) is None:
                stop.set()
            else:
                stop = threading.Event()
                requests.put((claim, stop))
    finally:
        os._exit(0)  # the worker is gone, and nobody would read a result


def _run(claim: Claim, stop: threading.Event, answers: BinaryIO) -> None:
    def send(*message: Any) -> None:
        pickle.dump(message, answers)
        answers.flush()

    def send_solution(label: str, solution: Solution) -> None:
        progress = Progress(
            seconds=solution.run.seconds, objective=solution.objective, lower_bound=solution.lower_bound
        )
        saved = SavedSolution(
            solution_json(solution, stored), solution.model_dump_json(include=set(Outcome.model_fields))
        )
        send(label, progress, saved, solution.run.stopped_by)

    report = partial(send, "progress")
    logs.job_id.set(claim.job_id)
    try:
        problem, options = _task_of(claim)
        if awaits_roads(problem) or problem.awaits_derived:
            send("fetched", problem_json(fetch_roads(problem, stop, report).with_derived()))
            return
        stored = set(blocks_of(claim.problem))
        source = solution_from(claim.source_solution) if claim.source_solution else None
        solution = run(problem, options, stop, report, partial(send_solution, "best"), source)
        send_solution("done", solution)
    except Stopped:
        send("stopped")
    except (InvalidInput, RoadsError) as error:
        send("refused", str(error))
    except MemoryError:
        send("crashed", "the solver ran out of memory; SUPPLYSYNC_MAX_MEMORY_MB is its limit")
    except Exception as error:
        logging.getLogger("supplysync.worker").exception("The solver raised an exception.")
        send("crashed", f"the solver raised {type(error).__name__}: {error}")


def _task_of(claim: Claim) -> tuple[Problem, Options]:
    """A retry starts from the saved plan."""
    problem, options = problem_from(claim.problem), Options.model_validate_json(claim.options)
    saved = solution_from(claim.saved_solution) if claim.saved_solution else None
    if saved and saved.plan:
        return problem.as_solved(saved), options.model_copy(update={"initial_plan": saved.plan})
    return problem, options


if __name__ == "__main__":
    main()
