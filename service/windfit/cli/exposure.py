"""The refusal to offer an open service to a network."""

import os
import socket
from ipaddress import ip_address

from windfit.core.errors import SetupError
from windfit.server.settings import Settings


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
