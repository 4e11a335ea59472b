"""A job's transitions on a real server, taken one at a time."""

import time

import numpy as np
import pytest

from benchmarks.stack import until
from solver import Constraints, Front, Places, Progress, Settings, make_instance
from tests.oracle import planar
from worker import codec, keys, upkeep
from worker.lease import Lease
from worker.record import Failure, NewerFormatError
from worker.store import NewJob, QueueFullError, UnknownJobError

FRONT = Front(np.array([2.0]), np.array([1.0]), np.array([[0, 1, 2, 3]]))


def submit(store, instance=None, keep=60, **more):
    return store.submit(NewJob("me", None, instance or planar(0), Settings(), **more), 2, keep).id


def take(store):
    """Do as a worker does: take the next ticket from RQ."""
    job, _ = store.transitions.queue.dequeue_any(
        [store.transitions.queue], None, store.redis, serializer="json"
    )
    return Lease(store, *job.args)


def traces(store, job_id):
    """The keys that name the job, or whose value does."""
    read = {
        b"zset": lambda key: store.redis.zrange(key, 0, -1),
        b"hash": store.redis.hkeys,
        b"list": lambda key: store.redis.lrange(key, 0, -1),
        b"string": store.redis.get,
        b"set": store.redis.smembers,
    }
    return [
        key
        for key in store.redis.scan_iter()
        if job_id in f"{key}{read[store.redis.type(key)](key)}"
    ]


def test_an_instance_comes_back_whole_or_by_columns(store, monkeypatch):
    monkeypatch.setattr(codec, "_BATCH_BYTES", 1200)
    rng, ids = np.random.default_rng(0), ["a", 7, "é", "007", -1]
    between = rng.random((5, 5))
    sent = make_instance(
        2,
        Places(weights=[1, 0, 2.5]),
        Places(rng.random((5, 2)), ids, groups=["n", None, "n", "s", None], geographic=True),
        client_distances=rng.random((3, 5)),
        facility_distances=between + between.T,
        constraints=Constraints([7], ["007"], 0.5, 0.25, {"n": 1}),
    )
    job_id = submit(store, sent)
    whole, part = store.instance(job_id), store.instance(job_id, [1, 4])
    for name in ("weights", "facility_points", "client_distances", "facility_distances"):
        assert np.array_equal(getattr(whole, name), getattr(sent, name))
    assert (whole.facility_ids, whole.metric) == (ids, "haversine")
    assert whole.constraints == Constraints([7], ["007"], 0.5, 0.25, {"n": 1}, existing=[])
    assert part.facility_ids == [7, -1]
    assert np.array_equal(part.client_distances, sent.client_distances[:, [1, 4]])
    assert part.facility_distances[0, 1] == sent.facility_distances[1, 4]


def test_a_stale_attempt_can_never_write(store):
    job_id = submit(store)
    stale = take(store)
    assert stale.claim()
    upkeep.recover(store, job_id, stale.ticket)
    current = take(store)
    stale.note(Progress(0.5, 1.0, 1, FRONT))
    for _ in range(2):
        assert not any([stale.claim(), stale.hand_back(), stale.cancel()])
        assert current.claim()
    assert store.front(job_id) is None
    assert current.fail(Failure("first", ""))
    assert not current.fail(Failure("second", ""))
    assert (store.record(job_id).error.code, store.record(job_id).attempts) == ("first", 2)


def test_handing_back_is_no_crash_and_goes_to_the_head_of_the_queue(store):
    job_id, _ = submit(store), submit(store)
    for _ in range(upkeep.MAX_CRASHES + 1):
        lease = take(store)
        assert (lease.job_id, lease.claim()) == (job_id, True)
        lease.note(Progress(0.5, 1.0, 1, FRONT))
        assert lease.hand_back()
        upkeep.recover(store, job_id, lease.ticket)
    assert (store.record(job_id).status, store.record(job_id).elapsed) == ("queued", 1)
    assert store.front(job_id).facilities.tolist() == [[0, 1, 2, 3]]


def test_a_ticket_that_was_taken_but_never_claimed_is_issued_again(store):
    job_id = submit(store)
    lost = take(store)
    upkeep.sweep(store)
    assert store.transitions.queue.count == 0
    until(lambda: upkeep.sweep(store) or store.transitions.queue.count)
    assert not lost.claim()
    assert take(store).claim()
    assert store.record(job_id).attempts == 1


@pytest.mark.parametrize("action", ["stop", "delete"])
def test_a_job_that_is_ended_between_delivery_and_start_does_not_start(store, action):
    job_id = submit(store)
    lease = take(store)
    getattr(store, action)(job_id)
    assert not lease.claim()


def test_a_job_that_is_deleted_before_it_finishes_leaves_nothing(store):
    job_id = submit(store, idempotency_key="k")
    lease = take(store)
    lease.claim()
    store.delete(job_id)
    lease.note(Progress(1.0, 1.0, 1, FRONT))
    assert not lease.cancel()
    assert upkeep.statistics(store).counts["cancelled"] == 1
    assert [key for key in traces(store, job_id) if not key.startswith(b"rq:")] == []


def test_every_key_goes_when_a_job_expires(store):
    job_id = submit(
        store, make_instance(1, client_distances=[[1, 2]]), keep=0.3, idempotency_key="k"
    )
    time.sleep(0.4)
    store.stop(job_id)
    assert len(traces(store, job_id)) > 4
    until(lambda: store.page("me", None, 5, None).records == [])
    upkeep.sweep(store)
    assert traces(store, job_id) == []
    with pytest.raises(UnknownJobError):
        store.record(job_id)


def test_a_refused_job_writes_nothing(store):
    submit(store), submit(store)
    before = set(store.redis.keys())
    with pytest.raises(QueueFullError):
        submit(store)
    assert set(store.redis.keys()) == before


def test_a_record_of_a_later_format_is_refused_and_not_misread(store):
    store.redis.hset(keys.job(job_id := submit(store)), "format", 99)
    with pytest.raises(NewerFormatError):
        store.record(job_id)
