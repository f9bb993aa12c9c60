"""A client of the service."""

from windfit.client.connection import ServiceError
from windfit.client.methods import Client

__all__ = ["Client", "ServiceError"]
