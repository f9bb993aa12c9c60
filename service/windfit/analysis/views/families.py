"""The catalogue, as callers see it."""

from typing import get_args

from windfit.core.schema import Model
from windfit.distributions.catalogue import family_named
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
    """Lowest value that a fit tries; null for a truncation point, which the data set."""
    search_max: float | None
    """Highest value that a fit tries; null for a truncation point, which the data set."""


class FamilyInfo(Model):
    """A family of distributions."""

    name: str
    """Its name in `families`."""
    formula: str
    """The cdf F or the density f, for speeds x above 0."""
    parameters: list[ParameterInfo]
    """Its parameters."""
    methods: list[Method]
    """The estimators that can fit it."""
    contains: list[str]
    """Families that are special cases of it. It never fits worse than they do."""
    source: str
    """Where it comes from."""


def methods_for(name: str) -> list[Method]:
    return [m for m in get_args(Method) if name == "weibull" or m not in MATCHING_METHODS]


def describe_family(name: str) -> FamilyInfo:
    family = family_named(name)
    return FamilyInfo(
        name=family.name,
        formula=family.formula,
        parameters=[
            ParameterInfo(
                name=parameter.name,
                integer=parameter.integer,
                min=parameter.valid[0],
                max=parameter.valid[1],
                search_min=None if parameter.truncates else parameter.searched[0],
                search_max=None if parameter.truncates else parameter.searched[1],
            )
            for parameter in family.parameters
        ],
        methods=methods_for(family.name),
        contains=[inner.name for inner in family.contains],
        source=family.source,
    )
