"""The listening socket, who may reach it, and the HTTP server on it."""

import errno
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address

import uvicorn
from starlette.types import ASGIApp

from windfit.cli.stopping import StopRequest
from windfit.core.errors import SetupError
from windfit.server.settings import Settings

_DRAIN_SECONDS = 5  # for requests in flight to finish once we are told to stop


def require_keys_beyond_loopback(settings: Settings) -> None:
    if settings.api_keys:
        return
    # Other settings take empty for unset. Here it is more likely a secret that failed to arrive.
    if os.environ.get("WINDFIT_API_KEYS") == "":
        raise SetupError("WINDFIT_API_KEYS is empty; put a key in it, or unset it")
    if not settings.allow_no_keys and not _is_loopback(settings.host):
        raise SetupError(
            f"anyone who reaches {settings.host} could read and delete all data; set "
            "WINDFIT_API_KEYS, or WINDFIT_ALLOW_NO_KEYS=true if something else guards the port"
        )


def _is_loopback(host: str) -> bool:
    try:
        addresses = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SetupError(f"cannot listen on {host}: {error}") from None
    return all(ip_address(address[0]).is_loopback for *_, address in addresses)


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


def run_api(
    app: ASGIApp,
    listener: socket.socket,
    stop: StopRequest,
    ready_line: str,
    on_stop: Callable[[], None],
    settings: Settings,
) -> None:
    """Serve until a stop is requested, then call `on_stop` and finish the requests in flight."""

    class Server(uvicorn.Server):
        @contextmanager
        def capture_signals(self) -> Iterator[None]:
            yield  # `stop` has them

        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                print(ready_line, flush=True)

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            on_stop()
            await super().shutdown(sockets)

        async def on_tick(self, counter: int) -> bool:
            return stop.requested or await super().on_tick(counter)

    if stop.requested:
        return
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="on",
        ws="none",
        proxy_headers=not settings.trusted_proxies,  # or else the application reads them
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server = Server(config)
    server.run([listener])
    if not server.started:
        raise SetupError("the API could not start; see the log above")
