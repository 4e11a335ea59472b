"""The schema, as integrators' tools use it."""

import re

import pytest

from benchmarks.service.schema import run_schemathesis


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


@pytest.mark.parametrize(
    "phases", ["examples,fuzzing", pytest.param("coverage,stateful", marks=pytest.mark.thorough)]
)
def test_schemathesis_finds_no_500_and_no_mismatch(stack, phases):
    done = run_schemathesis(stack, 6, "all", "--phases", phases)
    assert done.returncode == 0, done.stdout[-6000:]
