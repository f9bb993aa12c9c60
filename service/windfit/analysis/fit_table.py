"""The fits of many samples as columns of numbers, from which results are made on demand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from windfit.analysis.results import USABLE, FitResult, FitStatus, Scores
from windfit.core.arrays import Array, Indices, Mask, Rows, Value
from windfit.core.columns import Columns, gathered, row_of
from windfit.core.schema import Notice
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.fitted import Laws
from windfit.fitting.options import Method
from windfit.siting.energy.turbine import FitEnergy

# Batches store a status and a method as its position here, so both may only grow at the end.
STATUSES: tuple[FitStatus, ...] = get_args(FitStatus)
METHODS: tuple[Method, ...] = get_args(Method)
PARAMETER, ENERGY = "parameter_", "turbine_"
"""What the columns of parameters, and of the fields of `FitEnergy`, start with."""
INHERITED = "long_averaging_time"
"""A fit is read by itself too, and its power density and energy carry this fault of its record."""
NOT_CONVERGED = "The search ended before it reached a peak. These parameters are not an optimum."
ENERGY_FIELDS = (
    *("aep_mwh", "air_density_kg_m3", "capacity_factor"),
    *("time_series_aep_mwh", "relative_difference"),
)


@dataclass
class FamilyFits:
    """One family, with a row for each sample. Where it was not tried, `status` is missing.

    Beside the scores and the fields of `FitResult`, the columns are `bounds`, with a bit for each
    parameter that lies on one, `upper`, the law's highest speed, and `recommended` and
    `preference`, which counts the adequate fits from 0.
    """

    columns: Columns
    reasons: dict[int, str]
    """By row: why there are no parameters."""

    def __getitem__(self, name: str) -> Array:
        found = self.columns.get(name)
        return np.full(self.columns["status"].size, np.nan) if found is None else found

    @property
    def is_usable(self) -> Mask:
        return self["status"] < len(USABLE)

    @property
    def has_parameters(self) -> Mask:
        return ~np.isnan(self["bounds"])

    def laws(self, family: str, rows: Indices, unit: float = 1.0) -> Laws:
        names = FAMILIES[family].parameter_names
        return Laws(FAMILIES[family], {n: self[PARAMETER + n][rows, None] for n in names}, unit)

    def put(self, rows: Rows, columns: Mapping[str, Value]) -> None:
        for name, values in columns.items():
            self.columns[name] = column = self[name]
            column[rows] = values

    def withdraw(self, row: int, status: FitStatus, reason: str, calm_share: float) -> None:
        """Leave a row as if it had never had a fit."""
        kept = {name: self[name][row] for name in ("n_parameters", "supplementary")}
        kept |= {"status": STATUSES.index(status), "calm_fraction": calm_share}
        self.put(slice(row, row + 1), dict.fromkeys(self.columns, np.nan) | kept)
        self.reasons[row] = reason

    @classmethod
    def gathered(cls, parts: Sequence[tuple[Value, "FamilyFits"]], count: int) -> "FamilyFits":
        """From the fits of some rows each."""
        reasons = {int(rows[at]): why for rows, part in parts for at, why in part.reasons.items()}
        columns = gathered(((rows, part.columns) for rows, part in parts), count)
        return cls(columns or {"status": np.full(count, np.nan)}, reasons)

    def parameters(self, row: int) -> dict[str, float]:
        """Empty where there is no fit."""
        if row in self.reasons:
            return {}
        named = (item for item in self.columns.items() if item[0].startswith(PARAMETER))
        return {name.removeprefix(PARAMETER): values.item(row) for name, values in named}


@dataclass
class FitTable:
    samples: Columns
    """The fields of `SampleSummary`, what the fits of a sample share, and its tolerances."""
    fits: dict[str, FamilyFits]
    fit_unit: SpeedUnit

    @property
    def count(self) -> int:
        return self.samples["n"].size

    def matrix(self, name: str) -> Array:
        """By family and sample."""
        return np.array([fits[name] for fits in self.fits.values()])

    @classmethod
    def joined(cls, tables: Sequence["FitTable"]) -> "FitTable":
        ends = np.cumsum([table.count for table in tables])
        parts = [(np.arange(end - t.count, end), t) for t, end in zip(tables, ends, strict=True)]
        fits = {
            name: FamilyFits.gathered(
                [(rows, t.fits[name]) for rows, t in parts if name in t.fits], ends[-1]
            )
            for name in dict.fromkeys(name for table in tables for name in table.fits)
        }
        samples = gathered(((rows, table.samples) for rows, table in parts), ends[-1])
        return cls(samples, fits, tables[0].fit_unit)

    def results(self, row: int, inherited: Sequence[Notice] = ()) -> list[FitResult]:
        """One sample's fits, best first and the unranked last. Each with parameters also gets the
        `inherited` warnings."""
        tried = (name for name, fits in self.fits.items() if not np.isnan(fits["status"][row]))
        results = [self._result(name, row, inherited) for name in tried]
        return sorted(results, key=lambda fit: fit.rank or np.inf)

    def _result(self, name: str, row: int, inherited: Sequence[Notice]) -> FitResult:
        fits = self.fits[name]
        cells, rank = row_of(fits.columns, row), fits["rank"].item(row)
        fit = FitResult(
            family=name,
            method=METHODS[int(self.samples["method"][row])],
            rank=None if np.isnan(rank) else int(rank),
            supplementary=bool(cells["supplementary"]),
            status=STATUSES[int(cells["status"])],
            fit_unit=self.fit_unit,
            n_parameters=int(cells["n_parameters"]),
            calm_fraction=cells["calm_fraction"],
            air_density_kg_m3=self.samples["air_density_kg_m3"][row],
        )
        if row in fits.reasons:
            fit.warnings = [Notice(code=fit.status, message=fits.reasons[row])]
            return fit
        fit.parameters = FAMILIES[name].checked(fits.parameters(row), complete=True)
        fit.scores = Scores.model_validate(cells)
        if f"{ENERGY}aep_mwh" in cells:
            fit.energy = FitEnergy.model_validate({f: cells[ENERGY + f] for f in ENERGY_FIELDS})
        bounds, flags = int(cells["bounds"]), warning_flags(name, defaultdict(float, cells))
        own = (
            Notice(code=code, message=_warning(code, fit, bounds)) for code in flags if flags[code]
        )
        fit.warnings = [*own, *inherited]
        return fit


def warning_flags(family: str, cells: Value) -> dict[str, Value]:
    """Whether each warning holds, for a row of a family's columns or for all of them."""
    names = FAMILIES[family].parameter_names

    def on_bound(*some: str) -> Value:
        return sum(cells["bounds"] // 2 ** names.index(name) % 2 for name in some) > 0

    flags: dict[str, Value] = {
        code: cells["status"] == STATUSES.index(code) for code in STATUSES[1:3]
    }
    if "location" in names:
        flags["location_at_minimum"] = on_bound("location") & (cells[f"{PARAMETER}location"] > 0)
    if "weight" in names:
        flags["narrow_component"] = on_bound("shape1", "shape2")
    if ends := [name for name in ("lower", "upper") if name in names]:
        flags["truncated"] = sum(cells[PARAMETER + name] for name in ends) > 0
    return flags | {"no_held_out_score": cells["lacks_held_out_score"] > 0}


def _warning(code: str, fit: FitResult, bounds: int) -> str:
    values = fit.parameters.items()
    ends = ", ".join(
        f"{name} = {v:.4g}" for bit, (name, v) in enumerate(values) if bounds >> bit & 1
    )
    limits = " or ".join(
        f"{side} {fit.parameters[name] * METRES_PER_SECOND[fit.fit_unit]:.4g} m/s"
        for name, side in (("lower", "between calm and"), ("upper", "above"))
        if fit.parameters.get(name)
    )
    return {
        "not_converged": NOT_CONVERGED,
        "at_boundary": f"The optimum lies on the edge of the searched range ({ends}). The "
        "distribution is usable, but its parameters mean little one by one.",
        "location_at_minimum": "location has run into the lowest speed, so the fit hangs on that "
        "one value and rules out anything lower. Prefer another family.",
        "narrow_component": "One component is as narrow as the rounding and the sample size allow. "
        "It may describe a pile of tied values, not a wind regime.",
        "truncated": f"This truncated law gives no chance to a speed {limits}, though a longer "
        "record may hold one.",
        "no_held_out_score": "Fitted without a block, this family gave a speed in that block no "
        "chance, or could not be fitted. It has no held-out score.",
    }[code]
