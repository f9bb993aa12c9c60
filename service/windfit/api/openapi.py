"""Prints the OpenAPI document: `python -m windfit.api.openapi > openapi.json`."""

import json

from windfit.api.app import create_app
from windfit.settings import Settings


def render() -> str:
    return json.dumps(create_app(Settings()).openapi(), indent=2) + "\n"


if __name__ == "__main__":
    print(render(), end="")
