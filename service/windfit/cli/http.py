"""The listening socket and the HTTP server on it."""

import asyncio
import errno
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import uvicorn
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windfit.cli.stopping import StopRequest
from windfit.errors import SetupError

_DRAIN_SECONDS = 5  # for requests in flight to finish once we are told to stop
_STOPPING = {
    "type": "about:blank",
    "title": "Service Unavailable",
    "status": 503,
    "code": "service_stopping",
    "detail": "The service stopped before it could answer. The request may have been accepted: "
    "send it again with the same Idempotency-Key.",
}


@contextmanager
def listen(host: str, port: int) -> Iterator[socket.socket]:
    """Take the port before anything else starts, so that a clash is reported at once."""
    with ExitStack() as stack:
        try:
            addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            # A name with both kinds of address, such as localhost, gets its IPv4 one.
            family, kind, protocol, _, address = min(addresses, key=lambda entry: entry[0])
            # asyncio sets TCP_NODELAY only if the protocol is named; without it replies stall.
            listener = stack.enter_context(socket.socket(family, kind, protocol))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen()
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise SetupError(f"port {port} is in use; choose another with --port") from None
            raise SetupError(f"cannot listen on {host} port {port}: {error}") from None
        yield listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run_api(app: ASGIApp, listener: socket.socket, stop: StopRequest, ready_line: str) -> None:
    """Serve until a stop is requested, then finish the requests in flight."""

    class Server(uvicorn.Server):
        @contextmanager
        def capture_signals(self) -> Iterator[None]:
            yield  # `stop` has them

        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                print(ready_line, flush=True)

        async def on_tick(self, counter: int) -> bool:
            return stop.requested or await super().on_tick(counter)

    if stop.requested:
        return
    config = uvicorn.Config(
        _answering_when_cut_off(app),
        log_config=None,
        access_log=False,
        lifespan="on",
        ws="none",
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server = Server(config)
    server.run([listener])
    if not server.started:
        raise SetupError("the API could not start; see the log above")


def _answering_when_cut_off(app: ASGIApp) -> ASGIApp:
    """uvicorn cancels a request that outlasts the drain, and would make a 500 of that."""

    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        answering = False

        async def send_and_note(message: Message) -> None:
            nonlocal answering
            answering = True
            await send(message)

        try:
            await app(scope, receive, send_and_note)
        except asyncio.CancelledError:
            if scope["type"] != "http":
                raise
            if not answering:
                headers = {"Retry-After": "2", "Content-Type": "application/problem+json"}
                await JSONResponse(_STOPPING, 503, headers)(scope, receive, send)

    return wrapped
