"""A long table behaves as the list of records that it stands for."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from supplysync import InvalidInput
from supplysync.kinds.distribution.inputs import Sale
from supplysync.model import long_tables
from supplysync.model.json_chunks import json_chunks
from supplysync.model.long_tables import Coded, Columns, LongTable
from supplysync.model.records import Record
from supplysync.model.validation import validate


class Listed(Record):
    before: int = 0
    rows: list[Sale]
    after: str | None = None


class Long(Listed):
    rows: LongTable[Sale]


def sales(*odd):
    needed = {
        "site": ["W", 'é"', 1, 1.0],
        "item": ["a"],
        "date": ["2027-01-04", "2027-01-05"],
        "quantity": [0, -0.0, 1, 1e-7],
    }
    optional = {"price": [0.0, 2.5], "one_off": [True, False]}
    row = st.fixed_dictionaries(
        {name: st.sampled_from([*values, *odd]) for name, values in needed.items()},
        optional={name: st.sampled_from([*values, *odd]) for name, values in optional.items()},
    )
    return st.lists(row, max_size=7)


def as_columns(rows):
    return Columns({name: Coded.of([row.get(name) for row in rows]) for name in Sale.model_fields}, len(rows))


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(long_tables, "BLOCK", 3)


@given(
    sales(),
    st.sampled_from([list, as_columns]),
    st.sampled_from([{}, {"exclude_none": True}, {"exclude_defaults": True}]),
)
def test_it_is_written_as_the_list_is(rows, form, options):
    listed, long = Listed(rows=rows), Long(rows=form(rows))
    assert (
        b"".join(json_chunks(long, **options)).decode()
        == long.model_dump_json(**options)
        == listed.model_dump_json(**options)
    )
    assert list(long.rows) == listed.rows
    assert long.rows.keyed("site", "quantity").by_row().tolist() == [(row.site, row.quantity) for row in listed.rows]


@given(sales(True, "x"), st.sampled_from([list, as_columns]))
def test_it_is_refused_as_the_list_is(rows, form):
    def first_fault(model, given):
        try:
            validate(model, {"rows": given})
        except InvalidInput as error:
            return error.errors[0]

    assert first_fault(Long, form(rows)) == first_fault(Listed, rows)
