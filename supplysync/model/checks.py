"""Checks that several kinds' evaluators make."""

from collections.abc import Sequence
from math import isinf
from typing import Any

from supplysync.model.pricing import Pricing


def all_known(pricing: Pricing, pointer: str, references: Sequence[tuple[str, str, Any]]) -> bool:
    """Each reference is a field under `pointer`, the id it holds, and the ids it may hold."""
    unknown = [(field, id_) for field, id_, known in references if id_ not in known]
    for field, id_ in unknown:
        pricing.violate("unknown_id", f"{pointer}/{field}", f"{pointer[1:]}/{field}: {id_!r} is not known here")
    return not unknown


def all_allowed(pricing: Pricing, pointer: str, path: Sequence[str], legs: Sequence[float]) -> bool:
    forbidden = [index for index, leg in enumerate(legs) if isinf(leg)]
    for index in forbidden:
        pricing.violate("forbidden_leg", pointer, f"travel forbids the way from {path[index]!r} to {path[index + 1]!r}")
    return not forbidden
