"""The names of Redis keys. Stored data depends on them, so they never change."""

PREFIX = "biopm:"
QUEUE, HELPER_QUEUE = "biopm", "biopm-helpers"  # RQ's names for them

WAITING = f"{PREFIX}waiting"  # hash: the ticket of each queued job
LEASES = f"{PREFIX}leases"  # sorted set: running jobs, by when they count as lost
EXPIRY = f"{PREFIX}expiry"  # sorted set: "owner:status:id" of ended jobs, by when they go
SEQUENCE = f"{PREFIX}sequence"
TOTALS = f"{PREFIX}totals"  # hash of counters for the metrics
WORKERS = f"{PREFIX}workers"  # sorted set, by when a worker counts as gone
COMPILING = f"{PREFIX}compiling"  # the same for workers that have no kernels yet
TURNS = f"{PREFIX}turns:"  # sorted set for each lane: owners, in the order they will be served
WEBHOOKS = f"{PREFIX}webhooks"  # hash: what is still to be told of each ended job
WEBHOOKS_DUE = f"{PREFIX}webhooks:due"  # sorted set: those jobs, by their next try
WEBHOOK_LINE = f"{PREFIX}webhooks:line:"  # sorted set for each receiver: due jobs not yet taken
RECEIVERS = f"{PREFIX}webhooks:receivers"  # sorted set: those with a line, by their last turn
PROBE = f"{PREFIX}probe"  # never there: deleting it shows whether the server takes writes
ENDED = f"{PREFIX}ended"  # channel

JOB = f"{PREFIX}job:"
INDEX = f"{PREFIX}index:"
INPUT, COLUMNS, FRONT = ":input", ":columns", ":front"
SEATS = ":seats"  # sorted set: the tickets of a job's helpers
TO_ATTEMPT, TO_HELPERS = ":to-attempt", ":to-helpers"  # channels for plans


def job(job_id: str, part: str = "") -> str:
    return f"{JOB}{job_id}{part}"


def index(owner: str, status: str | None) -> str:
    """A sorted set of an owner's jobs, in the order they came."""
    return f"{INDEX}{owner}:{status or 'all'}"


def idempotency(owner: str, digest: str) -> str:
    return f"{PREFIX}idempotency:{owner}:{digest}"
