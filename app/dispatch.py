"""Tells workers that a job is queued. A message may be lost: the sweeper sends it again."""

import logging
import os
import subprocess
import sys
import threading

from app.settings import PREFIX, RUN_JOB_TASK, Settings

logger = logging.getLogger("supplysync.dispatch")


class CeleryDispatcher:
    def __init__(self, broker_url: str) -> None:
        from app.broker import SHORT_TIMEOUTS, check_broker, new_celery

        check_broker(broker_url)
        self._celery = new_celery(broker_url, set_as_current=False)
        self._celery.conf.update(task_publish_retry=False, broker_transport_options=SHORT_TIMEOUTS)

    def publish(self, job_id: str) -> bool:
        """Whether the message went out."""
        try:
            self._celery.send_task(RUN_JOB_TASK, args=[job_id], ignore_result=True)
        except Exception as error:  # whatever it is, the caller must still learn of its job
            logger.warning("Job %s is stored, but the broker did not take it yet: %s", job_id, error)
            return False
        return True

    def maintain(self) -> None:
        """Nothing to do: kombu reconnects on the next message."""

    def close(self) -> None:
        self._celery.close()


class LocalDispatcher:
    """Runs the local supervisor. Its standard input is the broker, and closing that stops it."""

    _wake: int
    _process: subprocess.Popen[bytes]

    def __init__(self, settings: Settings, slots: int) -> None:
        self._command = [sys.executable, "-P", "-m", "worker.local", str(slots)]
        self._environment = os.environ | {
            f"{PREFIX}LOG_LEVEL": settings.log_level,
            f"{PREFIX}DATABASE_URL": settings.database_url,
            f"{PREFIX}LEASE_SECONDS": str(settings.lease_seconds),
        }
        self._lock = threading.Lock()
        self._start()

    def publish(self, job_id: str) -> bool:
        # Local workers take the next queued job whatever woke them, so one byte will do.
        with self._lock:
            try:
                os.write(self._wake, b".")
            except OSError:
                return False
        return True

    def maintain(self) -> None:
        with self._lock:
            if self._process.poll() is not None:
                logger.warning("The local workers exited with code %s; restarting.", self._process.returncode)
                os.close(self._wake)
                self._start()

    def close(self) -> None:
        with self._lock:
            os.close(self._wake)
            self._wake = -1
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        listen, self._wake = os.pipe()
        self._process = subprocess.Popen(self._command, stdin=listen, env=self._environment)
        os.close(listen)
        os.set_blocking(self._wake, False)
