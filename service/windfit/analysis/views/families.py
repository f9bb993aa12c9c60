"""The catalogue, as callers see it."""

from typing import get_args

from windfit.core.schema import Model
from windfit.distributions.catalogue import DEFAULT_FAMILIES, family_named
from windfit.distributions.families.parameters import Parameter
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.fitting.options import Method


class ParameterInfo(Model):
    """One parameter of a family."""

    name: str
    """Its key in `parameters` and `fixed`."""
    integer: bool
    """Whether it is a whole number."""
    min: float
    """Lowest value accepted."""
    max: float
    """Highest value accepted."""
    search_min: float | None
    """Lowest value that a fit tries; null for a truncation point or knot, which the data set."""
    search_max: float | None
    """Highest value that a fit tries; null for a truncation point or knot, which the data set."""


class FamilyInfo(Model):
    """A family of distributions."""

    name: str
    """Its name in `families`."""
    default: bool
    """Whether it is ranked when `families` is left out. `["all"]` ranks the others too."""
    formula: str
    """The cdf F or the density f, for speeds x above 0."""
    parameters: list[ParameterInfo]
    """Its parameters."""
    methods: list[Method]
    """The estimators that can fit it."""
    contains: list[str]
    """Families that are special cases of it. It never fits worse than they do, except that
    `log_spline` may under `binned`."""
    source: str
    """Where it comes from."""


def methods_for(name: str) -> list[Method]:
    if name == "log_spline":
        return ["mle", "binned"]
    return [m for m in get_args(Method) if name == "weibull" or m not in MATCHING_METHODS]


def _is_placed(parameter: Parameter) -> bool:
    return bool(parameter.truncates) or parameter.is_knot


def describe_family(name: str) -> FamilyInfo:
    family = family_named(name)
    return FamilyInfo(
        name=family.name,
        default=family.name in DEFAULT_FAMILIES,
        formula=family.formula,
        parameters=[
            ParameterInfo(
                name=parameter.name,
                integer=parameter.integer,
                min=parameter.valid[0],
                max=parameter.valid[1],
                search_min=None if _is_placed(parameter) else parameter.searched[0],
                search_max=None if _is_placed(parameter) else parameter.searched[1],
            )
            for parameter in family.parameters
        ],
        methods=methods_for(family.name),
        contains=[inner.name for inner in family.contains],
        source=family.source,
    )
