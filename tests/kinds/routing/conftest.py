import pytest

from supplysync.kinds.routing import exact


@pytest.fixture
def heuristic(monkeypatch):
    """Sends even a tiny problem to the search."""
    monkeypatch.setattr(exact, "MOST_CUSTOMERS", 0)
