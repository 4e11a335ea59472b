"""The operator's commands, which ask Redis itself: `biopm jobs` and `biopm worker --check`."""

from argparse import Namespace
from collections.abc import Sequence

import msgspec
from redis import RedisError

from service.config import Config, load_config
from service.documents import job_document
from service.errors import UserError
from worker.connection import connect
from worker.outages import cause
from worker.oversight import ended_jobs, open_jobs
from worker.record import NewerFormatError, Record
from worker.store import JobStore, UnknownJobError, is_job_id
from worker.upkeep import is_worker_here

_OWNER_DIGITS = 8
_NAME_WIDTH = 60


def jobs(arguments: Namespace) -> None:
    config = load_config({name: getattr(arguments, name) for name in ("redis_url", "data_dir")})
    store = JobStore(connect(_redis_url(config), patient=True))
    try:
        (_stop if arguments.action == "stop" else _list)(store, arguments)
    except RedisError as error:
        raise UserError(cause(error)) from None
    except NewerFormatError:
        raise UserError("A later release stored some of these jobs. Use its command.") from None


def check_worker(redis_url: str) -> None:
    try:
        if not is_worker_here(redis_url):
            raise UserError("Redis has not heard from a worker on this host.")
    except RedisError as error:
        raise UserError(cause(error)) from None


def _redis_url(config: Config) -> str:
    if config.redis_url:
        return config.redis_url
    from service.stack.embedded import running_url

    if url := running_url(config.data_dir):
        return url
    raise UserError(
        f"No `biopm serve` is running on {config.data_dir}. Give its --data-dir, or --redis-url."
    )


def _owned(records: Sequence[Record], owner: str | None) -> list[Record]:
    return [record for record in records if owner in (None, record.owner, _owner(record))]


def _owner(record: Record) -> str:
    return record.owner[:_OWNER_DIGITS]


def _list(store: JobStore, arguments: Namespace) -> None:
    if arguments.ids:
        raise UserError("Ids go with `biopm jobs stop`.")
    records = open_jobs(store) + (ended_jobs(store) if arguments.all else [])
    records = _owned(records, arguments.owner)
    if arguments.json:
        documents = [job_document(record) | {"owner": _owner(record)} for record in records]
        print(msgspec.json.encode(documents).decode())
    elif not records:
        print("There is no such job." if arguments.all else "No job is queued or running.")
    else:
        print(_row("id", "owner", "status", "place", "used", "created (UTC)", "name"))
        for record in records:
            print(_row(*_cells(record)))


def _row(*cells: str) -> str:
    return "{:32}  {:8}  {:9}  {:>5}  {:>12}  {:16}  {}".format(*cells).rstrip()


def _cells(record: Record) -> list[str]:
    """A name is its owner's text, and must not steer the operator's terminal."""
    name = "".join(char if char.isprintable() else " " for char in record.name or "")
    return [
        record.id,
        _owner(record),
        record.status,
        str(record.queue_position or ""),
        f"{record.elapsed:.0f} s, {record.fraction:.0%}" if record.attempts else "",
        f"{record.created_at:%Y-%m-%d %H:%M}",
        name[:_NAME_WIDTH],
    ]


def _stop(store: JobStore, arguments: Namespace) -> None:
    """Nothing is stopped unless every id is known."""
    if bool(arguments.ids) == (arguments.owner is not None):
        raise UserError("Give either the ids of the jobs to stop, or --owner.")
    records = [_record(store, job_id) for job_id in arguments.ids]
    # The last in the queue first, or each stop would let the next one start.
    records = records or _owned(open_jobs(store), arguments.owner)[::-1]
    if not records:
        raise UserError(f"No job of the owner {arguments.owner!r} is queued or running.")
    for record in records:
        store.stop(record.id)
    for record in store.records([record.id for record in records]):
        print(record.id, record.status if record.ended else "stopping")


def _record(store: JobStore, job_id: str) -> Record:
    try:
        if is_job_id(job_id):
            return store.record(job_id)
    except UnknownJobError:
        pass
    raise UserError(f"There is no job {job_id!r}. `biopm jobs` lists the ids.")
