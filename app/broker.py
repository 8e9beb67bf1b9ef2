"""The Celery app that the API and the workers both start from."""

import logging
import os
import re
from contextlib import closing
from typing import Any

from celery import Celery

from app.broker_urls import verifying
from app.settings import PREFIX, QUEUE, SetupError
from app.url_secrets import CUT_PASSWORD, after_password

logger = logging.getLogger("supplysync.broker")

# Without these, a call to a dead or frozen Redis blocks for minutes.
SHORT_TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
_PERMANENT_ERRORS = re.compile(
    "certificate verify failed|DB index is out of range|invalid (username-)?password|authentication required"
    "|must be called with the client already authenticated|no permissions"
    "|no certificate or crl found|PEM lib|key values mismatch|no cipher can be selected|certificate required",
    re.IGNORECASE,
)
_PARAMETER_ERRORS = (TypeError, ValueError, ImportError)  # what the client raises on a parameter that it cannot use


def new_celery(broker_url: str, **options: Any) -> Any:
    # Celery lets these overrule its configuration, and they are meant for some other program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    celery = Celery("supplysync", broker=verifying(broker_url), fixups=[], **options)
    celery.conf.update(task_default_queue=QUEUE, task_ignore_result=True)
    return celery


def check_broker(broker_url: str) -> None:
    """Refuses a broker that turns us away. One that is down is no reason not to start: jobs wait for it."""
    with closing(new_celery(broker_url, set_as_current=False)) as celery:
        try:
            with celery.connection_for_write(transport_options=SHORT_TIMEOUTS) as connection:
                connection.connect()
                celery.amqp.queues[QUEUE](connection.default_channel).declare()  # as each message does
        except Exception as error:
            if isinstance(error, _PARAMETER_ERRORS) and after_password(broker_url):
                raise SetupError(f"{PREFIX}BROKER_URL: a parameter cannot be used; {CUT_PASSWORD}") from None
            if isinstance(error, _PARAMETER_ERRORS) or _PERMANENT_ERRORS.search(str(error)):
                raise SetupError(f"{PREFIX}BROKER_URL: cannot use the broker: {error}") from None
            logger.warning(
                "The broker takes no messages, so jobs will wait. If it is up, check that %sBROKER_URL has its port, "
                "and rediss:// exactly if that port speaks TLS: %s",
                PREFIX,
                error,
            )
