"""Word of ended jobs that has yet to reach their webhooks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import msgspec

from worker.record import Status
from worker.store import JobStore

# Open calls of one process: in all, to one receiver, and those kept for receivers that have none.
_AT_ONCE, _EACH, _RESERVED = 256, 16, 128


@dataclass(frozen=True)
class Message:
    job: str
    url: str
    status: Status
    ended: float  # seconds since 1970
    tries: int  # that have failed


def take_due(store: JobStore, busy: Mapping[str, int], seconds: float) -> list[tuple[str, Message]]:
    """Due messages, each after its receiver's name. No one else gets them for `seconds`.

    `busy` counts the caller's open calls to each receiver.
    """
    free = _AT_ONCE - sum(busy.values())
    shares = {"busy": busy, "free": free, "each": _EACH, "reserved": _RESERVED}
    due = store.transitions.take("take_webhooks", "", shares | {"seconds": seconds})
    return [(name.decode(), msgspec.json.decode(message, type=Message)) for name, message in due]


def drop(store: JobStore, message: Message) -> None:
    store.transitions.take("settle_webhook", message.job, {})


def postpone(store: JobStore, message: Message, seconds: float) -> None:
    options = {"message": replace(message, tries=message.tries + 1), "seconds": seconds}
    store.transitions.take("settle_webhook", message.job, options)
