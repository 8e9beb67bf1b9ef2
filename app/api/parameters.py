"""Query and header parameters that several routes share."""

from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request

from app.api.service import MAX_WAIT_SECONDS
from app.models import ID_PATTERN
from app.store.idempotency import Idempotency
from supplysync.kinds.registry import KINDS
from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.validation import suggestion

Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait for the end; more than {MAX_WAIT_SECONDS} is cut."),
]
Limit = Annotated[int, Query(ge=1, le=500, description="Most items on a page.")]
Cursor = Annotated[str | None, Query(pattern=ID_PATTERN, description="The `next_cursor` of the page before.")]
KindFilter = Annotated[str | None, Query(pattern=f"^({'|'.join(KINDS)})$", description="Only this kind.")]
IdempotencyKey = Annotated[
    str | None,
    Header(pattern="^[ -~]{1,255}$", description="A repeat with the same key and body gets the first answer."),
]


def only_parameters(*known: str) -> Any:
    """For a route on which a misspelt parameter would silently change the answer."""

    async def check(request: Request) -> None:
        for name in request.query_params:
            if name not in known:
                raise refuse("", f"query parameter {quote(name)} is not known; {suggestion(name, known)}")

    return Depends(check)


def idempotency_of(key: str | None, fingerprint: str) -> Idempotency | None:
    return Idempotency(key.strip('"'), fingerprint) if key else None


def _fields(
    without: Annotated[
        str,
        Query(
            max_length=400, description="Fields to leave out, with commas between them, as in `plan,details.stocks`."
        ),
    ] = "",
) -> list[str]:
    return [field for field in without.split(",") if field]


Without = Annotated[list[str], Depends(_fields)]
