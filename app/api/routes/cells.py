"""The route that reads the page's cells. It serves the page alone, so it is not in the OpenAPI document."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, PositiveFloat
from pydantic_core import to_json

from app.api.access import Tenant
from app.api.bodies import RawBody, offload, raw_json
from app.api.service import ServiceOf
from supplysync.kinds.registry import KINDS
from supplysync.model.documents import parse_json, quote
from supplysync.model.errors import refuse
from supplysync.model.validation import validate
from supplysync.sheets.typed import Block, read_block
from supplysync.sheets.typed.columns import plan_columns, problem_columns

router = APIRouter(prefix="/v1", include_in_schema=False)


class Cells(BaseModel):
    kind: str
    part: Literal["problem", "plan"]
    units: dict[str, Any] = {}
    period: PositiveFloat = 1
    """In days."""
    blocks: list[Block]


@router.post("/page/cells")
async def read_cells(service: ServiceOf, tenant: Tenant, body: RawBody) -> Response:
    return raw_json(await offload(service, tenant, _read, body))


def _read(body: bytes) -> str:
    cells, readings = validate(Cells, parse_json(body)), []
    given = {f"units.{name}": str(unit) for name, unit in cells.units.items() if unit} | {"period": cells.period}
    for block in cells.blocks:
        try:
            kind, table = KINDS[cells.kind], block.table
            columns = plan_columns(kind.plan, table) if cells.part == "plan" else problem_columns(kind.problem, table)
        except KeyError:
            raise refuse("/blocks", f"{quote(cells.kind)} has no table {quote(block.table)}") from None
        readings.append(read_block(block, columns, given, has_clock=kind.problem.has_clock))
    return to_json(readings, inf_nan_mode="strings").decode()
