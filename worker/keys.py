"""The names of Redis keys. Stored data depends on them, so they never change."""

PREFIX = "biopm:"
QUEUE = "biopm"  # RQ's name for it

WAITING = f"{PREFIX}waiting"  # hash: the ticket of each queued job
LEASES = f"{PREFIX}leases"  # sorted set: running jobs, by when they count as lost
EXPIRY = f"{PREFIX}expiry"  # sorted set: "owner:status:id" of ended jobs, by when they go
SEQUENCE = f"{PREFIX}sequence"
TOTALS = f"{PREFIX}totals"  # hash of counters for the metrics
WORKERS = f"{PREFIX}workers"  # sorted set, by when a worker counts as gone
ENDED = f"{PREFIX}ended"  # channel

JOB = f"{PREFIX}job:"
INDEX = f"{PREFIX}index:"
INPUT, COLUMNS, FRONT = ":input", ":columns", ":front"


def job(job_id: str, part: str = "") -> str:
    return f"{JOB}{job_id}{part}"


def index(owner: str, status: str | None) -> str:
    """A sorted set of an owner's jobs, in the order they came."""
    return f"{INDEX}{owner}:{status or 'all'}"


def idempotency(owner: str, digest: str) -> str:
    return f"{PREFIX}idempotency:{owner}:{digest}"
