"""What proxies and other general HTTP software expect: a path prefix, HEAD and a true Allow."""

from collections.abc import Sequence
from http import HTTPMethod
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from windfit.server.settings import ROOT_PATH, Settings


def route_path(scope: Scope) -> str:
    """The path below the prefix."""
    return scope["path"].removeprefix(scope.get("root_path", ""))


class BehindProxy:
    """Puts the public prefix on each path, whether or not the proxy has stripped it, and on each
    Location. A Location names no host, so it holds under any name, port and scheme."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._root_path, self._proxies = settings.root_path, settings.trusted_proxies
        trusted = list(map(str, self._proxies))
        self._app: ASGIApp = ProxyHeadersMiddleware(app, trusted) if trusted else app  # type: ignore[arg-type, assignment]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        root = self._root_path or self._forwarded_prefix(scope) or scope.get("root_path", "")

        def below_root(path: str) -> str:
            return path if f"{path}/".startswith(f"{root}/") else root + path

        async def send_public(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if "location" in headers:
                    url = urlsplit(headers["location"])
                    path = below_root(url.path)
                    headers["location"] = url._replace(scheme="", netloc="", path=path).geturl()
            await send(message)

        public = {**scope, "root_path": root, "path": below_root(scope["path"])}
        await self._app(public, receive, send_public)

    def _forwarded_prefix(self, scope: Scope) -> str:
        if not (self._proxies and scope.get("client")):
            return ""
        prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
        peer = ip_address(scope["client"][0])
        peer = getattr(peer, "ipv4_mapped", None) or peer
        is_trusted = any(peer in network for network in self._proxies)
        return prefix if is_trusted and ROOT_PATH.fullmatch(prefix) else ""


class Methods:
    """Answers HEAD as GET, whose body the server then drops. Names every method in a 405."""

    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app, self._routes = app, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        unrouted = dict(scope)

        async def send_with_allow(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 405:
                MutableHeaders(scope=message)["allow"] = ", ".join(self._allowed(unrouted))
            await send(message)

        if scope["method"] == "HEAD":
            scope["method"] = "GET"  # in `BehindProxy`'s copy: the server still sees HEAD
        await self._app(scope, receive, send_with_allow)

    def _allowed(self, scope: Scope) -> list[str]:
        def matches(method: str) -> bool:
            asked = {**scope, "method": method}
            return any(route.matches(asked)[0] is Match.FULL for route in self._routes)

        # A folder of files matches any method, and then refuses all but GET.
        methods = {"GET"} if matches(scope["method"]) else set(filter(matches, HTTPMethod))
        return sorted(methods | {"HEAD"} if "GET" in methods else methods)
