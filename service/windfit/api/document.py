"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from windfit.analysis.energy import EnergyOptions
from windfit.api.fit_schemas import ParametersAndOptions, ParametersAndPoints, Points
from windfit.api.problems import Problem
from windfit.api.schemas import DatasetImport, NewAnalysis, NewDataset, NewHistogram

DESCRIPTION = """\
Fits probability distributions to wind speeds, ranks them and evaluates them.

**To try it,** open `POST /v1/analyses` and press *Execute*: its example holds 72 measured speeds.
Then give the `id` of a fit to the routes under *Fits*.

Speeds are in m/s. A number that is not finite is `null`. Errors are RFC 9457 problem documents
with a stable `code`.
"""

TAGS = [
    {"name": "Analyses", "description": "Fit every family to a series, and rank the fits."},
    {"name": "Fits", "description": "Densities, probabilities and quantiles of a fitted family."},
    {"name": "Datasets", "description": "Store a series once and analyse it many times."},
    {"name": "Families", "description": "The distributions that can be fitted."},
    {"name": "Health", "description": "Checks for load balancers."},
]

BODY_MODELS = (
    NewAnalysis,
    NewDataset,
    NewHistogram,
    DatasetImport,
    Points,
    ParametersAndPoints,
    ParametersAndOptions,
    EnergyOptions,
    Problem,
)
"""Models that routes parse or write themselves."""


def add_body_schemas(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        _, bodies = models_json_schema(
            [(model, "validation") for model in BODY_MODELS],
            ref_template="#/components/schemas/{model}",
        )
        schemas = bodies["$defs"] | document["components"]["schemas"]
        document["components"]["schemas"] = dict(sorted(schemas.items()))
        return document

    app.openapi = openapi  # type: ignore[method-assign]
