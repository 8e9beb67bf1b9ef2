"""Sends the outbox as Standard Webhooks, to allowed hosts only."""

import asyncio
import logging
from collections.abc import Collection
from datetime import UTC, datetime

import httpx
from anyio.to_thread import run_sync
from standardwebhooks.webhooks import Webhook

from app import logs
from app.settings import PREFIX, Settings
from app.store.outbox import MAX_ATTEMPTS, Message, Outbox

logger = logging.getLogger("supplysync.webhooks")

_MOST_AT_ONCE = 32
_TIMEOUT_SECONDS = 10


def objection_to(url: str, hosts: Collection[str]) -> str | None:
    """Uses the sender's own parser, so that the two cannot disagree about the host."""
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        return "is not a URL"
    if target.scheme not in ("http", "https") or target.userinfo or not 0 < (target.port or 1) < 65536:
        return "must be an http or https URL without a user name"
    name, port = f"[{host}]" if ":" in host else host, target.port or (443 if target.scheme == "https" else 80)
    if not {name, f"{name}:{port}"} & {entry.lower() for entry in hosts}:
        return f"has a host that is not in {PREFIX}WEBHOOK_HOSTS"
    return None


class WebhookSender:
    def __init__(self, outbox: Outbox, settings: Settings) -> None:
        assert settings.webhook_secret is not None
        self._outbox, self._hosts = outbox, settings.webhook_hosts
        self._signer = Webhook(settings.webhook_secret.get_secret_value())
        self._client = httpx.AsyncClient(trust_env=False, follow_redirects=False, timeout=_TIMEOUT_SECONDS)
        self._sending: set[asyncio.Task[None]] = set()

    async def send_due(self) -> None:
        """Returns at once, so that one slow receiver delays no other."""
        for message in await run_sync(self._outbox.take_due, _MOST_AT_ONCE - len(self._sending)):
            self._sending.add(task := asyncio.create_task(self._deliver(message)))
            task.add_done_callback(self._sending.discard)

    async def close(self) -> None:
        if self._sending:
            await asyncio.wait(self._sending, timeout=2)
        await self._client.aclose()

    async def _deliver(self, message: Message) -> None:
        logs.job_id.set(message.id)
        # The list of hosts may have changed since the job was submitted.
        failure = objection_to(message.url, self._hosts) or await self._post(message)
        if failure:
            logger.warning("Webhook attempt %s of %s failed: its URL %s.", message.attempts, MAX_ATTEMPTS, failure)
        await run_sync(self._outbox.settle, message, not failure)

    async def _post(self, message: Message) -> str | None:
        id_, sent = f"msg_{message.id}", datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": id_,
            "webhook-timestamp": str(int(sent.timestamp())),
            "webhook-signature": self._signer.sign(id_, sent, message.body),
        }
        try:
            # The answer's body is never read, however long it is.
            request = self._client.stream("POST", message.url, content=message.body, headers=headers)
            async with asyncio.timeout(_TIMEOUT_SECONDS), request as answer:
                return None if answer.is_success else f"answered {answer.status_code}"
        except (httpx.HTTPError, TimeoutError) as error:
            return f"could not be reached ({type(error).__name__})"
