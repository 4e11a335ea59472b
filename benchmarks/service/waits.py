"""Two short waits: for the Python package, and for a webhook behind a silent receiver's."""

import socket
import subprocess
import sys
import time

from benchmarks.bench import Bench, Report, table
from benchmarks.service.faults import searching
from benchmarks.service.receiver import Receiver
from benchmarks.stack import fresh_stack, until

_TRIES, _UNANSWERED = 3, 260


def importing(_: Bench) -> Report:
    def seconds(statement: str) -> float:
        timed = f"import time; t = time.monotonic(); {statement}; print(time.monotonic() - t)"
        return float(subprocess.check_output([sys.executable, "-c", timed]))

    statements = ("import biopm", "from biopm import solve")
    rows = [[f"`{s}`", f"{min(seconds(s) for _ in range(_TRIES)):.2f} s"] for s in statements]
    yield table([f"A new process, best of {_TRIES}", "Takes"], rows)


def webhooks(_: Bench) -> Report:
    with (
        fresh_stack() as stack,
        Receiver() as receiver,
        socket.create_server(("127.0.0.1", 0)) as silent,
    ):
        stack.redis()
        api = stack.api(**receiver.options | {"BIOPM_WEBHOOK_HOSTS": "127.0.0.1"})
        for port in [silent.getsockname()[1]] * _UNANSWERED + [receiver.server_port]:
            job_id = api.submit(searching(1) | {"webhook_url": f"http://127.0.0.1:{port}/"})
            api.http.post(f"/jobs/{job_id}/stop")
        ended = time.monotonic()
        until(lambda: receiver.calls)
        waited = time.monotonic() - ended
    yield f"After {_UNANSWERED} to a receiver that never answers, another's took {waited:.2f} s."
