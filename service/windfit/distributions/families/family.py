"""What the declaration of a family holds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Parameter, Range, Values
from windfit.distributions.laws.law import Law

Ranges = Mapping[str, Range]


@dataclass(frozen=True)
class Profile:
    """Parameters whose likeliest values follow from the others, so that the search skips them."""

    names: tuple[str, ...]
    solve: Callable[[Nodes, Values, Ranges], tuple[Values, Array]]
    """Their values within the ranges, and the mean log-likelihood there."""


@dataclass(frozen=True)
class Components:
    """What the search must know of a mixture."""

    starts: Callable[[Nodes, Array], Values]
    """Starting values along the first axis, given the narrowest width allowed."""
    widths: Callable[[Values], Values]
    """Each component's width in units of speed, under the name of the parameter that narrows it.
    A component that shrinks onto one value has an unbounded likelihood."""
    ordered: Callable[..., Values]
    """The same law with its components in their standard order."""
    nearby: Callable[[Nodes, Values], Array]
    """The mean log-likelihood at trial values very near the first, from its derivatives there.
    Five parameters would otherwise take 31 evaluations for each step of Newton's method."""


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    formula: str
    source: str
    parameters: tuple[Parameter, ...]
    law: Callable[..., Law]
    """Takes the parameters by name."""
    profile: Profile | None = None
    contains: Mapping["Family", Callable[..., Values]] = field(default_factory=dict)
    """Special cases, each with the map from its parameters to these. The search starts there."""
    ridge: str | None = None
    """Of two parameters left to search, the one along which the likelihood is nearly flat."""
    components: Components | None = None
    irregular: Callable[[Mapping[str, float]], list[str]] = lambda values: []
    """The parameters whose information is infinite at these values: they get no standard error."""

    @property
    def broadcasts(self) -> bool:
        """Whether `law` takes arrays of parameters. A spline's does not."""
        return not any(parameter.is_knot for parameter in self.parameters)

    @property
    def parameter_names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    def check_columns(self, values: Mapping[str, Array]) -> None:
        """Raises `InputError` unless every row of these columns is valid."""
        rows = np.concatenate([values[parameter.name] for parameter in self.parameters], axis=1)
        low, high = np.array([parameter.valid for parameter in self.parameters]).T
        is_valid = (
            (rows >= low)
            & (rows <= high)
            & (values.get("lower", 0) < values.get("upper", math.inf))
        )
        if np.count_nonzero(is_valid) < is_valid.size:
            row = rows[is_valid.all(axis=1).argmin()]
            self.checked(dict(zip(self.parameter_names, row, strict=True)), complete=True)

    def checked(self, values: Mapping[str, float], *, complete: bool) -> dict[str, float]:
        """The values in declared order. Raises `InputError` for a wrong name or value."""
        names = self.parameter_names
        listed = f"The parameters of {self.name} are {', '.join(names)}."
        for name in values:
            if name not in names:
                raise InputError(
                    "unknown_parameter", f"{quoted(name)} is unknown. {listed}", "fixed"
                )
        for name in names:
            if complete and name not in values:
                raise InputError("missing_parameter", f"{name} is missing. {listed}")
        for start, end in (("lower", "upper"), ("first_knot", "last_knot")):
            if not values.get(start, 0) < values.get(end, math.inf):
                message = f"{end} of {self.name} must exceed its lower end."
                raise InputError("invalid_parameter", message, "fixed")
        given = [parameter for parameter in self.parameters if parameter.name in values]
        for parameter in given:
            value, (low, high) = values[parameter.name], parameter.valid
            if not low <= value <= high or (parameter.integer and value != int(value)):
                kind = "a whole number" if parameter.integer else "a number"
                raise InputError(
                    "invalid_parameter",
                    f"{parameter.name} of {self.name} is {quoted(value)}; "
                    f"give {kind} from {low:g} to {high:.10g}.",
                    "fixed",
                )
        return {p.name: (int if p.integer else float)(values[p.name]) for p in given}
