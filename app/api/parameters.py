"""Query and header parameters that several routes share."""

from typing import Annotated

from fastapi import Query

from app.store.records import ID_PATTERN
from supplysync.kinds import KINDS

MAX_WAIT_SECONDS = 60

Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for the end; more than {MAX_WAIT_SECONDS} is cut.",
    ),
]
Limit = Annotated[int, Query(ge=1, le=500, description="Most items on a page.")]
Cursor = Annotated[str | None, Query(pattern=ID_PATTERN, description="The `next_cursor` of the page before.")]
KindFilter = Annotated[str | None, Query(pattern=f"^({'|'.join(KINDS)})$", description="Only this kind.")]
