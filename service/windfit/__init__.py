"""Fit probability distributions to wind speeds. The names in `__all__` are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING

from windfit.core.errors import InputError
from windfit.version import __version__

if TYPE_CHECKING:
    from windfit.client import Client, ServiceError
    from windfit.distributions.distribution import Distribution
    from windfit.library import fit, read
    from windfit.many import fit_many

__all__ = [
    "Client",
    "Distribution",
    "InputError",
    "ServiceError",
    "__version__",
    "fit",
    "fit_many",
    "read",
]

# Loaded on first use, so that the command line starts without them.
_HOMES = {
    "Client": "windfit.client",
    "ServiceError": "windfit.client",
    "Distribution": "windfit.distributions.distribution",
    "fit": "windfit.library",
    "fit_many": "windfit.many",
    "read": "windfit.library",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'windfit' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
