"""Routes that need no key: the probes, the metrics and the page."""

from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, PlainTextResponse, Response
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from app.api.errors import documented
from app.api.service import ServiceOf
from supplysync import __version__

router = APIRouter(tags=["probes"])

PAGE = Path(__file__).parents[2] / "page"
_PAGE_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:{}; frame-ancestors 'none'"
# Left to guess, a browser would mix the last release's scripts with this one's.
_ASK_FIRST = {"Cache-Control": "no-cache"}


class PageFiles(StaticFiles):
    def file_response(self, *arguments: Any, **keywords: Any) -> Response:
        response = super().file_response(*arguments, **keywords)
        response.headers.update(_ASK_FIRST)
        return response


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str = __version__


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
async def is_ready(service: ServiceOf) -> Health:
    """The database can store a job. The broker need not answer: jobs are published once it is back."""
    if not await service.is_ready():
        raise HTTPException(503, "the database is not available; try again", {"Retry-After": "2"})
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: ServiceOf) -> PlainTextResponse:
    """For Prometheus. Totals only: nothing in it names a tenant."""
    return PlainTextResponse(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/", include_in_schema=False)
async def get_page(service: ServiceOf) -> FileResponse:
    tiles = urlsplit(service.settings.map_tiles or "")
    policy = _PAGE_POLICY.format(f" {tiles.scheme}://{tiles.netloc}" if tiles.netloc else "")
    return FileResponse(PAGE / "index.html", headers={"Content-Security-Policy": policy} | _ASK_FIRST)
