import pytest

from worker.connection import connect
from worker.store import JobStore


@pytest.fixture
def store(stack):
    stack.redis()
    return JobStore(connect(stack.redis_url))
