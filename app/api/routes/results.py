"""Routes for what a job found: its solution, its report and its orders."""

from typing import Annotated, Any, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse
from pydantic_core import to_json

from app.api.access import Tenant
from app.api.bodies import offload, raw_json, stored_json
from app.api.downloads import FORMAT, NO_SCRIPTS_POLICY, TABLE_SUFFIXES, Tables, also_as, as_bytes, download, file_route
from app.api.errors import documented
from app.api.parameters import Without, only_parameters
from app.api.service import Service, ServiceOf
from app.store.documents import Packed, problem_from, solution_from
from app.store.records import Conflict, NotFound
from supplysync import Solution
from supplysync.entry.export import export_orders, export_solution, with_import_warnings
from supplysync.kinds.registry import KINDS
from supplysync.orders.request import OrderBook, OrderRequest

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["results"])

PlanFile = Literal[Tables, "geojson"]
_LARGE = 1_000_000  # bytes, or some 4,000 stops; the page then makes the report only when asked to
_SUFFIXES = TABLE_SUFFIXES | {"geojson": ".geojson"}


class OrderFileRequest(OrderRequest):
    format: Literal["csv", "erpnext", "odoo"] = "csv"


def _export(problem: str, solution: str, wanted: str | OrderRequest, warnings: list[str]) -> bytes:
    documents = problem_from(problem), solution_from(solution)
    if isinstance(wanted, str):
        return export_solution(documents[0], with_import_warnings(documents[1], warnings), wanted)
    if documents[1].plan is None:
        raise Conflict(f"there are no orders, since the solution's status is {documents[1].status}")
    return export_orders(*documents, wanted)


async def _exported(service: Service, tenant: str, job_id: str, wanted: str | OrderRequest) -> bytes:
    solution, problem_id = await run_sync(service.jobs.solution, tenant, job_id)
    problem = await run_sync(service.problems.document, tenant, problem_id)
    warnings = await run_sync(service.problems.warnings, tenant, problem_id)
    return await offload(service, tenant, _export, problem, solution, wanted, warnings, heavy=True)


@router.get("/solution", response_model=Solution, responses=documented(404, 409, 413) | also_as(*_SUFFIXES.values()))
async def get_solution(
    service: ServiceOf,
    tenant: Tenant,
    job_id: str,
    without: Without,
    format: Annotated[Literal["json", PlanFile], FORMAT] = "json",
) -> Response:
    """The solution, or the best so far; 409 while there is none. `csv` is a zip with a file for each table.

    `geojson` has the plan's places and routes, and is a 422 for a kind without places.
    """
    if format == "json":
        stored = (await run_sync(service.jobs.solution, tenant, job_id))[0]
        response = await stored_json(stored, without)
        response.headers["Large-Solution"] = str(isinstance(stored, Packed) or len(stored) > _LARGE).lower()
        return response
    suffix = _SUFFIXES[format]
    return download(await _exported(service, tenant, job_id, suffix), f"plan-{job_id}", suffix)


@router.get("/solution/file", **file_route(404, 409, 413))
async def download_solution(service: ServiceOf, tenant: Tenant, job_id: str, format: PlanFile = "xlsx") -> Response:
    """The solution as a workbook, as a zip of `csv` files, or as GeoJSON."""
    return as_bytes(await get_solution(service, tenant, job_id, [], format))


def _one_stock(stored: str, site: str, item: str) -> bytes | None:
    solution = solution_from(stored)
    select = KINDS[solution.kind].parts.one_stock
    return to_json(found) if select and (found := select(solution, site, item)) else None


@router.get("/stock", response_model=dict[str, Any], responses=documented(404, 409, 413))
async def get_stock(service: ServiceOf, tenant: Tenant, job_id: str, site: str, item: str) -> Response:
    """The `details` of a `distribution` plan, with only the rows and order lines of one stock."""
    stored = (await run_sync(service.jobs.solution, tenant, job_id))[0]
    if (found := await offload(service, tenant, _one_stock, stored, site, item)) is None:
        raise NotFound("stock", f"{item} at {site}")
    return raw_json(found)


@router.get("/report", response_class=HTMLResponse, responses=documented(404, 409, 413))
async def get_report(service: ServiceOf, tenant: Tenant, job_id: str) -> Response:
    """One self-contained, printable page."""
    page = await _exported(service, tenant, job_id, ".html")
    return HTMLResponse(page, headers={"Content-Security-Policy": NO_SCRIPTS_POLICY})


@router.get(
    "/orders",
    response_model=OrderBook,
    dependencies=[only_parameters(*OrderRequest.model_fields)],
    responses=documented(404, 409, 413) | also_as(".csv"),
)
async def get_orders(
    service: ServiceOf, tenant: Tenant, job_id: str, wanted: Annotated[OrderRequest, Query()]
) -> Response:
    """The plan as dated orders, with the stock that each party needs at the start.

    A generated client takes any `format` but `json` from this path with `/file` added.
    """
    content = await _exported(service, tenant, job_id, wanted)
    if wanted.format == "json":
        return raw_json(content.decode())
    # An ERP's layout has no column for it.
    is_broken = (await run_sync(service.jobs.outcome, tenant, job_id)).status == "breaks_rules"
    return download(content, f"orders-{'breaks-rules-' * is_broken}{job_id}", ".csv")


@router.get("/orders/file", dependencies=[only_parameters(*OrderRequest.model_fields)], **file_route(404, 409, 413))
async def download_orders(
    service: ServiceOf, tenant: Tenant, job_id: str, wanted: Annotated[OrderFileRequest, Query()]
) -> Response:
    """The dated orders as a CSV file: plain, or laid out for an ERP's import."""
    return as_bytes(await get_orders(service, tenant, job_id, wanted))
