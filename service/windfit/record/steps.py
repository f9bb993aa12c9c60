"""The steps that make a record, each listed once with its options and its part of the result."""

from collections.abc import Callable

import numpy as np

from windfit.core.dataset import Dataset
from windfit.core.units import METRES_PER_SECOND
from windfit.fitting.fitter import Recipe
from windfit.fitting.options import FitOptions
from windfit.record import (
    air,
    calendar,
    faults,
    height,
    rounding,
    sectors,
    selection,
    table,
    weights,
)
from windfit.record.decisions import Decisions
from windfit.record.groups import GroupOptions
from windfit.record.long_term.models import LongTermFindings
from windfit.record.long_term.step import CorrectionOptions, correct_to_long_term
from windfit.record.record import Record


# Fields are served in reverse order of the bases, here and below.
class RecordOptions(
    air.AirOptions,
    height.HeightOptions,
    CorrectionOptions,
    sectors.SectorOptions,
    GroupOptions,
    weights.WeightOptions,
    selection.SelectionOptions,
    rounding.RoundingOptions,
    FitOptions,
):
    pass


class RecordDescription(
    faults.FaultDescription,
    sectors.DirectionDescription,
    rounding.RoundingDescription,
    weights.TimeDescription,
    height.HeightDescription,
):
    """What was found in the rows, or assumed of them, before they were fitted."""


class RecordFindings(
    LongTermFindings, air.AirFindings, height.HeightFindings, sectors.SectorFindings
):
    record: RecordDescription | None = None
    """What was found and done before the fit; null for an analysis stored by version 0.1."""


Step = Callable[[Record, RecordOptions], Record]

SERIES_STEPS: list[Step] = [
    selection.inherit_warnings,
    height.place,
    selection.select_rows,
    faults.handle_faults,
    weights.weigh_by_time,
    weights.weigh_months,
    rounding.require_spread,
    rounding.find_resolution,
    rounding.check_mean_and_calms,
    sectors.read_directions,
    height.scale_to_hub,
    air.find_air_density,
    correct_to_long_term,
    calendar.check_seasons,
    calendar.group_by_calendar,
    sectors.group_by_sector,
]
TABLE_STEPS: list[Step] = [
    selection.inherit_warnings,
    height.place,
    table.read_bins,
    rounding.require_spread,
    rounding.check_mean_and_calms,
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
    reference: Dataset | None = None,
) -> Record:
    """Raises `InputError` for options that the dataset cannot meet. Given the `decisions` of a
    stored analysis, this is the record that it fitted."""
    recipe = Recipe(options.method, METRES_PER_SECOND[options.fit_unit])
    source = height.column_for(dataset, options, column)
    record = Record(dataset, source, decisions or Decisions(), recipe, options.calm_threshold)
    record.reference = reference
    for step in TABLE_STEPS if dataset.info.table else SERIES_STEPS:
        record = step(record, options)
    if record.decisions.since(2):
        record.findings["record"] = RecordDescription(**record.description)
    figures = {
        "size_and_mean": [round(record.sample.n), record.sample.mean],
        "group_shares": [float(group.share) for group in record.groups],
        "mean_density": [record.air_density] if record.air_density else [],
    }
    for name, found in figures.items():
        stored = record.decisions.of(name, found.copy)
        if found != stored and (
            len(found) != len(stored) or not np.allclose(found, stored, rtol=1e-9, atol=0)
        ):
            raise RuntimeError(f"A rule changed without a decision: {name} {found} was {stored}.")
    return record
