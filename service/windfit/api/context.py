"""What a route needs from the running service."""

from dataclasses import dataclass
from typing import Annotated

import sqlalchemy as sa
from fastapi import Depends, Request

from windfit.api.parsers import Parsers
from windfit.settings import Settings
from windfit.store.notifications import Listener


@dataclass(frozen=True)
class Service:
    settings: Settings
    engine: sa.Engine
    listener: Listener
    parsers: Parsers


async def _service(request: Request) -> Service:  # async, so that it costs no trip to a thread
    return request.app.state.service


Context = Annotated[Service, Depends(_service)]
