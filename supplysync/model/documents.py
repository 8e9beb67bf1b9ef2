"""The one JSON reader, so that every entry point accepts the same documents."""

import json
from collections import Counter
from typing import Any

from supplysync.model.errors import InvalidInput, refuse

ZIP_START = b"PK\x03\x04"  # a workbook is a zip too


def parse_json(data: bytes | str) -> Any:
    """Reads UTF-8, UTF-16 or UTF-32 JSON. NaN passes here so that the schema can name its field."""
    if isinstance(data, bytes) and data.startswith(ZIP_START):
        raise refuse("", "JSON is needed here, not a workbook or zip; only a problem can be imported from those")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except InvalidInput:
        raise
    except json.JSONDecodeError as error:
        detail = f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        detail = f"line {line} is not valid {error.encoding.upper()} text; save the document as UTF-8"
    except RecursionError:
        detail = "the JSON is nested too deeply"
    except ValueError:
        detail = "the JSON holds a number with too many digits"
    raise refuse("", detail)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the record with id {quote(record['id'])}" if "id" in record else "one object"
        raise refuse("", f"field {quote(key)} is given twice in {owner}")
    return record


def quote(value: object, limit: int = 60) -> str:
    """A user's value, short and printable, for a message."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value) if value is None or isinstance(value, bool) else repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."
