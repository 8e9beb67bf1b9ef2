import pytest

from supplysync import InvalidInput
from supplysync.model.documents import parse_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_detected(encoding):
    assert parse_json('{"id": "Zürich"}'.encode(encoding)) == {"id": "Zürich"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{\n"a": }', "line 2, column 6"),
        (b'{"id": "A", "x": 1, "x": 2}', "'x' is given twice in the record with id 'A'"),
        (b"[" * 100_000, "nested too deeply"),
        (b"1" * 10_000, "too many digits"),
    ],
    ids=["syntax", "repeat", "nesting", "digits"],
)
def test_what_cannot_be_read_is_explained(data, message):
    with pytest.raises(InvalidInput, match=message):
        parse_json(data)
