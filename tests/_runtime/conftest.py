import pytest

from fasttri._runtime.governor import governor


@pytest.fixture(autouse=True)
def _threads_are_not_given_up(monkeypatch):
    """These tests need the threads that they ask for, however busy the machine is."""
    monkeypatch.setattr(governor, "is_on", False)
    monkeypatch.setattr(governor, "limit", None)
