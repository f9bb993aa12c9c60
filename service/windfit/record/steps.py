"""The steps that make a record, each listed once with its options and its part of the result."""

from collections.abc import Callable

import numpy as np

from windfit.core.dataset import Dataset
from windfit.core.units import METRES_PER_SECOND
from windfit.fitting.fitter import Recipe
from windfit.fitting.options import FitOptions
from windfit.record import air, calendar, height, rounding, sectors, selection, table, weights
from windfit.record.decisions import Decisions
from windfit.record.groups import GroupOptions
from windfit.record.record import Record


# Fields are served in reverse order of the bases, here and below.
class RecordOptions(
    air.AirOptions,
    height.HeightOptions,
    sectors.SectorOptions,
    GroupOptions,
    weights.WeightOptions,
    selection.SelectionOptions,
    FitOptions,
):
    pass


class RecordFindings(air.AirFindings, height.HeightFindings, sectors.SectorFindings):
    pass


Step = Callable[[Record, RecordOptions], Record]

SERIES_STEPS: list[Step] = [
    selection.inherit_warnings,
    height.place,
    selection.select_rows,
    weights.weigh_rows,
    rounding.require_spread,
    rounding.find_resolution,
    rounding.count_calms,
    sectors.read_directions,
    height.scale_to_hub,
    air.find_air_density,
    calendar.check_seasons,
    calendar.group_by_calendar,
    sectors.group_by_sector,
]
TABLE_STEPS: list[Step] = [
    selection.inherit_warnings,
    height.place,
    table.read_bins,
    rounding.require_spread,
    rounding.count_calms,
    table.warn_of_bins,
    height.scale_to_hub,
    air.find_air_density,
    table.group_by_own_sectors,
]


def make_record(
    dataset: Dataset,
    options: RecordOptions,
    column: str | None = None,
    decisions: Decisions | None = None,
) -> Record:
    """Raises `InputError` for options that the dataset cannot meet. Given the `decisions` of a
    stored analysis, this is the record that it fitted."""
    recipe = Recipe(options.method, METRES_PER_SECOND[options.fit_unit])
    source = dataset.info.speed_column(column)
    record = Record(dataset, source, decisions or Decisions(), recipe, options.calm_threshold)
    for step in TABLE_STEPS if dataset.info.table else SERIES_STEPS:
        record = step(record, options)
    figures = {
        "size_and_mean": [record.summary.n, record.summary.mean or 0.0],
        "group_shares": [float(group.share) for group in record.groups],
        "mean_density": [record.air_density] if record.air_density else [],
    }
    for name, found in figures.items():
        stored = record.decisions.of(name, found.copy)
        if len(found) != len(stored) or not np.allclose(found, stored, rtol=1e-9, atol=0):
            raise RuntimeError(f"A rule changed without a decision: {name} {found} was {stored}.")
    return record
