"""How a kind describes its methods. Nothing here loads a solver."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from supplysync.common.errors import Fault
from supplysync.common.records import Named, Record


class NoSettings(Record):
    pass


@dataclass(frozen=True)
class Method:
    """Runs as the function of its name in the kind's `module`, given a problem and a `Search`."""

    summary: str
    module: str = "solve"
    settings: type[Record] = NoSettings  # the schema of its `method_options`
    unsupported: Callable[[Any], Iterable[Fault]] = lambda _: ()  # what in a problem it cannot handle


def published(
    summary: str, settings: type[Record], unsupported: Callable[[Any], Iterable[Fault]] = lambda _: ()
) -> Method:
    return Method(summary, "published", settings, unsupported)


def fields_in_use(table: str, records: Sequence[Named], *fields: str) -> Iterator[Fault]:
    """The first record that sets each of these optional fields."""
    for field in fields:
        for index, record in enumerate(records):
            if getattr(record, field) is not None:
                yield Fault(f"/{table}/{index}/{field}", f"{field}, which {table}[{index}] (id {record.id!r}) sets")
                break
