"""The schema, as integrators' tools use it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.service.schema import run_schemathesis

TOOLS = Path(sys.executable).parent

INTEGRATOR = """
import sys
from generated import Client
from generated.api.fronts import get_front
from generated.api.jobs import get_job
from generated.api.solve import solve
from generated.models import InstanceRequest, Settings, SolveRequest

instance = InstanceRequest(
    p=2,
    client_distances=[[4, 9, 7], [6, 3, 8]],
    facility_distances=[[0, 5, 2], [5, 0, 6], [2, 6, 0]],
)
with Client(sys.argv[1], raise_on_unexpected_status=True) as client:
    job = solve.sync(client=client, body=SolveRequest(instance=instance, settings=Settings(seed=1)))
    while job.result is None:
        job = get_job.sync(job.id, client=client, wait=10)
    (plan,) = get_front.sync(job.id, client=client).front
print(job.status, plan.distance, plan.dispersion, plan.facilities)
"""


@pytest.fixture
def schema(service):
    return service.http.get("/openapi.json").json()


def test_every_field_parameter_and_operation_is_described(schema):
    models = schema["components"]["schemas"]
    operations = [op for methods in schema["paths"].values() for op in methods.values()]
    fields = [field for model in models.values() for field in model.get("properties", {}).values()]
    parameters = [item for op in operations for item in op.get("parameters", [])]
    assert [item for item in fields + parameters + operations if not item.get("description")] == []


@pytest.mark.parametrize("path", ["/solve", "/evaluate"])
def test_the_examples_run(service, schema, path):
    examples = schema["paths"][path]["post"]["requestBody"]["content"]["application/json"][
        "examples"
    ]
    assert examples
    for example in examples.values():
        reply = service.http.post(f"{path}?wait=60", json=example["value"]).json()
        assert reply["plans"] if path == "/evaluate" else reply["result"]["front"]


def test_the_docs_page_needs_no_other_host(service):
    links = re.findall(r'(?:src|href)="([^"]+)"', service.http.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and service.http.get(link).is_success for link in links)


def test_a_generated_client_submits_polls_and_reads_a_front(service, tmp_path):
    def run(*args):
        env = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            args, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (tmp_path / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
    options = ["--path", "openapi.json", "--meta", "none", "--output-path", "generated"]
    run("openapi-python-client", "generate", *options, "--fail-on-warning")
    assert run(sys.executable, "-c", INTEGRATOR, service.url) == "succeeded 10.0 12.0 [1, 2]\n"


def test_schemathesis_finds_no_500_and_no_mismatch(stack):
    done = run_schemathesis(stack, examples=8)
    assert done.returncode == 0, done.stdout[-6000:]
