"""Prints the OpenAPI document: `python -m windfit.server.openapi > openapi.json`."""

import json

from windfit.server.app import create_app
from windfit.server.settings import Settings


def render() -> str:
    return json.dumps(create_app(Settings()).openapi(), indent=2) + "\n"


if __name__ == "__main__":
    print(render(), end="")
