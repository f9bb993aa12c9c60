"""Routes of the catalogue of families. None of them touches the database."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path

from windfit.analysis.views.evaluation import Evaluation, evaluate
from windfit.analysis.views.families import FamilyInfo, describe_family
from windfit.analysis.views.properties import Properties, properties_of
from windfit.core.errors import InputError
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.server.http.bodies import json_content, request_body
from windfit.server.http.problems import problems
from windfit.server.routes import examples
from windfit.server.routes.cost import parsed_in_turn
from windfit.server.routes.schemas import (
    FamilyPage,
    GivenParameters,
    ParametersAndOptions,
    ParametersAndPoints,
)
from windfit.server.store.resources import NotFoundError

router = APIRouter(prefix="/v1/families", tags=["Families"])

FamilyName = Annotated[
    str,
    Path(
        description="Name of the family.",
        openapi_examples={examples.FAMILY: {"value": examples.FAMILY}},
    ),
]


@router.get("", summary="List the families")
def list_families() -> FamilyPage:
    """Every distribution that can be fitted."""
    return FamilyPage(items=[describe_family(name) for name in FAMILIES], next_cursor=None)


@router.get("/{name}", summary="Read a family", responses=problems(404, 422))
def get_family(name: FamilyName) -> FamilyInfo:
    """Its formula, parameters with their ranges, methods and source."""
    try:
        return describe_family(name)
    except InputError as error:
        raise NotFoundError(error.code, error.detail) from None


KnownFamily = Annotated[FamilyInfo, Depends(get_family)]  # a 404, whatever the body


@router.post(
    "/{name}/evaluate",
    summary="Evaluate given parameters",
    responses=problems(400, 404, 408, 413, 415, 422, 429),
    openapi_extra=request_body(json_content(ParametersAndPoints, examples.PARAMETERS_AND_POINTS)),
)
def evaluate_family(
    family: KnownFamily, given: Annotated[ParametersAndPoints, parsed_in_turn(ParametersAndPoints)]
) -> Evaluation:
    """Like evaluating a fit, for parameters from elsewhere. Nothing is stored."""
    return evaluate(_distribution(family.name, given), given)


@router.post(
    "/{name}/properties",
    summary="Properties of given parameters",
    responses=problems(400, 404, 408, 413, 415, 422, 429),
    openapi_extra=request_body(json_content(ParametersAndOptions, examples.PARAMETERS_AND_OPTIONS)),
)
def get_family_properties(
    family: KnownFamily,
    given: Annotated[ParametersAndOptions, parsed_in_turn(ParametersAndOptions)],
) -> Properties:
    """Like the properties of a fit, for parameters from elsewhere. Nothing is stored."""
    return properties_of(_distribution(family.name, given), given)


def _distribution(name: str, given: GivenParameters) -> Distribution:
    return Distribution(name, given.parameters, given.calm_fraction, given.fit_unit)
