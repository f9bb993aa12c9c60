"""What an analysis reports of the site: its sectors, hub height and air density."""

from windfit.schema import Model, Number


class SectorSummary(Model):
    """How the speeds were put into sectors."""

    count: int
    """Number of sectors."""
    direction_column: str | None
    """The column that gave the directions; null for a frequency table."""
    n_without_direction: int
    """Speeds above calm that have no direction. They are in the overall fits and in no sector."""
    mean: Number
    """Mean speed of the sectors together, in m/s. `sample.mean` is that of all rows."""
