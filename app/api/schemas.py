"""The OpenAPI document's schemas: those that follow from the kinds, in a shape that client generators read rightly."""

import json
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from pydantic import TypeAdapter

from app.api.errors import ProblemDetails
from app.api.intake import EvaluateRequest, JobRequest, SweepRequest, TrialRequest, UpdateRequest
from supplysync.entry.best_places import NewOrders
from supplysync.kinds.registry import KINDS, Kind

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_NO_DETAILS = {
    "title": "NoDetails",
    "description": "There is no plan, or it is too broken to price.",
    "type": "object",
    "additionalProperties": False,
}
# These fields are plain objects in Python, since their type depends on the kind.
_BY_KIND = [
    ("JobRequest", "problem", "Problem"),
    ("SweepRequest", "problem", "Problem"),
    ("EvaluateRequest", "problem", "Problem"),
    ("StoredProblem", "problem", "Problem"),
    ("EvaluateRequest", "plan", "Plan"),
    ("ImportedPlan", "plan", "Plan"),
    ("TrialRequest", "plan", "Plan"),
    ("UpdateRequest", "update", "Update"),
    ("Options", "initial_plan", "Plan"),
    ("Evaluation", "details", "Details"),
]


def ref(name: str) -> Schema:
    return {"$ref": _REFERENCE.format(model=name)}


def completed(of_routes: Mapping[str, Schema]) -> dict[str, Schema]:
    """Adds to the schemas that FastAPI found. Raises if two types have one name, as one would pass for the other."""
    schemas, kinds = deepcopy(dict(of_routes)), KINDS.values()
    details = [each for kind in kinds for each in (kind.parts.details, kind.parts.unpriced_details) if each]
    inputs = [model for kind in kinds for model in (kind.problem, kind.plan)]
    updates = [kind.parts.updating.request for kind in kinds if kind.parts.updating]
    requests: list[type] = [JobRequest, SweepRequest, EvaluateRequest, TrialRequest, UpdateRequest, NewOrders, *updates]
    _add(schemas, _schemas_of(*requests, ProblemDetails, *inputs, *details))
    solution, partial = schemas.pop("Solution"), schemas.pop("Partial")
    for kind in kinds:
        _add(schemas, _solution_schemas(kind, solution, partial))
    unions = {
        "Problem": _told_by_kind({kind.name: kind.problem.__name__ for kind in kinds}),
        "Solution": _told_by_kind({kind.name: _named(kind, "Solution") for kind in kinds}),
        "Plan": {"anyOf": [ref(kind.plan.__name__) for kind in kinds]},
        "Update": {"anyOf": [ref(each.__name__) for each in updates]},
        "Details": {"anyOf": [*(ref(each.__name__) for each in details), ref("NoDetails")]},
    }
    _add(schemas, unions | {"NoDetails": dict(_NO_DETAILS)})
    for name, field, target in _BY_KIND:
        _retype(schemas[name], field, ref(target))
    for schema in list(_within(*schemas.values())):
        _put_fullest_first(schema, schemas)
    return dict(sorted(schemas.items()))


def _schemas_of(*types: type) -> dict[str, Schema]:
    adapters: list[Any] = [(each, "validation", TypeAdapter(each)) for each in types]
    schemas: dict[str, Schema] = TypeAdapter.json_schemas(adapters, ref_template=_REFERENCE)[1]["$defs"]
    for schema in _within(*schemas.values()):
        _move_default(schema)
    return schemas


def _add(schemas: dict[str, Schema], more: Mapping[str, Schema]) -> None:
    def fields(schema: Schema) -> set[str]:
        return set(schema.get("properties", ()))

    clashes = [name for name, schema in more.items() if fields(schemas.get(name, schema)) != fields(schema)]
    schemas |= more
    # Where Pydantic sees a clash itself, it puts the modules into both names.
    if clashes := clashes + [name for name in schemas if "__" in name]:
        raise TypeError(f"two types of the API have one name; rename the newer: {', '.join(clashes)}")


def _named(kind: Kind, what: str) -> str:
    return kind.name.title().replace("_", "") + what


def _solution_schemas(kind: Kind, any_solution: Schema, any_partial: Schema) -> dict[str, Schema]:
    solution = deepcopy(any_solution) | {"title": _named(kind, "Solution")}
    partial = deepcopy(any_partial) | {"title": _named(kind, "Partial")}
    _retype(solution, "kind", {"type": "string", "const": kind.name})
    _retype(solution, "plan", ref(kind.plan.__name__))
    _retype(solution, "details", {"anyOf": [ref(kind.parts.details.__name__), ref("NoDetails")]})
    _retype(solution, "partial", ref(partial["title"]))
    _retype(partial, "plan", ref(kind.plan.__name__))
    return {schema["title"]: schema for schema in (solution, partial)}


def _told_by_kind(names: Mapping[str, str]) -> Schema:
    mapping = {kind: ref(name)["$ref"] for kind, name in names.items()}
    return {"oneOf": [*map(ref, names.values())], "discriminator": {"propertyName": "kind", "mapping": mapping}}


def _retype(owner: Schema, field: str, target: Schema) -> None:
    """The field keeps its description, and stays nullable if it is."""
    old = owner["properties"][field]
    if "anyOf" in old:
        old["anyOf"][0] = target
    else:
        owner["properties"][field] = target | {key: old[key] for key in old.keys() & {"description"}}


def _within(*schemas: Any) -> Iterator[Schema]:
    """These schemas and all that they hold. References are not followed."""
    for schema in schemas:
        if isinstance(schema, dict):
            yield schema
            yield from _within(schema.get("items"), schema.get("additionalProperties"))
            for key in ("properties", "patternProperties"):
                yield from _within(*schema.get(key, {}).values())
            for key in ("anyOf", "oneOf", "allOf", "prefixItems"):
                yield from _within(*schema.get(key, ()))


def _move_default(schema: Schema) -> None:
    """TypeScript generators make a field with a `default` required, and Python ones send it as if it were chosen."""
    if "default" in schema:
        default = schema["x-default"] = schema.pop("default")
        if default is not None and not isinstance(default, dict):
            schema["description"] = f"{schema.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _put_fullest_first(schema: Schema, schemas: Mapping[str, Schema]) -> None:
    """A generated client takes the first shape whose required fields are there, and drops the other fields."""

    def required(option: Schema) -> int:
        return len(schemas.get(option.get("$ref", "").rpartition("/")[2], option).get("required", ()))

    if "discriminator" not in schema:
        for key in ("anyOf", "oneOf"):
            schema.get(key, []).sort(key=required, reverse=True)
