import os

import pytest

from benchmarks.stack import Stack


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"stack", "service", "guarded"} & set(item.fixturenames):
            item.add_marker("server")


@pytest.fixture
def stack(tmp_path):
    """Nothing is running yet. What the test starts is ended after it."""
    with Stack(tmp_path) as started:
        yield started


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One ready service for the tests that only use it: embedded, or on the chosen Redis."""
    with Stack(tmp_path_factory.mktemp("service")) as started:
        if os.environ.get("BIOPM_TEST_REDIS_SERVER"):
            started.redis()
            yield started.serve("--redis-url", started.redis_url, "--workers", "1").await_ready()
        else:
            yield started.serve().await_ready()
