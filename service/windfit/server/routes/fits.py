"""Routes of stored fits."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query
from pydantic import Field

from windfit.analysis.views.diagnostics import Diagnostics, diagnose
from windfit.analysis.views.evaluation import MAX_POINTS, Evaluation, Points, evaluate
from windfit.analysis.views.properties import Properties, PropertyOptions, properties_of
from windfit.core import schema
from windfit.distributions.distribution import Distribution
from windfit.resources import Fit
from windfit.server.context import LOADS_DATASET, Context, Service
from windfit.server.http.bodies import json_content, request_body
from windfit.server.http.problems import problems
from windfit.server.routes import examples
from windfit.server.routes.cost import POINTS_IN_QUERY, parsed_in_turn
from windfit.server.routes.schemas import DiagnosticsQuery, Quantiles, ValuesAtSpeeds
from windfit.server.store.analyses import load_record
from windfit.server.store.fits import read_fit

router = APIRouter(prefix="/v1/fits", tags=["Fits"], responses=problems(404, 422, 503))

FitId = Annotated[UUID, Path(description="Id of the fit, from an analysis's `fits`.")]


class SpeedsQuery(schema.Request):
    x: list[float] = Field(min_length=1, max_length=MAX_POINTS, examples=[examples.X])
    """A speed in m/s. Repeat it for several: `x=5&x=10`."""


class ProbabilitiesQuery(schema.Request):
    p: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        min_length=1, max_length=MAX_POINTS, examples=[examples.P]
    )
    """A probability from 0 to 1. Repeat it for several: `p=0.5&p=0.9`."""


@router.get("/{id}", summary="Read a fit")
def get_fit(id: FitId, service: Context) -> Fit:
    """Its parameters, scores and warnings."""
    with service.engine.connect() as connection:
        return read_fit(connection, id)


@router.get("/{id}/pdf", summary="Density", responses=problems(429), dependencies=POINTS_IN_QUERY)
def get_pdf(id: FitId, service: Context, query: Annotated[SpeedsQuery, Query()]) -> ValuesAtSpeeds:
    """Probability density, per m/s. It integrates to 1 minus the fit's `calm_fraction`."""
    return ValuesAtSpeeds(x=query.x, values=_distribution(service, id).pdf(query.x).tolist())


@router.get(
    "/{id}/cdf",
    summary="Cumulative probability",
    responses=problems(429),
    dependencies=POINTS_IN_QUERY,
)
def get_cdf(id: FitId, service: Context, query: Annotated[SpeedsQuery, Query()]) -> ValuesAtSpeeds:
    """Probability of a speed at or below `x`, calms included."""
    return ValuesAtSpeeds(x=query.x, values=_distribution(service, id).cdf(query.x).tolist())


@router.get(
    "/{id}/quantile", summary="Quantiles", responses=problems(429), dependencies=POINTS_IN_QUERY
)
def get_quantile(
    id: FitId, service: Context, query: Annotated[ProbabilitiesQuery, Query()]
) -> Quantiles:
    """The speed that is not exceeded with probability `p`, calms included."""
    return Quantiles(p=query.p, values=_distribution(service, id).ppf(query.p).tolist())


@router.post(
    "/{id}/evaluate",
    summary="Evaluate a fit",
    responses=problems(400, 408, 413, 415, 429),
    openapi_extra=request_body(json_content(Points, examples.POINTS)),
)
def evaluate_fit(
    id: FitId, service: Context, points: Annotated[Points, parsed_in_turn(Points)]
) -> Evaluation:
    """The pdf, cdf, survival function and hazard at `x`, and the quantiles at `p`.

    On request also an order statistic at `x`, and seeded random speeds.
    """
    return evaluate(_distribution(service, id), points)


@router.get(
    "/{id}/properties",
    summary="Properties of a fit",
    responses=problems(429),
    dependencies=POINTS_IN_QUERY,
)
def get_fit_properties(
    id: FitId, service: Context, query: Annotated[PropertyOptions, Query()]
) -> Properties:
    """Moments, shape and power density, and the transforms at each `t`: `t=0.1&t=0.2`."""
    fit = get_fit(id, service)
    query.air_density_kg_m3 = query.air_density_kg_m3 or fit.air_density_kg_m3
    return properties_of(fit.distribution, query).model_copy(update={"warnings": fit.warnings})


@router.get(
    "/{id}/diagnostics",
    summary="A fit against its data",
    responses=problems(429),
    dependencies=LOADS_DATASET,
)
def get_diagnostics(
    id: FitId, service: Context, query: Annotated[DiagnosticsQuery, Query()]
) -> Diagnostics:
    """The numbers of a histogram, an empirical cdf, and Q-Q and P-P plots."""
    fit = get_fit(id, service)
    distribution, (record, _) = fit.distribution, load_record(service.engine, fit.analysis_id)
    return diagnose(record.group(fit.group), distribution, query.bin_width, query.max_points)


def _distribution(service: Service, fit_id: UUID) -> Distribution:
    return get_fit(fit_id, service).distribution
