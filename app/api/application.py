"""Puts the API together."""

from fastapi_offline import FastAPIOffline
from starlette.types import ASGIApp

from app.api.access import NEEDS_KEY
from app.api.errors import documented, handle_errors
from app.api.middleware import RequestMiddleware
from app.api.openapi import complete_openapi
from app.api.routes import catalog, cells, jobs, probes, problems, results, studies, sweeps
from app.api.service import Service
from supplysync import __version__


def create_app(service: Service) -> ASGIApp:
    """The app takes over `service`, and closes it when it shuts down."""
    app = FastAPIOffline(
        title="SupplySync",
        version=__version__,
        description="Post a supply-chain problem, poll its job, and get a checked plan with its saving and bound.",
        lifespan=lambda _: service.running(),
        redoc_url=None,
        redirect_slashes=False,
        # Otherwise the page calls an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    # Each route of `jobs` asks for its tenant, and so for a key.
    app.include_router(jobs.router, responses=documented(401, 403, 422, 503))
    for router in (results.router, studies.router, sweeps.router, problems.router, catalog.router):
        app.include_router(router, dependencies=[NEEDS_KEY], responses=documented(401, 403, 422, 503))
    app.include_router(cells.router, dependencies=[NEEDS_KEY])
    app.include_router(probes.router)
    app.mount("/page", probes.PageFiles(directory=probes.PAGE))
    handle_errors(app)
    complete_openapi(app)
    return RequestMiddleware(app, service)
