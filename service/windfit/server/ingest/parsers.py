"""A few processes that parse, so that a slow or crashing parse costs only its own request.

`concurrent.futures` would not do: it cannot stop one call, and one crash fails all the others.
"""

import asyncio
import logging
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext, suppress
from typing import Any, TypeVar

import psutil

from windfit.core.errors import InputError
from windfit.server.http.uploads import Body

logger = logging.getLogger(__name__)

ResultT = TypeVar("ResultT")

LARGE_AT_ONCE = 2
LARGE_BYTES = 16 * 2**20
_COMMAND = (sys.executable, "-P", "-m", "windfit.server.ingest.parser_process")
_START_SECONDS = 60.0
_MOST_IDLE_BYTES = 400 * 2**20  # allocators keep what a large parse freed


class _Parser:
    """One process; `parser_process` is the other end of its socket."""

    def __init__(self) -> None:
        self._socket, far_end = socket.socketpair()
        with far_end:
            self.process = subprocess.Popen(
                [*_COMMAND, str(far_end.fileno())],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,  # never written: it closes when we die
                pass_fds=[far_end.fileno()],
                start_new_session=True,  # Ctrl-C reaches us alone
            )
        self._replies = self._socket.makefile("rb")
        self._is_ready = False

    def wait_until_ready(self) -> None:
        self._is_ready = self._is_ready or bool(self._replies.read(1))
        if not self._is_ready:
            raise RuntimeError("A parser process could not start; see its output above.")

    def call(self, pickled: bytes, body: Body) -> Any:
        descriptor = body.file.fileno()
        body.file.flush()
        socket.send_fds(self._socket, [b"!"], [descriptor])
        self._socket.sendall(pickled)
        return pickle.load(self._replies)

    def is_worth_keeping(self) -> bool:
        with suppress(psutil.Error):
            if self.process.poll() is None:
                return psutil.Process(self.process.pid).memory_info().rss < _MOST_IDLE_BYTES
        return False

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
        self._replies.close()
        self._socket.close()


class Parsers:
    """Processes start when first needed, and stay for the next request."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._idle: list[_Parser] = []
        self._large_turns = asyncio.Semaphore(LARGE_AT_ONCE)
        self._turns = asyncio.Semaphore(LARGE_AT_ONCE + 1)  # a modest file never waits for those

    @asynccontextmanager
    async def turn(self, body: Body) -> AsyncIterator[None]:
        """Hold this around `run` and for as long as its result is in memory."""
        async with self._large_turns if body.size > LARGE_BYTES else nullcontext(), self._turns:
            yield

    async def run(self, parse: Callable[[bytes], ResultT], body: Body) -> ResultT:
        """`parse(bytes of body)` in another process. `parse` and its result must pickle."""
        pickled = pickle.dumps((parse, self._timeout))
        parser = await self._take()
        keep = False
        try:
            async with asyncio.timeout(self._timeout):
                result = await asyncio.to_thread(parser.call, pickled, body)
            keep = parser.is_worth_keeping()
        except TimeoutError:
            raise InputError(
                "parse_timeout",
                f"Reading the data took longer than the limit of {self._timeout:g} s. "
                "Send less at once, or save it as plain CSV.",
            ) from None
        except (EOFError, ConnectionError, pickle.UnpicklingError):
            logger.warning("Parser %d died on %d bytes", parser.process.pid, body.size)
            raise InputError(
                "parse_failed",
                "The reader crashed or ran out of memory on this data. Check that the file is "
                "not damaged, save it as plain CSV, or send less at once.",
            ) from None
        finally:
            if keep:
                self._idle.append(parser)
            else:
                await _stop(parser)
        if not keep:  # it grew large, and more large bodies are likely to follow
            self._idle.append(_Parser())
        if isinstance(result, InputError | RuntimeError):
            raise result
        return result

    async def close(self) -> None:
        while self._idle:
            await _stop(self._idle.pop())

    async def _take(self) -> _Parser:
        while self._idle and not self._idle[-1].is_worth_keeping():
            await _stop(self._idle.pop())
        parser = self._idle.pop() if self._idle else _Parser()
        try:
            await asyncio.wait_for(asyncio.to_thread(parser.wait_until_ready), _START_SECONDS)
        except BaseException:
            await _stop(parser)
            raise
        return parser


async def _stop(parser: _Parser) -> None:
    parser.process.kill()  # which also frees a thread that waits for its reply
    await asyncio.shield(asyncio.to_thread(parser.close))
