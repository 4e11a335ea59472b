"""Jobs in Redis, as their owners use them: submit, read, list, stop, delete."""

import hashlib
import re
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgspec
from redis import Redis, RedisError
from redis.exceptions import OutOfMemoryError

from solver.errors import Notice
from solver.instance import Id, Instance
from solver.plans.tiny import needs_kernels
from solver.result import Front
from solver.settings import Settings
from worker import codec, keys, rights
from worker.record import FORMAT, Record, Status, read_record
from worker.room import StoreFullError, check_memory
from worker.transitions import Transitions, script

SHORT_SECONDS = 10  # a job with no more time than this may run beside a longer one

_ID = re.compile("[0-9a-f]{32}")
_STAGING_SECONDS = 600  # how long the input of a submission that broke off stays


class UnknownJobError(Exception):
    """There is no such job, or no longer."""


class QueueFullError(Exception):
    pass


class KeyReusedError(Exception):
    """An idempotency key came again with another request."""


@dataclass(frozen=True)
class NewJob:
    owner: str
    name: str | None
    instance: Instance
    settings: Settings
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    idempotency_key: str | None = None
    fingerprint: str = ""  # of the request as it was sent
    parent: str | None = None
    inherited_front: Front | None = None  # the parent's, to start from
    readings: Mapping[str, Any] = field(default_factory=dict)  # how its files were read, as JSON
    webhook_url: str | None = None


@dataclass(frozen=True)
class Page:
    records: list[Record]
    total: int
    next_cursor: int | None


def is_job_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


class JobStore:
    def __init__(self, redis: Redis, admit: Callable[[int, int], None] | None = None) -> None:
        """`admit` is given what `check` is, and refuses the job by raising."""
        self.redis: Any = redis
        self.transitions = Transitions(redis)
        self._admit = admit
        self._read = self.redis.register_script(script("read"))

    def check(self, size: int = 0, results: int = 0) -> None:
        """Raise whatever would refuse a job of `size` bytes, beside the open jobs' `results`."""
        self.transitions.take("check", "", {"rights": rights.STORE})
        memory = self.redis.info("memory")
        check_memory(memory, memory.get("maxmemory", 0), size, results)
        if self._admit:
            self._admit(size, results)

    def submit(self, job: NewJob, max_queued: int, keep_seconds: float) -> Record:
        """Store the input, then create the record and its queue entry in one step."""
        marker = None
        if job.idempotency_key is not None:
            digest = hashlib.sha256(job.idempotency_key.encode()).hexdigest()
            marker = keys.idempotency(job.owner, digest)
        known = self.redis.get(marker) if marker else None
        job_id = known.decode() if known else self._create(job, marker, max_queued, keep_seconds)
        record = self.record(job_id)
        if record.fingerprint != job.fingerprint:
            raise KeyReusedError
        return record

    def _room_for(self, job: NewJob) -> tuple[int, int]:
        """Bytes for its input, and for the results of the open jobs if they are like this one's."""
        unfinished: int = self.redis.hlen(keys.WAITING) + self.redis.zcard(keys.LEASES)
        results = unfinished * codec.front_bytes(job.instance, job.settings.objective)
        return codec.stored_bytes(job.instance), results

    def _create(self, job: NewJob, marker: str | None, max_queued: int, keep: float) -> str:
        self.check(*self._room_for(job))
        job_id = secrets.token_hex(16)
        ticket, entry = self.transitions.new_ticket(job_id)
        fields = {
            "format": FORMAT,
            "owner": job.owner,
            "keep": keep,
            "fingerprint": job.fingerprint,
            "name": msgspec.json.encode(job.name),
            "warnings": msgspec.json.encode(list(job.instance.warnings)),
            "columns": msgspec.json.encode(job.columns),
        }
        tiny = not needs_kernels(job.instance, job.settings)
        roads = job.instance.roads
        brief = job.settings.time_limit <= SHORT_SECONDS and not (roads and roads.takes_long)
        if roads:
            fields["routed"] = float(roads.routed.mean())
        optional = {
            "parent": job.parent,
            "webhook_url": job.webhook_url,
            "short": int(tiny or brief),
            "tiny": int(tiny),
        }
        fields |= {name: value for name, value in optional.items() if value}
        options = {"new_ticket": ticket, "idempotency": marker, "max_queued": max_queued}
        try:
            options["staged"] = self._stage(job_id, job)
            outcome: str = self.transitions.take("submit", job_id, options, fields, entry)
        except OutOfMemoryError as error:
            self._unstage(job_id)
            raise StoreFullError from error
        if outcome != job_id:
            self._unstage(job_id)
        if outcome == "queue full":
            raise QueueFullError
        if outcome == "input lost":
            raise RedisError("the input went missing while it was being stored")
        return outcome

    def _stage(self, job_id: str, job: NewJob) -> int:
        """Write the input under keys that expire unless a record claims them. Counts fields."""

        def write(part: str, fields: codec.Fields) -> int:
            with self.redis.pipeline() as both:
                both.hset(keys.job(job_id, part), mapping=fields)
                both.expire(keys.job(job_id, part), _STAGING_SECONDS).execute()
            return len(fields)

        request = {
            "settings": job.settings.model_dump_json().encode(),
            "readings": msgspec.json.encode(job.readings),
        }
        if job.inherited_front:
            request["inherited_front"] = codec.pack_front(job.inherited_front)
        count = write(keys.INPUT, codec.encode_instance(job.instance) | request)
        return count + sum(write(keys.COLUMNS, part) for part in codec.encode_columns(job.instance))

    def _unstage(self, job_id: str) -> None:
        with suppress(RedisError):
            self.redis.unlink(keys.job(job_id, keys.INPUT), keys.job(job_id, keys.COLUMNS))

    def record(self, job_id: str) -> Record:
        for record in self.records([job_id]):
            return record
        raise UnknownJobError

    def records(self, ids: Sequence[str]) -> list[Record]:
        """Those that are there, as they all were at one moment."""
        return [record for record in map(read_record, ids, self._read(args=ids)) if record]

    def page(self, owner: str, status: Status | None, limit: int, cursor: int | None) -> Page:
        """An owner's jobs, newest first, from before `cursor`."""
        index, top = keys.index(owner, status), "+inf" if cursor is None else f"({cursor}"
        entries = self.redis.zrevrangebyscore(index, top, 0, 0, limit + 1, withscores=True)
        ids = [job_id.decode() for job_id, _ in entries[:limit]]
        records = [record for record in self.records(ids) if status in (None, record.status)]
        total = self.redis.zcard(index)
        return Page(records, total, int(entries[limit - 1][1]) if entries[limit:] else None)

    def stop(self, job_id: str) -> None:
        self.transitions.take("stop", job_id, {})

    def delete(self, job_id: str) -> None:
        self.transitions.take("delete", job_id, {})

    def front(self, job_id: str) -> Front | None:
        """The final front, or the best that is saved so far."""
        stored = self.redis.hgetall(keys.job(job_id, keys.FRONT))
        if stored and b"objective" not in stored:  # format 1
            stored[b"objective"] = self.settings(job_id).objective.encode()
        return codec.decode_front(stored)

    def inherited_front(self, job_id: str) -> Front | None:
        """For a revision, the parent's front as it was then."""
        packed = self.redis.hget(keys.job(job_id, keys.INPUT), "inherited_front")
        return codec.unpack_front(packed) if packed else None

    def input_warnings(self, job_id: str) -> list[Notice]:
        """The warnings that the job was accepted with, and none of its run."""
        stored = self.redis.hget(keys.job(job_id), "warnings")
        return msgspec.json.decode(stored or b"[]", type=list[Notice])

    def facility_ids(self, job_id: str) -> list[Id]:
        ids: list[Id] = msgspec.json.decode(self._fields(job_id, keys.INPUT, ["facility_ids"])[0])
        return ids

    def settings(self, job_id: str) -> Settings:
        return Settings.model_validate_json(self._fields(job_id, keys.INPUT, ["settings"])[0])

    def readings(self, job_id: str) -> dict[str, Any]:
        """How the job's files were read. Format 1 did not keep this."""
        stored = self.redis.hget(keys.job(job_id, keys.INPUT), "readings")
        return msgspec.json.decode(stored or b"{}", type=dict[str, Any])

    def instance(self, job_id: str, facilities: Sequence[int] | None = None) -> Instance:
        """The instance, or its part with only these facilities, which reads only their columns."""

        def fetch(names: list[str]) -> list[bytes]:
            return self._fields(job_id, keys.COLUMNS, names)

        return codec.decode_instance(self._input(job_id), fetch, facilities)

    def place_count(self, job_id: str) -> int:
        """About how many clients and facilities the job has, without reading them.

        The vertices of its roads count as the places that would take as much memory.
        """
        key = keys.job(job_id, keys.INPUT)
        places = self.redis.hstrlen(key, "weights") // 8 + self.redis.hstrlen(key, "groups") // 5
        return int(places + int(self.redis.hget(key, "road_vertices") or 0) // 4)

    def places(self, job_id: str) -> Instance:
        """The instance without the values of its matrices and of its road network."""
        return codec.decode_instance(self._input(job_id), None)

    def _input(self, job_id: str) -> codec.Stored:
        stored: codec.Stored = self.redis.hgetall(keys.job(job_id, keys.INPUT))
        if not stored:
            raise UnknownJobError
        return stored

    def _fields(self, job_id: str, part: str, names: list[str]) -> list[bytes]:
        values: list[bytes] = self.redis.hmget(keys.job(job_id, part), names)
        if None in values:
            raise UnknownJobError
        return values
