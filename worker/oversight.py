"""Everybody's jobs, as an operator sees them."""

from worker import keys
from worker.record import Record
from worker.store import JobStore

_BATCH = 1000  # records in one call, so that Redis is never busy for long


def open_jobs(store: JobStore) -> list[Record]:
    """The running jobs, then the queued ones in their order."""
    with store.redis.pipeline() as at_once:
        running, waiting = at_once.zrange(keys.LEASES, 0, -1).hgetall(keys.WAITING).execute()
    records = [record for record in _records(store, [*running, *waiting]) if not record.ended]
    return sorted(records, key=lambda record: (record.queue_position or 0, record.created_at))


def ended_jobs(store: JobStore) -> list[Record]:
    """Newest first."""
    ids = [entry.rpartition(b":")[2] for entry in store.redis.zrange(keys.EXPIRY, 0, -1)]
    return sorted(_records(store, ids), key=lambda record: record.created_at, reverse=True)


def _records(store: JobStore, ids: list[bytes]) -> list[Record]:
    names = [job_id.decode() for job_id in ids]
    batches = (names[first : first + _BATCH] for first in range(0, len(names), _BATCH))
    return [record for batch in batches for record in store.records(batch)]
