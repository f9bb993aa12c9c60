"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from windfit.analysis.views.evaluation import Points
from windfit.readers.json_datasets import NewDataset, NewHistogram
from windfit.server.http.problems import Problem, problems
from windfit.server.routes.batch_schemas import NewBatch
from windfit.server.routes.schemas import (
    DatasetImport,
    NewAnalysis,
    ParametersAndOptions,
    ParametersAndPoints,
    SampleDataset,
    SampleReference,
)
from windfit.siting.energy.turbine import EnergyOptions

DESCRIPTION = """\
Fits probability distributions to wind speeds, says which to use, and evaluates them.

1. **Fit.** Open [POST /v1/analyses](#/Analyses/create_analysis) and press *Execute*. Its example
   holds 72 measured speeds, and the answer starts with its `recommendation`. Set `view` to `full`
   for every fit.
2. **Look.** Follow *Open its report*, which then appears at the foot of this page.
3. **Use the recommended fit.** Under *Fits*, get probabilities, quantiles and annual energy. This
   page fills in each `id` from the latest answer.
4. **Go further.** The *Examples* list of step 1 fits a synthetic mast by sector, at hub height
   with a power curve, for the long term, and with a bootstrap. Then try the exports and the
   extreme wind.
5. **Bring your data.** Choose a file at [POST /v1/datasets](#/Datasets/create_dataset), then run
   the example *Your dataset* of step 1.
6. **Many sites.** [POST /v1/batches](#/Batches/create_batch) fits a list of sites, or every series
   of a file that was stored with `series` set to `each`.

Speeds are in m/s and heights in m. A number that is not finite is `null`. Errors are RFC 9457
problem documents with a stable `code`. If the service has API keys, give yours under *Authorize*.
"""

TAGS = [
    {"name": "Analyses", "description": "Start here: fit every family to a series, and rank them."},
    {"name": "Fits", "description": "Probabilities, quantiles and energy from one fitted family."},
    {
        "name": "Batches",
        "description": "Many sites in one call: a fleet, or every point of a grid.",
    },
    {"name": "Datasets", "description": "Upload a file once and analyse it many times."},
    {"name": "Families", "description": "The distributions, and their values for any parameters."},
    {"name": "Health", "description": "Checks for load balancers."},
]

BODY_MODELS = (
    NewAnalysis,
    NewBatch,
    NewDataset,
    NewHistogram,
    SampleDataset,
    SampleReference,
    DatasetImport,
    Points,
    ParametersAndPoints,
    ParametersAndOptions,
    EnergyOptions,
    Problem,
)
"""Models that routes parse or write themselves."""

# Generated clients send every default, and sending these is not the same as leaving them out.
_CONDITIONAL_DEFAULTS = {
    "NewAnalysis": ("unit", "method"),
    "NewBatch": ("method",),
    "EnergyOptions": ("integration",),
}

_API_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of the service's `WINDFIT_API_KEYS`. Not needed where none are set.",
}


def complete_document(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        _, bodies = models_json_schema(
            [(model, "validation") for model in BODY_MODELS],
            ref_template="#/components/schemas/{model}",
        )
        schemas = bodies["$defs"] | document["components"]["schemas"]
        for model, fields in _CONDITIONAL_DEFAULTS.items():
            for name in fields:
                field = schemas[model]["properties"][name]
                field["description"] += f" Usual default: `{field.pop('default')}`."
        for schema in schemas.values():
            _mark_local_times(schema)
        document["components"]["schemas"] = dict(sorted(schemas.items()))
        document["components"]["securitySchemes"] = {"api_key": _API_KEY}
        for path, methods in document["paths"].items():
            for operation in methods.values():
                if path.startswith("/v1/"):
                    _add_access(operation)
                for parameter in operation.get("parameters", []):
                    _drop_null(parameter["schema"])
                    # Swagger UI prefills the parameter's example, not its schema's.
                    if examples := parameter["schema"].pop("examples", None):
                        parameter["example"] = examples[0]
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _add_access(operation: dict[str, Any]) -> None:
    operation["security"] = [{"api_key": []}, {}]
    refusals = {str(status): response for status, response in problems(401, 403).items()}
    operation["responses"] = dict(sorted((operation["responses"] | refusals).items()))


def _mark_local_times(schema: dict[str, Any]) -> None:
    """`date-time` promises a UTC offset. Our own `…_at` times have one; a dataset's have none."""
    for name, field in schema.get("properties", {}).items():
        for kind in field.get("anyOf", [field]):
            if kind.get("format") == "date-time" and not name.endswith("_at"):
                kind["format"] = "date-time-local"


def _drop_null(schema: dict[str, Any]) -> None:
    """A query or header cannot hold null. Without it, Swagger UI offers the choices in a list."""
    kinds = [kind for kind in schema.get("anyOf", []) if kind != {"type": "null"}]
    if len(kinds) == 1:
        del schema["anyOf"]
        schema.update(kinds[0])
