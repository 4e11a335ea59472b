"""Schemathesis against a running service's own OpenAPI schema."""

import re
import subprocess
import sys
from pathlib import Path

from benchmarks.bench import Bench, Report
from benchmarks.stack import Stack, fresh_stack

# A request can fit the schema and still be refused, as when p exceeds the number of facilities.
_NOT_APPLICABLE = "positive_data_acceptance"

# /inspect answers 200 for a faulty form, with the faults: showing them is its job. The routes
# below a job get one that has land and a front, as a made-up id would give only 404.
_CONFIG = """
[[operations]]
include-path = "/inspect"
checks.negative_data_rejection.enabled = false

[[operations]]
include-path-regex = "/(revise|front|plans|places|land|report)"
parameters."path.id" = "{job}"
"""
_RING = [[25, 42], [25.1, 42], [25.1, 42.1], [25, 42.1], [25, 42]]
_SITED = {
    "p": 2,
    "impact_radius": "5 km",
    "clients": [{"lon": 25.01, "lat": 42.02}, {"lon": 25.08, "lat": 42.06}],
    "land": {"area": {"type": "Polygon", "coordinates": [_RING]}, "spacing": "3 km"},
}


def run_schemathesis(
    stack: Stack, examples: int, mode: str = "all", *options: str
) -> subprocess.CompletedProcess[str]:
    api = stack.serve("--threads", "1", BIOPM_MAX_TIME_LIMIT="10").await_ready()
    api.http.get("/openapi.json")  # it is built at the first request, for which the tool is hasty
    config = _CONFIG.format(job=api.solve({"instance": _SITED})["id"])
    (stack.folder / "schemathesis.toml").write_text(config, encoding="utf-8")
    tool = str(Path(sys.executable).with_name("schemathesis"))
    command = [tool, "run", f"{api.url}/openapi.json", "--mode", mode, "--seed", "1"]
    command += ["--exclude-checks", _NOT_APPLICABLE, "--max-examples", str(examples)]
    command += ["--request-timeout", "70", "--no-color", *options]
    return subprocess.run(command, cwd=stack.folder, capture_output=True, text=True, check=False)


def schema(_: Bench) -> Report:
    """Also on valid data alone, as Schemathesis can crash while it makes up an invalid upload."""
    for mode in ("all", "positive"):
        with fresh_stack() as stack:
            done = run_schemathesis(stack, 200, mode)
        ending = re.split("=+ (?:ERRORS|FAILURES|SUMMARY) =+", done.stdout, maxsplit=1)[-1]
        lines = [line for line in ending.splitlines() if line and not line.startswith("    ")]
        yield "\n".join([f"Mode `{mode}`:", "```", *lines, "```"])
