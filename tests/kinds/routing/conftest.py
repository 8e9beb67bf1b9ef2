import pytest

from supplysync.kinds.routing.exact import plain, working_day


@pytest.fixture
def heuristic(monkeypatch):
    """Sends even a tiny problem to the search."""
    monkeypatch.setattr(plain, "MOST_CUSTOMERS", 0)
    monkeypatch.setattr(working_day, "MOST_CUSTOMERS", -1)
