"""Routes that say what the service can do."""

import json
from functools import cache
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from app.api.access import Tenant
from app.api.bodies import offload, raw_json
from app.api.downloads import TABLE_SUFFIXES, JsonOrTables, Tables, also_as, as_bytes, download, file_route
from app.api.errors import documented
from app.api.service import ServiceOf
from app.store.records import NotFound
from supplysync.entry.export import export_template
from supplysync.entry.load import validate_problem
from supplysync.examples import example_index, example_names, read_example
from supplysync.kinds.registry import KINDS
from supplysync.report.headlines import Headline

router = APIRouter(tags=["catalog"])


class MethodInfo(BaseModel):
    name: str
    summary: str
    options_schema: dict[str, Any]


class KindInfo(BaseModel):
    name: str
    summary: str
    methods: list[MethodInfo]
    question: str
    example: str
    cost_unit: str
    headlines: list[Headline] = Field(description="The metrics that matter more than the cost, if there are any.")
    has_map: bool
    has_orders: bool
    order_fields: list[str] = Field(description="Of the orders' parameters that only some kinds use, this kind's.")
    problem_schema: dict[str, Any]
    plan_schema: dict[str, Any]


class KindList(BaseModel):
    items: list[KindInfo]


class ExampleInfo(BaseModel):
    name: str
    kind: str
    title: str


class ExampleList(BaseModel):
    items: list[ExampleInfo]


@router.get("/v1/kinds")
@cache
def list_kinds() -> KindList:
    """Each kind with its methods and the JSON Schemas of its problems and plans."""
    items = [
        KindInfo(
            name=kind.name,
            summary=kind.summary,
            methods=[
                MethodInfo(name=name, summary=method.summary, options_schema=method.settings.model_json_schema())
                for name, method in kind.methods.items()
            ],
            question=kind.question,
            example=kind.example,
            cost_unit=kind.cost_unit,
            headlines=list(kind.parts.headlines),
            has_map=kind.parts.plan_map is not None,
            has_orders=kind.has_orders,
            order_fields=list(kind.order_fields) * kind.has_orders,
            problem_schema=kind.problem.model_json_schema(),
            plan_schema=kind.plan.model_json_schema(),
        )
        for kind in KINDS.values()
    ]
    return KindList(items=items)


@router.get("/v1/page", include_in_schema=False)
def get_page_settings(service: ServiceOf) -> dict[str, Any]:
    """It needs a key, since the address of the tiles may hold one of the operator's."""
    return {"tiles": service.settings.map_tiles, "attribution": service.settings.map_attribution}


@router.get("/v1/examples")
def list_examples() -> ExampleList:
    return ExampleList(items=[ExampleInfo(**example) for example in example_index()])


@router.get("/v1/examples/{name}", responses=documented(404, 413) | also_as(".xlsx", ".zip"))
async def get_example(service: ServiceOf, tenant: Tenant, name: str, format: JsonOrTables = "json") -> Response:
    """A shipped problem, ready to post. As `xlsx`, or as a zip of `csv` files, it is a filled template."""
    if name not in example_names():
        raise NotFound("example", name)
    if format == "json":
        return raw_json(json.dumps(read_example(name)))
    suffix = TABLE_SUFFIXES[format]
    return download(await offload(service, tenant, _template, name, suffix, heavy=True), name, suffix)


@router.get("/v1/examples/{name}/file", **file_route(404, 413))
async def download_example(service: ServiceOf, tenant: Tenant, name: str, format: Tables = "xlsx") -> Response:
    """A filled template: a workbook, or a zip of `csv` files."""
    return as_bytes(await get_example(service, tenant, name, format))


def _template(name: str, suffix: str) -> bytes:
    return export_template(validate_problem(read_example(name)), suffix)
