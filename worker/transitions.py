"""Calling the steps in lua/, and making the RQ tickets that they queue."""

import json
import secrets
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import msgspec
from redis import Redis
from rq import Queue
from rq.job import Job

from worker import keys

LEASE_SECONDS = 8  # without a word from an attempt for this long, it counts as lost
BUCKETS = ("0.1", "0.5", "2", "5", "15", "60", "300", "1800")  # seconds, for the metrics

# Queued tickets name this function, so it keeps its place and its arguments.
_TASK = "worker.attempt.run_job"


class Transitions:
    def __init__(self, redis: Redis) -> None:
        self.queue = Queue(keys.QUEUE, connection=redis, serializer="json")
        constants = {name: value for name, value in vars(keys).items() if name.isupper()} | {
            "RQ_QUEUE": self.queue.key,
            "RQ_QUEUES": self.queue.redis_queues_keys,
            "RQ_TAKEN": self.queue.intermediate_queue_key,
            "RQ_JOB": Job.redis_job_namespace_prefix,
            "LEASE": LEASE_SECONDS,
        }
        prelude = [f"local {name} = {json.dumps(value)};" for name, value in constants.items()]
        prelude.append(f"local BUCKETS = {{{json.dumps(BUCKETS)[1:-1]}}};")
        source = "".join(
            files("worker").joinpath(f"lua/{name}.lua").read_text("utf-8")
            for name in ("call", "jobs")
        )
        self._script = redis.register_script(" ".join(prelude) + source)

    def take(
        self, step: str, job_id: str, options: Mapping[str, Any], *runs: Mapping[str, Any]
    ) -> Any:
        given = {name: value for name, value in options.items() if value is not None}
        args: list[Any] = [step, job_id, msgspec.json.encode(given)]
        for run in runs:
            args += [2 * len(run), *(part for pair in run.items() for part in pair)]
        reply = self._script(args=args)
        return reply.decode() if isinstance(reply, bytes) else reply

    def new_ticket(self, job_id: str) -> tuple[str, dict[str, Any]]:
        """An RQ job's id and fields. RQ's own timeout and results are off: the record has both."""
        ticket = f"{job_id}-{secrets.token_hex(4)}"
        job = self.queue.create_job(
            _TASK, args=(job_id, ticket), job_id=ticket, timeout=-1, result_ttl=0, failure_ttl=60
        )
        job.enqueued_at = job.created_at
        return ticket, job.to_dict() | {"status": "queued"}
