"""What a caller can ask of an analysis."""

from pydantic import StrictBool

from windfit.analysis.uncertainty.options import Bootstrap, HeldOut, Simulation
from windfit.record.steps import RecordOptions
from windfit.siting.energy.power_curve import PowerCurve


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

    @property
    def folds(self) -> int:
        """How many held-out fits each family gets."""
        if self.held_out or self.rank_by == "held_out_log_likelihood":
            return (self.held_out or HeldOut()).folds
        return 0
