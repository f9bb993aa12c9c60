"""Requests that evaluate a distribution wait for a turn by the work that they ask for."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, nullcontext
from typing import Any

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from windfit.analysis.views.evaluation import MAX_POINTS, Points
from windfit.analysis.views.properties import PropertyOptions
from windfit.readers.json_parsing import parse_json
from windfit.server.context import Context
from windfit.server.http.bodies import require_json
from windfit.server.http.uploads import received_bytes

_MAX_BYTES = 80 * MAX_POINTS  # two lists, indented, all digits
_COSTLY_BYTES = 2**16  # to parse
_COSTLY_POINTS = 1000
_POINTS_PER_TRANSFORM = 1000  # each `t` is an integral


def _points_in(given: Points | PropertyOptions) -> int:
    if isinstance(given, PropertyOptions):
        return len(given.t) * _POINTS_PER_TRANSFORM
    return len(given.x or ()) + len(given.p or ()) + (given.random.size if given.random else 0)


def parsed_in_turn(model: type[Points | PropertyOptions]) -> Any:
    """A dependency that gives the JSON body, and holds a turn if that is costly."""

    async def parse(request: Request, service: Context) -> AsyncIterator[Any]:
        require_json(request)
        async with received_bytes(request, _MAX_BYTES) as body, AsyncExitStack() as held:
            if is_large := len(body) > _COSTLY_BYTES:
                await held.enter_async_context(service.costly_work.turn(0))
            given = await run_in_threadpool(parse_json, model, body)
            if not is_large and _points_in(given) > _COSTLY_POINTS:
                await held.enter_async_context(service.costly_work.turn(0))
            yield given

    return Depends(parse, scope="function")


async def _turn_for_query(request: Request, service: Context) -> AsyncIterator[None]:
    x, p, t = (len(request.query_params.getlist(name)) for name in "xpt")
    is_costly = x + p + t * _POINTS_PER_TRANSFORM > _COSTLY_POINTS
    async with service.costly_work.turn(0) if is_costly else nullcontext():
        yield


POINTS_IN_QUERY = [Depends(_turn_for_query, scope="function")]
"""The `dependencies` of a route whose query lists `x`, `p` or `t`."""
