"""Whose job is next, and when a lost attempt counts against its job, on a real server."""

import random
import re

import numpy as np
import pytest

from solver import Front, Progress, Settings
from tests.oracle import planar
from tests.requests import ROOT
from worker import keys, rights, upkeep
from worker.lease import Lease
from worker.oversight import open_jobs
from worker.store import NewJob

FRONT = Front(np.array([2.0]), np.array([1.0]), np.array([[0, 1, 2, 3]]))
INSTANCE = planar(0)


def submit(store, owner, seconds=60.0):
    settings = Settings(time_limit=seconds, algorithm="pbm-tabu")
    return store.submit(NewJob(owner, None, INSTANCE, settings), 1000, 60).id


def start(store, lane="queued"):
    """The lease on the lane's next job."""
    if taken := store.transitions.take("take", "", {"lane": lane}):
        ticket = taken[0].decode()
        lease = Lease(store, ticket.partition("-")[0], ticket)
        assert lease.claim()
        return lease
    return None


def drain(store, lane="queued"):
    return [lease.job_id for lease in iter(lambda: start(store, lane), None)]


def test_owners_take_turns_and_each_keeps_its_order(store):
    many = [submit(store, "busy") for _ in range(4)]
    assert start(store).job_id == many[0]
    one, two = submit(store, "other"), submit(store, "other")
    assert drain(store) == [one, many[1], two, many[2], many[3]]


def test_an_owner_who_sends_one_job_at_a_time_starves_nobody(store):
    many, served = [submit(store, "busy") for _ in range(3)], []
    for _ in range(6):
        if not store.page("eager", "queued", 1, None).total:
            submit(store, "eager")
        served.append(start(store).job_id)
    assert served[::2] == many


def test_short_jobs_that_run_beside_cost_their_owner_no_turn(store):
    submit(store, "busy"), submit(store, "busy")
    start(store)
    long, short = submit(store, "other", 10.01), submit(store, "other", 10)
    assert drain(store, "short") == [short]
    assert start(store).job_id == long


@pytest.mark.parametrize("seed", range(3))
def test_places_foretell_the_order(store, seed):
    chance, ids = random.Random(seed), []
    for _ in range(60):
        action = chance.random()
        if action < 0.65 or not ids:
            ids.append(submit(store, chance.choice("aaabbc"), chance.choice([1, 60])))
        elif action < 0.75:
            chance.choice([store.stop, store.delete])(chance.choice(ids))
        elif (lease := start(store, chance.choice(["queued", "short"]))) and action > 0.95:
            lease.hand_back()
    queued = [record for record in open_jobs(store) if record.status == "queued"]
    assert [record.queue_position for record in queued] == list(range(1, len(queued) + 1))
    assert drain(store) == [record.id for record in queued]
    assert store.redis.keys(f"{keys.INDEX}*:short") == []


def test_a_job_that_was_queued_without_a_turn_is_not_starved(store):
    """As the first release queues them."""
    old = submit(store, "old")
    store.redis.delete(f"{keys.TURNS}queued")
    submit(store, "new")
    assert start(store).job_id == old


def test_a_queued_job_says_what_it_waits_for(store):
    job_id, reasons = submit(store, "me"), []
    for compiling in (True, False):
        reasons.append(store.record(job_id).waiting_for)
        upkeep.announce(store, f"worker {compiling}", compiling)
    assert [*reasons, store.record(job_id).waiting_for] == ["worker", "kernels", "turn"]
    start(store)
    assert (store.record(job_id).waiting_for, store.record(job_id).queue_position) == (None, None)


def lose(store, gain, front=FRONT, silent=True):
    """Let an attempt save this much progress, then be lost. Gives its job's status."""
    lease = start(store)
    lease.note(Progress(0.1, store.record(lease.job_id).elapsed + gain, 1, front))
    lease.beat()
    store.redis.zadd(keys.LEASES, {lease.job_id: 0})
    upkeep.recover(store, lease.job_id, None if silent else lease.ticket)
    return store.record(lease.job_id).status


@pytest.mark.parametrize(
    ("gain", "front", "silent", "attempts"),
    [(0, FRONT, True, 3), (5, None, True, 3), (0.2, FRONT, False, 3), (0.2, FRONT, True, 10)],
)
def test_attempts_without_progress_fail_the_job(store, gain, front, silent, attempts):
    job_id = submit(store, "me")
    statuses = [lose(store, gain, front, silent) for _ in range(attempts)]
    assert statuses == ["queued"] * (attempts - 1) + ["failed"]
    assert bool(store.front(job_id)) == bool(front)


@pytest.mark.parametrize("silent", [True, False])
def test_progress_wipes_the_count_of_crashes(store, silent):
    submit(store, "me")
    assert {lose(store, gain, silent=silent) for gain in [0, 0, 1.5] * 5} == {"queued"}


def test_every_command_of_the_scripts_is_checked_beforehand():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "worker/lua").glob("*.lua"))
    called = set(re.findall(r"redis\.call\('(\w+)'", source)) | {"LPUSH"}
    assert set(rights.STEPS) <= called <= {*rights.STEPS, *rights.STORE}
