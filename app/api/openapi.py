"""Adds to the OpenAPI document what FastAPI cannot see, because routes read their bodies themselves."""

from typing import Any

from fastapi import FastAPI

from app.api.schemas import completed, ref
from supplysync.examples import OPENING_EXAMPLE, OPENING_PLAN, OPENING_SWEEP, read_example

_FILES = {"type": "array", "items": {"type": "string", "format": "binary"}}
_FORM = {"type": "object", "properties": {"files": _FILES}, "required": ["files"]}
FILES_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}
_MAPPED = {
    "schema": _FORM | {"properties": {"files": _FILES, "mapping": ref("ImportMapping")}},
    "encoding": {"mapping": {"contentType": "application/json"}},
}
IMPORT_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": _MAPPED}}}


def json_body(model: str) -> dict[str, Any]:
    problem = read_example(OPENING_EXAMPLE)
    example = {
        "TrialRequest": {"plan": OPENING_PLAN},
        "Problem": problem,
        "UpdateRequest": {"update": {}},
        "NewOrders": {"customers": [{"id": "new", "lat": 52.1, "lon": 5.1, "demand": 1}]},
        "JobRequest": {"problem": problem, "options": {"time_limit": 2}},
        "SweepRequest": {"problem": problem, **OPENING_SWEEP, "options": {"time_limit": 1}},
        "EvaluateRequest": {"problem": problem, "plan": OPENING_PLAN},
    }[model]
    content = {"application/json": {"schema": ref(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def complete_openapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        if "Problem" not in document["components"]["schemas"]:
            document["components"]["schemas"] = completed(document["components"]["schemas"])
            example = document["paths"]["/v1/examples/{name}"]["get"]["responses"]["200"]
            example["content"]["application/json"]["schema"] = ref("Problem")
        return document

    app.openapi = openapi  # type: ignore[method-assign]
