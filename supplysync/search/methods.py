"""How a kind describes its methods. Nothing here loads a solver."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from supplysync.model.errors import Fault
from supplysync.model.records import Id, Named, Problem, Record
from supplysync.search.incumbent import Plan, Search

Given = TypeVar("Given", bound=Problem)
Settings = TypeVar("Settings", bound=Record)


class NoSettings(Record):
    pass


@dataclass(frozen=True)
class Method(Generic[Given, Plan]):
    """Made by `own` or `published`."""

    summary: str
    run: Callable[[Given, Search[Plan], Any], None]  # the last is an instance of `settings`
    settings: type[Record] = NoSettings  # the schema of its `method_options`
    unsupported: Callable[[Given], Iterable[Fault]] = lambda _: ()  # what in a problem it cannot handle
    is_published: bool = False


def own(summary: str, run: Callable[[Given, Search[Plan]], None]) -> Method[Given, Plan]:
    return Method(summary, lambda problem, search, _: run(problem, search))


def published(
    summary: str,
    run: Callable[[Given, Search[Plan], Settings], None],
    settings: type[Settings],
    unsupported: Callable[[Given], Iterable[Fault]] = lambda _: (),
) -> Method[Given, Plan]:
    """A paper's algorithm."""
    return Method(summary, run, settings, unsupported, True)


def fields_in_use(table: str, records: Sequence[Named], *fields: str) -> Iterator[Fault]:
    """The first record in which each of these optional fields leaves its default."""
    for field in fields:
        default = type(records[0]).model_fields[field].get_default(call_default_factory=True) if records else None
        for index, record in enumerate(records):
            if getattr(record, field) != default:
                yield Fault(f"/{table}/{index}/{field}", f"{field}, which {table}[{index}] (id {record.id!r}) sets")
                break


class KeepSettings(Record):
    job: Id | None = None
    """In the service, the job of the same problem that the plan came from. Its baseline and bound are taken over."""


KEEP = "keep"  # every kind has it, and no search runs for it
KEEP_METHOD = Method[Any, Any](
    "Keeps `initial_plan` as it is, priced, even if it breaks rules.", lambda *_: None, KeepSettings
)
