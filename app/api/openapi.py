"""Adds to the OpenAPI document what FastAPI cannot see, because routes read their bodies themselves."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.errors import ProblemDetails
from app.api.intake import EvaluateRequest, JobRequest, SweepRequest
from supplysync.examples import OPENING_EXAMPLE, OPENING_PLAN, OPENING_SWEEP, read_example
from supplysync.kinds import KINDS

_REFERENCE = "#/components/schemas/{model}"
_FILES = {"type": "array", "items": {"type": "string", "format": "binary"}}
_FORM = {"type": "object", "properties": {"files": _FILES}, "required": ["files"]}
FILES_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}


def _ref(model: str) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=model)}


def json_body(model: str) -> dict[str, Any]:
    problem = read_example(OPENING_EXAMPLE)
    example = {
        "Problem": problem,
        "JobRequest": {"problem": problem, "options": {"time_limit": 2}},
        "SweepRequest": {"problem": problem, **OPENING_SWEEP, "options": {"time_limit": 1}},
        "EvaluateRequest": {"problem": problem, "plan": OPENING_PLAN},
    }[model]
    content = {"application/json": {"schema": _ref(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def complete_openapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        if "Problem" not in document["components"]["schemas"]:
            _add_schemas(document["components"]["schemas"])
            example = document["paths"]["/v1/examples/{name}"]["get"]["responses"]["200"]
            example["content"]["application/json"]["schema"] = _ref("Problem")
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _add_schemas(schemas: dict[str, Any]) -> None:
    models: list[type[BaseModel]] = [JobRequest, SweepRequest, EvaluateRequest, ProblemDetails]
    models += [model for kind in KINDS.values() for model in (kind.problem, kind.plan)]
    schemas |= models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)[1]["$defs"]
    problems = {kind.name: _ref(kind.problem.__name__) for kind in KINDS.values()}
    schemas["Problem"] = {
        "oneOf": list(problems.values()),
        "discriminator": {
            "propertyName": "kind",
            "mapping": {name: ref["$ref"] for name, ref in problems.items()},
        },
    }
    schemas["Plan"] = {"anyOf": [_ref(kind.plan.__name__) for kind in KINDS.values()]}
    # These fields are plain objects in Python, since their type depends on the kind.
    for model, field, target in [
        ("JobRequest", "problem", "Problem"),
        ("SweepRequest", "problem", "Problem"),
        ("EvaluateRequest", "problem", "Problem"),
        ("StoredProblem", "problem", "Problem"),
        ("EvaluateRequest", "plan", "Plan"),
        ("Solution", "plan", "Plan"),
        ("Options", "initial_plan", "Plan"),
    ]:
        properties = schemas[model]["properties"]
        if "anyOf" in properties[field]:
            properties[field]["anyOf"][0] = _ref(target)
        else:
            properties[field] = _ref(target)
