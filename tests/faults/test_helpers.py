"""One job on several real workers."""

from itertools import pairwise

import pytest

from benchmarks.stack import until
from tests.requests import first_front, is_covered, searching
from worker import keys
from worker.connection import connect
from worker.exchange import Message

_EVENTS = ("helper started", "helper ended", "job started")


@pytest.mark.thorough
def test_helpers_join_trade_give_way_die_and_go_with_their_job(stack):
    stack.redis()
    workers, api, redis = [stack.worker(), stack.worker()], stack.api(), connect(stack.redis_url)
    until(lambda: api.http.get("/ready").json().get("workers") == 2, 600)

    def helping(job_id):
        """The worker that helps this job now."""
        for worker in workers:
            events = [e for name in _EVENTS for e in worker.events(name)]
            last = max(events, key=lambda event: event["time"], default={})
            if (last.get("event"), last.get("job")) == ("helper started", job_id):
                return worker
        return None

    def is_quiet():
        return not any(worker.children() for worker in workers)

    # The third seat is never taken.
    with redis.pubsub(ignore_subscribe_messages=True) as sent:
        sent.psubscribe(keys.job("*", keys.TO_ATTEMPT))
        job_id = api.submit(searching(600, workers=3))
        found = Message.of(until(sent.get_message)["data"]).front
    end = {"distance": found.distance[0], "dispersion": found.dispersion[0]}
    until(lambda: is_covered(end, first_front(api, job_id)))

    helper = until(lambda: helping(job_id))
    other = api.submit(searching(600))
    first_front(api, other)
    assert helper.events("job started")[-1]["job"] == other
    api.http.delete(f"/jobs/{other}")
    until(lambda: len(helper.events("helper started")) == 2)

    helper.children()[0].kill()
    until(lambda: len(helper.events("helper started")) == 3)
    assert (api.job(job_id)["status"], api.job(job_id)["attempts"]) == ("running", 1)

    (holder,) = set(workers) - {helper}
    holder.children()[0].kill()
    until(lambda: api.job(job_id)["attempts"] == 2)
    until(lambda: sum(len(worker.events("helper started")) for worker in workers) >= 4)
    until(lambda: helping(job_id))
    api.http.post(f"/jobs/{job_id}/stop")
    assert api.ended(job_id)["result"]["stopped_by"] == "request"
    until(is_quiet)

    deleted = api.submit(searching(600, workers=2))
    until(lambda: helping(deleted))
    api.http.delete(f"/jobs/{deleted}")
    until(is_quiet)

    result = api.solve(searching(2, workers=2))["result"]
    assert (result["workers"], result["stopped_by"]) == (2, "time_limit")
    points = [(plan["distance"], -plan["dispersion"]) for plan in result["front"]]
    assert all(a[0] > b[0] and a[1] > b[1] for a, b in pairwise(points))
    until(is_quiet)
    assert redis.keys(keys.job("*", keys.SEATS)) == []
    assert redis.llen(f"rq:queue:{keys.HELPER_QUEUE}") == 0
    assert 'biopm_jobs_ended_total{status="succeeded"} 2.0' in api.http.get("/metrics").text
    assert not any(worker.events("helper broke") for worker in workers)
