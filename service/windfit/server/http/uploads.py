"""Receiving a body that may be large: unpacked, held to a limit, and kept on disk unless small."""

import asyncio
import io
import zlib
from collections.abc import AsyncGenerator, AsyncIterator, Coroutine, Iterator, Mapping
from contextlib import ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.server.http.problems import MalformedBodyError, MediaTypeError

SMALL_BYTES = 2**20
"""Up to here a body stays in memory, and JSON holds the GIL too briefly to need a process."""

Chunks = AsyncGenerator[bytes, None]
ResultT = TypeVar("ResultT")

STALL_SECONDS = 60.0
_FORM_OVERHEAD_BYTES = 2**16  # boundaries and part headers do not count against the file


@dataclass(frozen=True)
class Body:
    """Received bytes. The file has no name on disk, so not even a killed process leaves it."""

    file: IO[bytes]
    size: int

    @property
    def is_small(self) -> bool:
        return self.size <= SMALL_BYTES

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()


def check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        detail = f"The data is larger than the limit of {max_bytes:,} bytes. Send less at once."
        raise TooLargeError("body_too_large", detail)


def decoded(
    chunks: AsyncIterator[bytes], headers: Mapping[str, str], max_bytes: int, slack: int = 0
) -> Chunks:
    """The content, with the limit held both before and after its `Content-Encoding` is undone."""

    async def counted(source: AsyncIterator[bytes]) -> Chunks:
        size = 0
        async for chunk in source:
            size += len(chunk)
            check_size(size - slack, max_bytes)
            yield chunk

    check_size(int(headers.get("content-length", "0")) - slack, max_bytes)
    encoding = headers.get("content-encoding", "").strip().lower()
    if encoding in ("", "identity"):
        return counted(chunks)
    if encoding in ("gzip", "x-gzip"):
        return counted(_gunzipped(counted(chunks)))
    raise MediaTypeError(
        "unsupported_encoding",
        f"The Content-Encoding {quoted(encoding)} is not supported. Use gzip, or none.",
    )


async def _gunzipped(chunks: AsyncIterator[bytes]) -> Chunks:
    """In pieces of bounded size: a chunk can unpack to a thousand times its length."""
    member = zlib.decompressobj(16 + zlib.MAX_WBITS)

    def unpack(packed: bytes) -> tuple[bytes, bytes]:
        nonlocal member
        piece = b""
        while packed and not piece:
            if member.eof:
                member = zlib.decompressobj(16 + zlib.MAX_WBITS)
            piece = member.decompress(packed, SMALL_BYTES)
            packed = member.unused_data if member.eof else member.unconsumed_tail
        return piece, packed

    damaged = MalformedBodyError(
        "malformed_body", "The Content-Encoding is gzip, but the data is not gzip or is cut short."
    )
    async for chunk in chunks:
        while chunk:
            try:
                piece, chunk = await run_in_threadpool(unpack, chunk)
            except zlib.error:
                raise damaged from None
            yield piece
    if not member.eof:
        raise damaged


@asynccontextmanager
async def spooled(chunks: Chunks) -> AsyncIterator[Body]:
    with SpooledTemporaryFile(SMALL_BYTES) as file:
        waiting = io.BytesIO()
        async for chunk in chunks:
            waiting.write(chunk)
            if waiting.tell() > SMALL_BYTES:
                await run_in_threadpool(file.write, waiting.getvalue())
                waiting = io.BytesIO()
        file.write(waiting.getvalue())
        yield Body(file, file.tell())


class _FormParser(MultiPartParser):
    """Starlette's own accepts a form that stops in the middle of its file."""

    complete = False

    def on_end(self) -> None:
        self.complete = True


@contextmanager
def _admitted(request: Request, max_bytes: int, slack: int = 0) -> Iterator[Chunks]:
    """The content. From the moment it is known to be large, it holds a place among the uploads."""
    content = decoded(_unless_stalled(request.stream()), request.headers, max_bytes, slack)
    places = request.app.state.service.uploads
    with ExitStack() as stack:

        async def placed_once_large() -> Chunks:
            size = 0
            async for chunk in content:
                if size <= SMALL_BYTES < size + len(chunk):
                    stack.enter_context(places.take())
                size += len(chunk)
                yield chunk

        if int(request.headers.get("content-length", "0")) > SMALL_BYTES:
            stack.enter_context(places.take())
            yield content
        else:
            yield placed_once_large()


async def _unless_stalled(chunks: AsyncIterator[bytes]) -> Chunks:
    """A client that vanished without a word would keep its place for good."""
    while True:
        try:
            async with asyncio.timeout(STALL_SECONDS):
                chunk = await anext(chunks, None)
        except TimeoutError:
            detail = f"No more of the body arrived for {STALL_SECONDS:g} s. Send it again."
            raise HTTPException(408, detail) from None
        if chunk is None:
            return
        yield chunk


@asynccontextmanager
async def received(request: Request, max_bytes: int) -> AsyncIterator[Body]:
    with _admitted(request, max_bytes) as chunks:
        async with spooled(chunks) as body:
            yield body


@asynccontextmanager
async def received_bytes(request: Request, max_bytes: int) -> AsyncIterator[bytes]:
    """For routes whose limit is low enough to hold the body in memory."""
    with _admitted(request, max_bytes) as chunks:
        yield b"".join([chunk async for chunk in chunks])


@asynccontextmanager
async def received_file(
    request: Request, max_bytes: int, takes_layout: bool = False
) -> AsyncIterator[tuple[Body, str, str | None]]:
    """The one file of a multipart form, its name, and the field `layout`."""
    with _admitted(request, max_bytes, _FORM_OVERHEAD_BYTES) as chunks:
        parser = _FormParser(request.headers, chunks, max_files=10, max_fields=10)
        try:
            form = await parser.parse()
        except MultiPartException as error:
            raise MalformedBodyError("malformed_body", error.message) from None
        try:
            if not parser.complete:
                detail = "The form ends before its last boundary."
                raise MalformedBodyError("malformed_body", detail)
            file, layout = form.get("file"), form.get("layout") if takes_layout else None
            if isinstance(layout, UploadFile):  # curl -F layout=@FILE
                layout = (await layout.read(parser.max_part_size)).decode("utf-8-sig", "replace")
            # An option sent as a form field must not be dropped in silence: it could be the unit.
            if not isinstance(file, UploadFile) or len(form.multi_items()) > 1 + (
                layout is not None
            ):
                raise InputError(
                    "invalid_request",
                    "The form must hold one file, in a part named file, and nothing else"
                    f"{' but a layout' * takes_layout}. "
                    "Options such as unit go in the query string.",
                )
            check_size(file.size or 0, max_bytes)
            yield Body(file.file, file.size or 0), file.filename or "upload", layout or None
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
