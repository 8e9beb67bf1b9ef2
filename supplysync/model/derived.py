"""Inputs that are derived from a problem once and stored with it, so that a later release prices a plan the same."""

from collections.abc import Collection, Mapping
from hashlib import sha256
from typing import Any

from pydantic import model_validator

from supplysync.model.json_chunks import json_chunks
from supplysync.model.records import Problem, Record, Text

DERIVED = "derived"  # the field that holds them, which sheets leave out


class DerivedPart(Record):
    basis: Text
    """A fingerprint of the problem that these values came from. Once it no longer fits, they are derived anew."""


class Derived(Record):
    """Each field is a `DerivedPart` or None. Each part holds for as long as its own `basis` fits."""

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, data: Any) -> Any:
        """That format had a single part, in the place of the whole."""
        if isinstance(data, Mapping) and "basis" in data:
            return {"forecasts" if "forecasts" in data else "roads": data}
        return data


def basis_of(problem: Problem, beside: Collection[str] = ()) -> str:
    """Defaults are left out, so that a field added in a later release changes no fingerprint."""
    fingerprint = sha256()
    for chunk in json_chunks(problem, {DERIVED, "name", "metadata", *beside}, (), exclude_defaults=True):
        fingerprint.update(chunk)
    return fingerprint.hexdigest()
