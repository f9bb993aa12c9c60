"""Receiving the body of a request that may be large."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, TypeVar

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from windfit.api.problems import MalformedBodyError
from windfit.api.transfer import Body, check_size, decoded, spooled
from windfit.errors import InputError

ResultT = TypeVar("ResultT")

_FORM_OVERHEAD_BYTES = 2**16  # boundaries and part headers do not count against the file


class _FormParser(MultiPartParser):
    """Starlette's own accepts a form that stops in the middle of its file."""

    complete = False

    def on_end(self) -> None:
        self.complete = True


def received(request: Request, max_bytes: int) -> AbstractAsyncContextManager[Body]:
    return spooled(decoded(request.stream(), request.headers, max_bytes))


@asynccontextmanager
async def received_file(request: Request, max_bytes: int) -> AsyncIterator[tuple[Body, str]]:
    """The one file of a multipart form, and its name."""
    chunks = decoded(request.stream(), request.headers, max_bytes, _FORM_OVERHEAD_BYTES)
    parser = _FormParser(request.headers, chunks, max_files=10, max_fields=10)
    try:
        form = await parser.parse()
    except MultiPartException as error:
        raise MalformedBodyError("malformed_body", error.message) from None
    try:
        if not parser.complete:
            raise MalformedBodyError("malformed_body", "The form ends before its last boundary.")
        file = form.get("file")
        # An option sent as a form field must not be dropped in silence: it could be the unit.
        if not isinstance(file, UploadFile) or len(form.multi_items()) > 1:
            raise InputError(
                "invalid_request",
                "The form must hold one file, in a part named file, and nothing else. "
                "Options such as unit go in the query string.",
            )
        check_size(file.size or 0, max_bytes)
        yield Body(file.file, file.size or 0), file.filename or "upload"
    finally:
        await form.close()


async def while_connected(request: Request, work: Coroutine[Any, Any, ResultT]) -> ResultT:
    """Do the work, but drop it if the client hangs up. The body must have been read."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
    finally:
        working.cancel()
        watching.cancel()
        await asyncio.gather(working, watching, return_exceptions=True)
    if working.cancelled():
        raise ClientDisconnect
    return working.result()
