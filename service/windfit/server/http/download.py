"""Fetching a file from a host that the operator allows.

A URL may hold a password or a token, so messages name its host and nothing else.
"""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, aclosing, asynccontextmanager

import httpx
from starlette.concurrency import run_in_threadpool

from windfit.core.errors import InputError, quoted
from windfit.server.http.problems import MalformedBodyError, MediaTypeError
from windfit.server.http.uploads import Body, decoded, spooled
from windfit.server.settings import Settings
from windfit.version import __version__

MAX_REDIRECTS = 5

_USUAL_PORTS = {"http": 80, "https": 443}
_HEADERS = {"Accept": "*/*", "Accept-Encoding": "gzip", "User-Agent": f"windfit/{__version__}"}


def allowed_url(text: str, hosts: tuple[str, ...], after: httpx.URL | None = None) -> httpx.URL:
    """The URL if it may be fetched. `after` is the URL that redirected to it."""
    if not hosts:
        raise InputError(
            "import_disabled",
            "Import by URL is off. Upload the file, or ask the operator to list its host in "
            "WINDFIT_IMPORT_HOSTS.",
        )
    subject = "url" if after is None else f"The redirect from {_place(after)}"
    try:
        url = httpx.URL(text.strip()) if after is None else after.join(text)
        is_valid = url.scheme in _USUAL_PORTS and bool(url.host)
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError("invalid_url", f"{subject} is not a valid http:// or https:// address.")
    host = _host(url)
    port = _USUAL_PORTS[url.scheme] if url.port is None else url.port
    if f"{host}:{port}" not in hosts and not (host in hosts and port == _USUAL_PORTS[url.scheme]):
        raise InputError(
            "host_not_allowed",
            f"{subject} leads to {_place(url)}, which is not an allowed host. Upload the file, "
            "or ask the operator to add the host to WINDFIT_IMPORT_HOSTS.",
        )
    return url


def file_name_of(url: httpx.URL) -> str:
    return url.path.rpartition("/")[2].partition(";")[0] or url.host


@asynccontextmanager
async def downloaded(url: httpx.URL, settings: Settings) -> AsyncIterator[Body]:
    """`url` comes from `allowed_url`."""
    async with AsyncExitStack() as stack:
        try:
            async with asyncio.timeout(settings.import_timeout), _opened(url, settings) as response:
                chunks = decoded(response.aiter_raw(), response.headers, settings.max_body_bytes)
                body = await stack.enter_async_context(spooled(chunks))
        except TimeoutError:
            raise InputError(
                "import_timeout",
                f"The download from {_place(url)} took longer than the limit of "
                f"{settings.import_timeout:g} s. Try again, or upload the file.",
            ) from None
        except (MalformedBodyError, MediaTypeError):
            raise _failed(url, "its Content-Encoding is damaged or is not gzip") from None
        except (httpx.TransportError, ssl.SSLError) as error:
            raise _failed(url, _reason(error)) from None
        yield body


@asynccontextmanager
async def _opened(url: httpx.URL, settings: Settings) -> AsyncIterator[httpx.Response]:
    # A bare transport, unlike a client, knows no proxies, netrc or cookies, follows no redirect
    # and logs no URL. Making one reads the certificate store.
    async with await run_in_threadpool(httpx.AsyncHTTPTransport) as transport:
        for _ in range(MAX_REDIRECTS + 1):
            request = httpx.Request("GET", url, headers=_HEADERS)
            if url.userinfo:
                request = next(httpx.BasicAuth(url.username, url.password).auth_flow(request))
            async with aclosing(await transport.handle_async_request(request)) as response:
                if response.status_code == 200:
                    yield response
                    return
                if not response.has_redirect_location:
                    raise _failed(url, f"it answered with status {response.status_code}")
                url = allowed_url(response.headers["location"], settings.import_hosts, after=url)
    raise _failed(url, f"it redirected more than {MAX_REDIRECTS} times")


def _reason(error: BaseException) -> str:
    """In our own words: the library's may quote what the server sent."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "its TLS certificate is not trusted"
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.ConnectError):
        return "no connection could be made"
    return "its answer broke off or was not HTTP"


def _failed(url: httpx.URL, reason: str) -> InputError:
    return InputError(
        "import_failed",
        f"The download from {_place(url)} failed: {reason}. Check the URL, or upload the file.",
    )


def _host(url: httpx.URL) -> str:
    host = url.raw_host.decode("ascii").lower()
    return f"[{host}]" if ":" in host else host


def _place(url: httpx.URL) -> str:
    return quoted(_host(url) if url.port is None else f"{_host(url)}:{url.port}", 260)
