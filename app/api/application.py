"""Puts the API together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio.to_thread import run_sync
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import catalog, jobs, problems
from app.api.errors import handle_errors
from app.api.openapi import complete_openapi
from app.api.service import Service
from supplysync import __version__


def create_app(service: Service) -> FastAPI:
    """The app takes over `service`, and closes it when it shuts down."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(service.sweep_forever()), asyncio.create_task(service.watch_forever())]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        await run_sync(service.close)

    app = FastAPIOffline(
        title="SupplySync",
        version=__version__,
        description="Post a supply-chain problem, poll its job, and get a checked plan with its saving and bound.",
        lifespan=lifespan,
        redoc_url=None,
        # Otherwise the page calls an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for router in (jobs.router, problems.router, catalog.router):
        app.include_router(router)
    handle_errors(app)
    complete_openapi(app)
    return app
