"""The exceptions SupplySync raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

# A body of bad rows must not be answered with a far larger one.
MAX_FAULTS = 50


class Fault(NamedTuple):
    """One thing wrong with an input, at a JSON Pointer into it."""

    pointer: str
    detail: str


class SupplySyncError(Exception):
    """The root of every exception SupplySync raises."""


class InvalidInput(SupplySyncError, ValueError):
    """A problem, plan or option that cannot be used. `errors` says where and why."""

    def __init__(self, errors: Iterable[Fault]) -> None:
        self.errors = list(islice(errors, MAX_FAULTS))
        super().__init__("; ".join(fault.detail for fault in self.errors))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errors,)


class SolverFault(SupplySyncError):
    """A solver contradicted its evaluator. Raised only under SUPPLYSYNC_STRICT; otherwise the run recovers."""


def refuse(pointer: str, detail: str) -> InvalidInput:
    return InvalidInput([Fault(pointer, detail)])


@contextmanager
def faults_under(prefix: str) -> Iterator[None]:
    """Re-roots the pointers of an input that is part of a larger document."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(Fault(prefix + pointer, detail) for pointer, detail in error.errors) from None


class Aside(str):
    """A warning that says only what was done with something harmless, and so is listed after the others."""
