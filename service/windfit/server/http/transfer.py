"""Bytes on their way in: unpacked, counted against a limit, and kept on disk unless few."""

import io
import zlib
from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

from starlette.concurrency import run_in_threadpool

from windfit.core.errors import TooLargeError, quoted
from windfit.server.http.problems import MalformedBodyError, MediaTypeError

SMALL_BYTES = 2**20
"""Up to here a body stays in memory, and JSON holds the GIL too briefly to need a process."""

Chunks = AsyncGenerator[bytes, None]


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
