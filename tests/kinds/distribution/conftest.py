import pytest

from tests.kinds.distribution.cases import MON


@pytest.fixture(autouse=True)
def it_is_monday(monkeypatch):
    """The day on which these tests' plans start."""
    for module in "model.dates", "kinds.distribution.output.briefing", "kinds.distribution.exports.roles":
        monkeypatch.setattr(f"supplysync.{module}.today", lambda: MON)
