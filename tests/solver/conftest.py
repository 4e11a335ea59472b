import pytest

from solver.plans import tiny


@pytest.fixture(autouse=True)
def kernels_for_tiny_instances(monkeypatch):
    """These tests are about the searches, which tiny instances would otherwise not reach."""
    monkeypatch.setattr(tiny, "MOST_PLANS", 0)
