"""Scaling an analysis's speeds to hub height."""

from dataclasses import dataclass, replace

import numpy as np

from windfit.analysis import cautions
from windfit.analysis.part import Part
from windfit.analysis.sectors import Rose
from windfit.analysis.site_options import HubHeight
from windfit.analysis.site_results import SectorShear, Shear
from windfit.core import quality
from windfit.core.arrays import Array, Indices, Mask
from windfit.core.dataset import Column, Dataset, DatasetInfo
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.core.units import MAX_SPEED
from windfit.fitting.sample import Sample
from windfit.siting.sectors import sector_centres
from windfit.siting.shear import LEAST_SPEED, log_law_factor, power_law_factor, shear_exponent

FEWEST_ROWS = 30
_NEGLIGIBLE_STEP = 0.01  # m/s
_GIVE_ONE = "or give hub_height.shear_exponent or hub_height.roughness_length"


@dataclass(frozen=True)
class _Profile:
    """The speeds at several heights, in the analysis's rows."""

    columns: list[Column]
    heights: Array
    speeds: Array
    """One row for each column."""
    weights: Array | None
    concurrent: Mask

    def exponent(self, rows: Mask) -> float:
        weights = None if self.weights is None else self.weights[rows]
        return shear_exponent(self.heights, np.average(self.speeds[:, rows], 1, weights))


def at_hub_height(
    dataset: Dataset, source: Column, rows: Indices, part: Part, rose: Rose | None
) -> tuple[Part, Shear, list[Notice]]:
    """`part` holds the speeds of `source` in the dataset's `rows`."""
    request = part.options.hub_height
    assert request
    if not source.height:
        raise InputError(
            "height_needed",
            f"hub_height needs the height of {quoted(source.name)}, which the dataset does not "
            "state. Set height to it, in m.",
        )
    shear = Shear(
        height=request.height,
        measured_height=source.height,
        measured_mean=part.summary.mean,
        source="measured",
        factor=1.0,
    )
    span, factors = (source.height, request.height), None
    warnings: list[Notice] = []
    if (roughness := request.roughness_length) is not None:
        if min(span) < 2 * roughness:
            raise InputError(
                "below_roughness",
                f"The log law does not hold at {min(span):g} m over a roughness_length of "
                f"{roughness:g} m. Check that both are in metres.",
            )
        shear.source, shear.roughness_length = "roughness_length", roughness
        shear.factor = log_law_factor(*span, roughness)
    elif request.shear_exponent is not None:
        shear.source, shear.shear_exponent = "shear_exponent", request.shear_exponent
        shear.factor = power_law_factor(*span, request.shear_exponent)
    else:
        profile, warnings = _profile(dataset, source, rows, part, request)
        shear.columns = [column.name for column in profile.columns]
        shear.heights, shear.n = profile.heights.tolist(), int(profile.concurrent.sum())
        shear.shear_exponent = profile.exponent(profile.concurrent)
        shear.factor = power_law_factor(*span, shear.shear_exponent)
        if request.by_sector and rose:
            sectors = rose.sectors[rows]
            shear.direction_column = rose.column
            shear.sectors = _by_sector(profile, sectors, rose.count, shear.shear_exponent)
            each = [power_law_factor(*span, sector.shear_exponent) for sector in shear.sectors]
            factors = np.array([*each, shear.factor])[sectors]  # no direction, -1, takes the last
    scaled = _scaled(part, shear.factor) if factors is None else _scaled_by_row(part, factors)
    if not scaled.everything.speeds[-1] <= 2 * MAX_SPEED:
        raise InputError(
            "implausible_shear",
            f"Scaling from {span[0]:g} m to {span[1]:g} m gives speeds of "
            f"{scaled.everything.speeds[-1]:.4g} m/s. Check the heights and the shear.",
        )
    return scaled, shear, warnings + cautions.about_shear(shear, part.speeds.size, FEWEST_ROWS)


def _scaled(part: Part, factor: float) -> Part:
    """The resolution and the calm threshold are the instrument's, so they scale with the speeds."""
    recipe, threshold = part.recipe, part.options.calm_threshold * factor
    return replace(
        part,
        speeds=part.speeds * factor,
        options=part.options.model_copy(update={"calm_threshold": threshold}),
        recipe=replace(
            recipe, resolution=recipe.resolution * factor, lowest=recipe.lowest * factor
        ),
        resolution=part.resolution and part.resolution * factor,
        everything=part.everything.times(factor),
    )


def _scaled_by_row(part: Part, factors: Array) -> Part:
    if part.options.method == "binned":
        raise InputError(
            "unsuited_method",
            "method binned needs one resolution, and hub_height.by_sector gives each sector its "
            "own. Drop by_sector, or choose another method.",
        )
    if part.options.p_values and (part.resolution or 0.0) > _NEGLIGIBLE_STEP:
        raise InputError(
            "invalid_request",
            "p_values needs one resolution to round its simulations to, and hub_height.by_sector "
            "gives each sector its own. Drop one of the two.",
        )
    # Calms and their threshold take the least factor, so that the same rows stay calm.
    least = float(factors.min())
    speeds = part.speeds * np.where(part.speeds > part.options.calm_threshold, factors, least)
    everything = Sample.of(speeds, part.weights)
    steps = part.resolution * factors if part.resolution else None
    scaled = _scaled(part, least)
    return replace(scaled, speeds=speeds, resolution=None, steps=steps, everything=everything)


def _profile(
    dataset: Dataset, source: Column, rows: Indices, part: Part, request: HubHeight
) -> tuple[_Profile, list[Notice]]:
    columns = _shear_columns(dataset.info, source, request.columns)
    speeds = np.array([dataset.values[column.name][rows] for column in columns])
    concurrent, warnings = speeds.min(axis=0) > LEAST_SPEED, []
    for column in columns:
        if column.n_stuck and "stuck" in part.options.exclude:
            runs = quality.stuck_runs(dataset.values[column.name], dataset.times)
            concurrent &= ~np.isin(rows, np.concatenate(runs))
        elif column.n_stuck and column is not source:
            warnings.append(quality.stuck_warning(column.name, column.n_stuck, column.stuck[0]))
    if concurrent.sum() < FEWEST_ROWS:
        weakest = columns[(speeds > LEAST_SPEED).sum(axis=1).argmin()]
        raise InputError(
            "too_few_shear_rows",
            f"Shear needs {FEWEST_ROWS} rows with every height above {LEAST_SPEED:g} m/s, and "
            f"there are {concurrent.sum()}; {quoted(weakest.name)} has the fewest. "
            f"Choose others in hub_height.columns, {_GIVE_ONE}.",
        )
    heights = np.array([column.height for column in columns])
    return _Profile(columns, heights, speeds, part.weights, concurrent), warnings


def _shear_columns(info: DatasetInfo, source: Column, names: list[str] | None) -> list[Column]:
    if names:
        columns = [
            source if name == source.name else info.speed_column(name)
            for name in dict.fromkeys(names)
        ]
    else:
        others = [c for c in info.columns if c.kind == source.kind and c.name != source.name]
        # Of several at one height the last stays: the analysis's own, or else the fullest.
        fullest_last = sorted(others, key=lambda column: -column.n)[::-1]
        columns = list({c.height: c for c in [*fullest_last, source] if c.height and c.n}.values())
    for column in columns:
        if not column.height:
            raise InputError(
                "height_needed",
                f"hub_height.columns names {quoted(column.name)}, whose height the dataset does "
                f"not state. Name other columns, {_GIVE_ONE}.",
            )
    if len({column.height for column in columns}) < 2:
        raise InputError(
            "shear_needed",
            f"Shear cannot be measured from speeds at one height. Use several, {_GIVE_ONE}.",
        )
    return sorted(columns, key=lambda column: column.height or 0)


def _by_sector(
    profile: _Profile, sectors: Indices, count: int, overall: float
) -> list[SectorShear]:
    found = []
    for index, centre in enumerate(sector_centres(count).tolist()):
        rows = profile.concurrent & (sectors == index)
        n = int(rows.sum())
        exponent = profile.exponent(rows) if n >= FEWEST_ROWS else overall
        found.append(SectorShear(sector=centre, shear_exponent=exponent, n=n))
    return found
