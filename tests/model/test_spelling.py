import pytest

from supplysync.model.validation import suggestion
from supplysync.sheets.tables import misspelling_of

KNOWN = ["id", "lat", "lon", "count", "capacity", "demand_rate", "holding_cost", "ordering_cost", "max_duration"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[(typed, "demand_rate") for typed in ("demandRate", "demnad_rate", "demand", "Demand Rate")],
        *[(typed, "capacity") for typed in ("capcity", "capacity_kg", "cap")],
        *[("ID", "id"), ("longitude", "lon"), ("lng", "lon"), ("order_cost", "ordering_cost")],
    ],
)
def test_a_slip_gets_its_name(typed, meant):
    assert suggestion(typed, KNOWN) == f"did you mean {meant!r}?"


@pytest.mark.parametrize("typed", ["lead_time", "country", "cost", "min_duration", "shipping_cost", "latest", "", "_"])
def test_another_name_gets_the_list(typed):
    assert suggestion(typed, KNOWN) == f"expected one of: {', '.join(KNOWN)}"


def test_a_heading_with_another_word_is_no_misspelling():
    assert misspelling_of("min_duration", KNOWN) is None
    for heading in ("Max duraton (h)", "maximum duration", "mx_duration", "maxduratoin", "max_duratn"):
        assert misspelling_of(heading, KNOWN) == "max_duration"


def test_another_word_is_no_slip_for_a_short_name():
    names = ["pace", "pack", "divisible"]
    assert [misspelling_of(each, names) for each in ("Place", "Space", "Visible", "Packs")] == [None] * 3 + ["pack"]
