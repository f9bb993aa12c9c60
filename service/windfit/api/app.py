"""The ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI, Request
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from windfit.api import analyses, datasets, energy, exports, extremes, families, fits, health
from windfit.api.context import Service
from windfit.api.document import DESCRIPTION, TAGS, add_body_schemas
from windfit.api.parsers import Parsers
from windfit.api.problems import install_handlers
from windfit.settings import Settings
from windfit.store.engine import open_engine
from windfit.store.notifications import Listener
from windfit.version import __version__


def create_app(settings: Settings) -> FastAPI:
    """Nothing connects until the application starts, and it starts even with the database down."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        engine, listener = open_engine(settings.database_url), Listener(settings.database_url)
        parsers = Parsers(settings.parse_timeout)
        app.state.service = Service(settings, engine, listener, parsers)
        listening = asyncio.create_task(listener.run())
        try:
            yield
        finally:
            listening.cancel()
            with suppress(asyncio.CancelledError):
                await listening
            await parsers.close()
            engine.dispose()

    app = FastAPIOffline(
        title="windfit",
        version=__version__,
        description=DESCRIPTION,
        openapi_tags=TAGS,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={
            "tryItOutEnabled": True,
            "displayRequestDuration": True,
            "defaultModelsExpandDepth": 0,
            "validatorUrl": None,
        },
    )
    for resource in (analyses, exports, extremes, fits, energy, datasets, families, health):
        app.include_router(resource.router)
    app.add_route("/", _lead_to_docs, include_in_schema=False)
    install_handlers(app)
    add_body_schemas(app)
    return app


async def _lead_to_docs(request: Request) -> RedirectResponse:
    return RedirectResponse(request.scope.get("root_path", "") + "/docs")
