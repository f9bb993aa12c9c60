"""The ASGI application."""

import asyncio
import tempfile
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.gzip import GZipMiddleware

from windfit.server.context import Service
from windfit.server.document import DESCRIPTION, TAGS, complete_document
from windfit.server.http.access import Guard
from windfit.server.http.capacity import CostlyWork, Places, QueueLimit
from windfit.server.http.edge import BehindProxy, Methods
from windfit.server.http.observer import Observer
from windfit.server.http.problems import install_handlers
from windfit.server.ingest.parsers import Parsers
from windfit.server.routes import (
    analyses,
    batches,
    datasets,
    energy,
    families,
    fits,
    monitoring,
    views,
)
from windfit.server.routes.docs_page import SWAGGER_FILES, add_docs_page
from windfit.server.settings import Settings
from windfit.server.store.disk import Disk
from windfit.server.store.engine import open_engine
from windfit.server.store.notifications import Listener
from windfit.version import __version__

_GZIP_BYTES = 4096


def create_app(settings: Settings) -> FastAPI:
    """Nothing connects until the application starts, and it starts even with the database down."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        engine, listener = open_engine(settings.database_url), Listener(settings.database_url)
        parsers = Parsers(settings.parse_timeout)
        disk, stopping = Disk(settings), threading.Event()
        tempfile.gettempdir()  # settled now: once it is full, Python would pick another
        app.state.service = Service(
            settings,
            engine,
            listener,
            parsers,
            QueueLimit(settings.max_queued),
            Places(settings.max_uploads, "too_many_uploads", "large uploads at once"),
            CostlyWork(),
            disk,
        )
        threading.Thread(target=disk.keep_reclaiming, args=(engine, stopping), daemon=True).start()
        listening = asyncio.create_task(listener.run())
        try:
            yield
        finally:
            stopping.set()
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
        docs_url=None,
        redoc_url=None,
        static_url=SWAGGER_FILES,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    for resource in (analyses, views, fits, energy, batches, datasets, families, monitoring):
        app.include_router(resource.router)
    app.state.metrics = monitoring.RequestMetrics()
    # From the innermost outwards.
    app.add_middleware(GZipMiddleware, minimum_size=_GZIP_BYTES, compresslevel=1)
    app.add_middleware(Guard, settings)
    app.add_middleware(Methods, app.router.routes)
    app.add_middleware(Observer, app.state.metrics)
    app.add_middleware(BehindProxy, settings)
    add_docs_page(app)
    install_handlers(app)
    complete_document(app)
    return app
