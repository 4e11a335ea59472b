"""Sending the outbox's messages. Every API process with webhooks on takes part."""

import asyncio
import logging
import ssl
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime

import httpx
import msgspec
from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from standardwebhooks.webhooks import Webhook

from service.config import Config
from service.webhooks.addresses import refusal
from worker import outbox
from worker.outbox import Message
from worker.store import JobStore

log = logging.getLogger(__name__)

_HOUR = 3600
_RETRY_SECONDS = (1, 2, 5, 10, 30, 120, 600, _HOUR, 3 * _HOUR, 8 * _HOUR, 12 * _HOUR, 48 * _HOUR)
_ANSWER_SECONDS = 10
_POLL_SECONDS = 0.25


async def deliver_webhooks(store: JobStore, config: Config) -> None:
    """Send what is due, until cancelled."""
    if not config.webhook_hosts:
        return
    sending: dict[asyncio.Task[None], str] = {}  # with the receiver of each
    trust = await run_in_threadpool(ssl.create_default_context)
    unpooled = httpx.Limits(max_connections=None)  # the outbox shares out the calls
    client = httpx.AsyncClient(
        verify=trust, trust_env=False, follow_redirects=False, timeout=None, limits=unpooled
    )
    async with client, asyncio.TaskGroup() as group:
        while True:
            due, busy, hold = [], dict(Counter(sending.values())), _ANSWER_SECONDS + 2
            with suppress(RedisError):
                due = await run_in_threadpool(outbox.take_due, store, busy, hold)
            for receiver, message in due:
                sending[task := group.create_task(_try(client, store, config, message))] = receiver
                task.add_done_callback(sending.pop)
            await asyncio.sleep(_POLL_SECONDS / 5 if due else _POLL_SECONDS)


async def _try(
    client: httpx.AsyncClient, store: JobStore, config: Config, message: Message
) -> None:
    answer = await _post(client, config, message)
    facts = {"job": message.job, "answer": answer, "tries": message.tries + 1}
    with suppress(RedisError):  # the message is then due again, and goes out once more
        if answer in range(200, 300):
            await run_in_threadpool(outbox.drop, store, message)
            log.info("webhook delivered", extra=facts)
        elif answer == httpx.codes.GONE or message.tries == len(_RETRY_SECONDS):
            await run_in_threadpool(outbox.drop, store, message)
            log.warning("webhook given up", extra=facts)
        else:
            await run_in_threadpool(outbox.postpone, store, message, _RETRY_SECONDS[message.tries])
            log.warning("webhook failed", extra=facts)


async def _post(client: httpx.AsyncClient, config: Config, message: Message) -> int | str:
    """The receiver's status, or why there is none. Its body is never read."""
    if refusal(message.url, config.webhook_hosts):
        return "host no longer allowed"
    assert config.webhook_secret is not None
    body = msgspec.json.encode(
        {
            "type": f"job.{message.status}",
            "timestamp": datetime.fromtimestamp(message.ended, UTC),
            "data": {"id": message.job, "status": message.status},
        }
    )
    message_id, now = f"msg_{message.job}", datetime.now(UTC)
    signer = Webhook(config.webhook_secret.get_secret_value())
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": signer.sign(message_id, now, body.decode()),
    }
    try:
        async with asyncio.timeout(_ANSWER_SECONDS):
            # Built apart from the client, so that no caller's receiver gets another's cookies.
            request = httpx.Request("POST", message.url, content=body, headers=headers)
            reply = await client.send(request, stream=True)
            await reply.aclose()
    except Exception as error:  # whatever a receiver does, the others are still served
        return type(error).__name__
    return reply.status_code
