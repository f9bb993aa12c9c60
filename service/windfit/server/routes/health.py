"""Routes for load balancers and process managers."""

from typing import Literal

import sqlalchemy as sa
from fastapi import APIRouter

from windfit.core.schema import Model
from windfit.server.context import Context
from windfit.server.http.problems import problems

router = APIRouter(tags=["Health"])


class Health(Model):
    """A passed check."""

    status: Literal["ok"]
    """Always `ok`: a failed check is a 503."""


@router.get("/healthz", summary="Is the process alive?")
async def check_health() -> Health:
    """Answers without asking the database."""
    return Health(status="ok")


@router.get("/readyz", summary="Can it serve requests?", responses=problems(503))
def check_readiness(service: Context) -> Health:
    """Answers 200 when the database does. It does not check that a worker is running."""
    with service.engine.connect() as connection:
        connection.execute(sa.select(1))
    return Health(status="ok")
