"""Calling the scripts in lua/, and making the RQ tickets that they queue."""

import json
import secrets
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import msgspec
from redis import Redis
from rq import Queue
from rq.job import Job

from worker import keys, rights

LEASE_SECONDS = 8  # without a word from an attempt for this long, it counts as lost
BUCKETS = ("0.1", "0.5", "2", "5", "15", "60", "300", "1800")  # seconds, for the metrics

# Queued tickets name these functions, so they keep their places and their arguments.
_TASK, _HELPER_TASK = "worker.attempt.run_job", "worker.helper.run_helper"


def script(*parts: str, **constants: Any) -> str:
    """The files of lua/ with these names, after the names of the keys and the given constants."""
    constants |= {name: value for name, value in vars(keys).items() if name.isupper()}
    prelude = "".join(f"local {name} = {_lua(value)}; " for name, value in constants.items())
    folder = files("worker") / "lua"
    return prelude + "\n".join((folder / f"{part}.lua").read_text("utf-8") for part in parts)


def _lua(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_lua(item)}" for name, item in value.items()) + "}"
    return "{" + ", ".join(map(_lua, value)) + "}" if type(value) is tuple else json.dumps(value)


class Transitions:
    def __init__(self, redis: Redis) -> None:
        self.queue = Queue(keys.QUEUE, connection=redis, serializer="json")
        self.helper_queue = Queue(keys.HELPER_QUEUE, connection=redis, serializer="json")
        source = script(
            *("call", "rights", "helpers", "turns", "webhooks", "jobs"),
            RQ_QUEUE=self.queue.key,
            RQ_HELPER_QUEUE=self.helper_queue.key,
            RQ_QUEUES=self.queue.redis_queues_keys,
            RQ_TAKEN=self.queue.intermediate_queue_key,
            RQ_JOB=Job.redis_job_namespace_prefix,
            LEASE=LEASE_SECONDS,
            BUCKETS=BUCKETS,
            RIGHTS=rights.STEPS,
        )
        self._script = redis.register_script(source)

    def take(
        self, step: str, job_id: str, options: Mapping[str, Any], *runs: Mapping[str, Any]
    ) -> Any:
        given = {name: value for name, value in options.items() if value is not None}
        args: list[Any] = [step, job_id, msgspec.json.encode(given)]
        for run in runs:
            args += [2 * len(run), *(part for pair in run.items() for part in pair)]
        reply = self._script(args=args)
        return reply.decode() if isinstance(reply, bytes) else reply

    def new_ticket(self, job_id: str, helper: bool = False) -> tuple[str, dict[str, Any]]:
        """An RQ job's id and fields. RQ's own timeout and results are off: the record has both."""
        queue, task = (self.helper_queue, _HELPER_TASK) if helper else (self.queue, _TASK)
        ticket = f"{job_id}-{secrets.token_hex(4)}"
        job = queue.create_job(
            task, args=(job_id, ticket), job_id=ticket, timeout=-1, result_ttl=0, failure_ttl=60
        )
        job.enqueued_at = job.created_at
        return ticket, job.to_dict() | {"status": "queued"}
