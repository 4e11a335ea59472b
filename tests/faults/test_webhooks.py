"""Webhooks, against a receiver on loopback that checks them with the standardwebhooks package."""

import select
import signal
import socket
from contextlib import ExitStack

import pytest

from benchmarks.service.receiver import SECRET, Receiver
from benchmarks.stack import until
from service.config import load_config
from service.errors import UserError
from service.webhooks.addresses import refusal
from tests.requests import problem, villages
from worker import keys
from worker.connection import connect


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.mark.thorough
def test_every_end_is_told_signed_retried_and_across_a_restart(stack, receiver):
    host, redis = receiver.host, stack.redis()
    api = stack.api(BIOPM_RETENTION_SECONDS="0.5", **receiver.options)
    receiver.answers = {"/redirects": [307], "/fails": [500], "/gone": [410]}

    def submit(path, **changes):
        return api.submit(villages(**changes) | {"webhook_url": f"http://{host}{path}"})

    def is_outbox_empty():
        return not connect(stack.redis_url).exists(keys.WEBHOOKS, keys.WEBHOOKS_DUE)

    elsewhere = villages() | {"webhook_url": f"http://127.0.0.1:{stack.redis_port}/"}
    (fault,) = problem(api.http.post("/solve", json=elsewhere), 422)["errors"]
    assert fault["loc"] == ["webhook_url"]
    api.http.delete(f"/jobs/{submit('/deleted')}")
    ids = {path: submit(path) for path in receiver.answers}
    for job_id in ids.values():
        api.http.post(f"/jobs/{job_id}/stop")
    until(is_outbox_empty)

    # These end, and expire, while no API is there to tell of it.
    ids["/solved"] = submit("/solved")
    ids["/failed"] = submit("/failed", constraints={"min_client_distance": 9999})
    api.end(signal.SIGKILL)
    worker = stack.worker()
    until(lambda: len(worker.events("job ended")) == 2, 600)
    redis.end(signal.SIGKILL)
    redis.start()
    api.start()
    until(is_outbox_empty)

    assert sorted((path, event["type"]) for path, _, event in receiver.calls) == [
        ("/failed", "job.failed"),
        *[("/fails", "job.cancelled")] * 2,
        ("/gone", "job.cancelled"),
        *[("/redirects", "job.cancelled")] * 2,
        ("/solved", "job.succeeded"),
    ]
    for path, headers, event in receiver.calls:
        assert (event["data"]["id"], headers["webhook-id"]) == (ids[path], f"msg_{ids[path]}")
        assert "cookie" not in headers
    assert host not in api.log.read_text()


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.thorough
def test_receivers_that_never_answer_hold_up_no_other(stack, receiver, count):
    stack.redis()
    api = stack.api(**receiver.options | {"BIOPM_WEBHOOK_HOSTS": "127.0.0.1"})

    def submit(port):
        return api.submit(villages() | {"webhook_url": f"http://127.0.0.1:{port}/"})

    with ExitStack() as held:
        silent = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        ids = [submit(silent[number % count].getsockname()[1]) for number in range(260)]
        last = submit(receiver.server_port)
        # They end while nobody sends, so that all are due at once, however slow the machine.
        api.end()
        mute = stack.api()
        for job_id in ids:
            mute.http.post(f"/jobs/{job_id}/stop")
        api.start()
        until(lambda: len(select.select(silent, [], [], 0)[0]) == count)
        mute.http.post(f"/jobs/{last}/stop")
        until(lambda: receiver.calls)
        # In one line, it would come only after nearly all of those had timed out.
        assert len(api.events("webhook failed")) < 190
    until(lambda: len({event["job"] for event in api.events("webhook failed")}) == 260)


def test_webhooks_are_off_until_hosts_are_listed(service):
    reply = service.http.post("/solve", json=villages() | {"webhook_url": service.url})
    assert "BIOPM_WEBHOOK_HOSTS" in problem(reply, 422)["detail"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://hooks.example/a?b=c", True),
        ("http://HOOKS.example:81", True),
        ("https://one-port.example/", True),
        ("http://[::1]:9/", True),
        ("http://one-port.example/", False),
        ("https://a.hooks.example/", False),
        ("https://hooks.example.other.example/", False),
        ("https://hooks.example@other.example/", False),
        ("https://user:word@hooks.example/", False),
        ("https://other.example/#hooks.example", False),
        ("ftp://hooks.example/", False),
        ("https://hooks.example:99999/", False),
        ("https://hooks.example/\n", False),
        ("hooks.example", False),
        ("", False),
    ],
)
def test_only_listed_hosts_are_allowed(url, allowed):
    """This only parses: nothing is called."""
    assert (refusal(url, ["Hooks.example", "one-port.example:443", "[::1]"]) is None) == allowed


@pytest.mark.parametrize(
    ("hosts", "secret", "named"),
    [
        ("hooks.example", None, "SECRET"),
        ("hooks.example", "whsec_c2hvcnQ=", "SECRET"),
        ("https://hooks.example", SECRET, "HOSTS"),
        ("*.example", SECRET, "HOSTS"),
    ],
)
def test_bad_options_are_named(monkeypatch, hosts, secret, named):
    monkeypatch.setenv("BIOPM_WEBHOOK_HOSTS", hosts)
    monkeypatch.setenv("BIOPM_WEBHOOK_SECRET", secret or "")
    with pytest.raises(UserError, match=f"BIOPM_WEBHOOK_{named}"):
        load_config({})
