"""Word of ended jobs that has yet to reach their webhooks."""

from dataclasses import dataclass, replace

import msgspec

from worker.record import Status
from worker.store import JobStore


@dataclass(frozen=True)
class Message:
    job: str
    url: str
    status: Status
    ended: float  # seconds since 1970
    tries: int  # that have failed


def take_due(store: JobStore, count: int, seconds: float) -> list[Message]:
    """Messages that are due. No one else gets them for `seconds`."""
    due = store.transitions.take("take_webhooks", "", {"count": count, "seconds": seconds})
    return [msgspec.json.decode(message, type=Message) for message in due]


def drop(store: JobStore, message: Message) -> None:
    store.transitions.take("settle_webhook", message.job, {})


def postpone(store: JobStore, message: Message, seconds: float) -> None:
    options = {"message": replace(message, tries=message.tries + 1), "seconds": seconds}
    store.transitions.take("settle_webhook", message.job, options)
