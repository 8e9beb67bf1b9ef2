"""Inputs that are derived from a problem once and stored with it, so that a later release prices a plan the same."""

from hashlib import sha256

from supplysync.common.records import Problem, Record, Text

DERIVED = "derived"  # the field that holds them, which sheets leave out


class Derived(Record):
    basis: Text
    """A fingerprint of the problem that these values came from. Once it no longer fits, they are derived anew."""


def basis_of(problem: Problem) -> str:
    """Defaults are left out, so that a field added in a later release changes no fingerprint."""
    inputs = problem.model_dump_json(exclude={DERIVED, "name", "metadata"}, exclude_defaults=True)
    return sha256(inputs.encode()).hexdigest()
