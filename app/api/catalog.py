"""Routes that say what the service can do, and whether it is up."""

from functools import cache
from typing import Any, Literal

import sqlalchemy as sa
from fastapi import APIRouter
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from app.api.errors import documented
from app.api.service import ServiceOf
from app.store.records import NotFound
from app.store.tables import jobs
from supplysync import __version__
from supplysync.examples import example_index, example_names, read_example
from supplysync.kinds import KINDS

router = APIRouter()


class MethodInfo(BaseModel):
    name: str
    summary: str


class KindInfo(BaseModel):
    name: str
    summary: str
    methods: list[MethodInfo]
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


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str = __version__


@router.get("/v1/kinds", tags=["catalog"])
@cache
def list_kinds() -> KindList:
    """Each kind with its methods and the JSON Schemas of its problems and plans."""
    items = [
        KindInfo(
            name=kind.name,
            summary=kind.summary,
            methods=[MethodInfo(name=name, summary=summary) for name, summary in kind.methods.items()],
            problem_schema=kind.problem.model_json_schema(),
            plan_schema=kind.plan.model_json_schema(),
        )
        for kind in KINDS.values()
    ]
    return KindList(items=items)


@router.get("/v1/examples", tags=["catalog"])
def list_examples() -> ExampleList:
    return ExampleList(items=[ExampleInfo(**example) for example in example_index()])


@router.get("/v1/examples/{name}", tags=["catalog"], responses=documented(404, 422))
def get_example(name: str) -> dict[str, Any]:
    """A shipped problem, ready to post."""
    if name not in example_names():
        raise NotFound("example", name)
    return read_example(name)


@router.get("/healthz", tags=["probes"])
async def is_alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz", tags=["probes"], responses=documented(503))
def is_ready(service: ServiceOf) -> Health:
    """The database answers. The broker need not: jobs are stored, and published once it is back."""
    with service.database.reading() as connection:
        connection.execute(sa.select(jobs.c.id).limit(1))
    return Health()


@router.get("/", include_in_schema=False)
async def home() -> RedirectResponse:
    return RedirectResponse("docs")
