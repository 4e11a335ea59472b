"""Schemathesis against a running service's own OpenAPI schema."""

import subprocess
import sys
from pathlib import Path

from benchmarks.bench import Bench, Report
from benchmarks.stack import Stack, fresh_stack

# A request can fit the schema and still be refused, as when p exceeds the number of facilities.
_NOT_APPLICABLE = "positive_data_acceptance"

# /inspect answers 200 for a faulty form, with the faults: showing them is its job.
_CONFIG = """
[[operations]]
include-path = "/inspect"
checks.negative_data_rejection.enabled = false
"""


def run_schemathesis(
    stack: Stack, examples: int, mode: str = "all"
) -> subprocess.CompletedProcess[str]:
    api = stack.serve("--threads", "1", BIOPM_MAX_TIME_LIMIT="10").await_ready()
    api.http.get("/openapi.json")  # it is built at the first request, for which the tool is hasty
    (stack.folder / "schemathesis.toml").write_text(_CONFIG, encoding="utf-8")
    command = [
        str(Path(sys.executable).with_name("schemathesis")),
        "run",
        f"{api.url}/openapi.json",
    ]
    command += ["--exclude-checks", _NOT_APPLICABLE, "--seed", "1"]
    command += ["--max-examples", str(examples), "--request-timeout", "70", "--no-color"]
    command += ["--mode", mode]
    return subprocess.run(command, cwd=stack.folder, capture_output=True, text=True, check=False)


def schema(_: Bench) -> Report:
    """Also on valid data alone, as Schemathesis can crash while it makes up an invalid upload."""
    for mode in ("all", "positive"):
        with fresh_stack() as stack:
            done = run_schemathesis(stack, 200, mode)
        yield f"Mode `{mode}`:\n```" + done.stdout.partition("SUMMARY")[2].lstrip("= ") + "```"
