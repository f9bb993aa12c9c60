"""What a caller can ask of an analysis."""

import json
from typing import Annotated
from uuid import UUID

from pydantic import Field, StrictBool, StrictFloat, StrictInt

from windfit.core.schema import Request, given_only
from windfit.record.steps import RecordOptions
from windfit.siting.energy.power_curve import PowerCurve

MAX_RESAMPLES = 2000

_Text = Annotated[str, Field(strict=True, max_length=500)]
Metadata = dict[
    Annotated[str, Field(min_length=1, max_length=100)],
    _Text | StrictInt | StrictFloat | StrictBool,
]


def metadata_pairs(metadata: Metadata) -> list[str]:
    """`key=value`, as the list of analyses is filtered."""
    return [f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in metadata.items()]


class _Resampling(Request):
    seed: StrictInt = Field(default=0, ge=0, lt=2**53)
    """The same seed gives the same result."""


class Bootstrap(_Resampling):
    """Refit on series put together from random blocks of the data."""

    samples: StrictInt = Field(default=200, ge=10, le=MAX_RESAMPLES)
    """How many series."""
    confidence: StrictFloat = Field(default=0.95, ge=0.5, le=0.999)
    """Level of the percentile intervals."""
    block_length: StrictInt | None = Field(default=None, ge=1, le=10_000_000)
    """Values in a block. Default: the analysis's `dependence.block_length`."""
    quantiles: list[Annotated[StrictFloat, Field(gt=0, lt=1)]] = Field(
        default=[0.5, 0.9, 0.95, 0.99], max_length=20
    )
    """The probabilities whose quantiles get an interval."""


class Simulation(_Resampling):
    """Refit on series drawn from each fit, as correlated and as rounded as the data."""

    samples: StrictInt = Field(default=199, ge=19, le=MAX_RESAMPLES)
    """How many series. The smallest possible p-value is 1/(samples + 1)."""


class HeldOut(Request):
    """Fit without some blocks of the data, and score on those."""

    folds: StrictInt = Field(default=5, ge=2, le=16)
    """Each fold holds out one block in this many."""


class AnalysisOptions(RecordOptions):
    """How to fit and rank."""

    power_curve: PowerCurve | None = None
    """Give each fit its `energy` and the score `energy_error`."""
    bootstrap: Bootstrap | None = None
    """Give each fit `intervals` and a `win_share`. `{}` takes the defaults."""
    p_values: Simulation | None = None
    """Give each fit goodness-of-fit `p_values`. `{}` takes the defaults."""
    held_out: HeldOut | None = None
    """Give each fit the score `held_out_log_likelihood`. Ranking by it implies this."""
    likelihood_ratio_tests: StrictBool = False
    """Test each family against its special cases, where both are fitted."""
    name: Annotated[str, Field(max_length=200)] | None = given_only()
    """Your own name for the analysis. It is returned, and filters the list."""
    metadata: Annotated[Metadata, Field(max_length=32)] | None = given_only()
    """Your own keys, each with text, a number or a boolean: `{"site": "North", "mast": 2}`. They
    are returned, and filter the list."""

    @property
    def reference_id(self) -> UUID | None:
        return self.long_term.reference.id if self.long_term else None

    @property
    def resamples(self) -> int:
        """How many series are drawn, for intervals and for p-values."""
        return sum(each.samples for each in (self.bootstrap, self.p_values) if each)

    @property
    def folds(self) -> int:
        """How many held-out fits each family gets."""
        if self.held_out or self.rank_by == "held_out_log_likelihood":
            return (self.held_out or HeldOut()).folds
        return 0
