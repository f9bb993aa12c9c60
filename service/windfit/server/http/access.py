"""Who may ask: the holder of a key or, where no keys are set, anyone but a foreign web page."""

import hashlib
import hmac
import re
from ipaddress import ip_address

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from windfit.server.http.edge import route_path
from windfit.server.http.key_page import ask_for_key
from windfit.server.http.problems import respond
from windfit.server.settings import Settings

PROBES = ("/healthz", "/readyz")
_PUBLIC = ("/", "/docs", "/openapi.json")
_NAME_AND_PORT = re.compile(r"(?P<name>\[[0-9a-f:.]+\]|[^:]*)(?::[0-9]*)?")


class Guard:
    """Decides from the headers alone, before a byte of the body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value()) for key in settings.api_keys]
        self._allowed_hosts = settings.allowed_hosts
        self._own_names = ("localhost", settings.host.lower(), *settings.allowed_hosts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        path = route_path(scope)
        if path in PROBES:
            return None
        headers = Headers(scope=scope)
        if not self._digests:
            return self._check_host(headers) or self._check_page(scope["method"], headers)
        is_link = "text/html" in headers.get("accept", "") and "authorization" not in headers
        if is_link and scope["method"] == "GET" and path.endswith("/report"):
            return ask_for_key(scope.get("root_path", ""))
        # What is not named here needs a key, so a new route cannot be left open by mistake.
        return None if path in _PUBLIC or path.startswith("/docs/") else self._check_key(headers)

    def _check_key(self, headers: Headers) -> Response | None:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            detail = "Send an API key in the header Authorization: Bearer KEY."
            return respond(401, detail, "key_needed", {"WWW-Authenticate": "Bearer"})
        # Digests are of one length and all are compared, so the time taken tells nothing.
        given = _digest(key.strip())
        if sum(hmac.compare_digest(given, digest) for digest in self._digests):
            return None
        challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
        return respond(401, "The API key is not one of this service's.", "invalid_key", challenge)

    def _check_host(self, headers: Headers) -> Response | None:
        """A page can point its own name at our address, and so become our origin."""
        host = headers.get("host", "localhost").lower()  # browsers always send one
        match = _NAME_AND_PORT.fullmatch(host)
        name = match["name"] if match else ""
        if name in self._own_names or host in self._allowed_hosts or _is_address(name):
            return None
        detail = (
            "Without API keys the service answers only to localhost and to IP addresses. "
            "Set WINDFIT_API_KEYS, or list the name in WINDFIT_ALLOWED_HOSTS."
        )
        return respond(403, detail, "foreign_host")

    def _check_page(self, method: str, headers: Headers) -> Response | None:
        if "origin" in headers:
            site = headers["origin"].lower().partition("://")[2]
            is_ours = bool(site) and site in (headers.get("host", "").lower(), *self._allowed_hosts)
        else:  # images, scripts and frames name no origin
            follows_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
            is_ours = follows_link or headers.get("sec-fetch-site") in (None, "none", "same-origin")
        detail = (
            "A web page of another origin may not use this service. Behind a proxy, list the "
            "public host in WINDFIT_ALLOWED_HOSTS."
        )
        return None if is_ours else respond(403, detail, "foreign_origin")


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _is_address(name: str) -> bool:
    try:
        ip_address(name.strip("[]"))
    except ValueError:
        return False
    return True
