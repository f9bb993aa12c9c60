"""The tables of many sites, straight from their columns."""

import numpy as np
import polars as pl

from windfit.analysis.fit_table import (
    ENERGY,
    INHERITED,
    METHODS,
    PARAMETER,
    STATUSES,
    FitTable,
    warning_flags,
)
from windfit.analysis.results import Scores
from windfit.analysis.views.table import FIRST_SCORES
from windfit.core.arrays import Array, Indices, Value
from windfit.core.units import METRES_PER_SECOND
from windfit.record.groups import SEASONS

KEY = "key_"
"""What the columns of the groups' keys start with."""


def samples_frame(table: FitTable) -> pl.DataFrame:
    samples, every = table.samples, np.arange(table.count)
    missing = np.full(table.count, np.nan)
    is_chosen = table.matrix("recommended") == 1
    chosen = np.where(is_chosen.any(axis=0), is_chosen.argmax(axis=0), np.nan)
    columns = _identities(table, every)
    names = "mean", "mean_cube", "share_above_mean", "calm_fraction", "height", "air_density_kg_m3"
    columns |= {name: _numbers(samples.get(name, missing)) for name in names}
    at = is_chosen.argmax(axis=0), every
    columns["recommended"] = _named(chosen, list(table.fits))
    columns["adequate"] = pl.Series(table.matrix("preference")[at] >= 0)
    columns["energy_bias"] = _numbers(table.matrix("energy_bias")[at] + 0 * chosen)
    weibull, found = table.fits.get("weibull"), np.full((4, table.count), np.nan)
    if weibull:
        scale = weibull[f"{PARAMETER}scale"] * METRES_PER_SECOND[table.fit_unit]
        known = (
            scale,
            weibull[f"{PARAMETER}shape"],
            weibull["energy_bias"],
            weibull["preference"] >= 0,
        )
        found = np.where(weibull.is_usable, known, np.nan)
    for name, values in zip(("scale", "shape", "energy_bias", "adequate"), found, strict=True):
        columns[f"weibull_{name}"] = _numbers(
            values, pl.Boolean if name == "adequate" else pl.Float64
        )
    return pl.DataFrame(columns)


def fits_frame(table: FitTable) -> pl.DataFrame:
    """In the order of each sample's result."""
    status = table.matrix("status")
    is_listed = ~np.isnan(status)
    # A supplement that failed is left out, as in a result, unless the whole series rests on one.
    is_usable = np.array([fits.is_usable for fits in table.fits.values()])
    wholes = table.samples["site"].searchsorted(table.samples["site"])
    is_listed &= is_usable | is_usable[:, wholes] | (table.matrix("supplementary") == 0)
    families, rows = np.nonzero(is_listed)
    order = np.lexsort((np.fmin(table.matrix("rank")[is_listed], np.inf), rows))
    families, rows = families[order], rows[order]

    def column(name: str) -> Array:
        return table.matrix(name)[families, rows]

    columns = _identities(table, rows)
    columns["sample_mean"] = _numbers(table.samples["mean"][rows])
    columns["family"] = _named(families, list(table.fits))
    columns["method"] = _named(table.samples["method"][rows], METHODS)
    columns["rank"] = _numbers(column("rank"), pl.Int64)
    columns["status"] = _named(column("status"), STATUSES)
    columns["fit_unit"] = _named(0 * rows, [table.fit_unit])
    columns["n_parameters"] = _numbers(column("n_parameters"), pl.Int64)
    columns["calm_fraction"] = _numbers(column("calm_fraction"))
    known = dict.fromkeys(name for fits in table.fits.values() for name in fits.columns)
    missing = _numbers(np.full(rows.size, np.nan))
    for name in (name.removeprefix(PARAMETER) for name in known if name.startswith(PARAMETER)):
        columns[name] = _numbers(
            column(PARAMETER + name), pl.Int64 if name == "degree" else pl.Float64
        )
        columns[f"standard_error_{name}"] = missing
    columns |= {name: _numbers(column(name)) for name in FIRST_SCORES}
    columns["warnings"] = _warning_codes(table, families, rows)
    columns |= {name: _numbers(column(name)) for name in Scores.model_fields if name not in columns}
    columns["recommended"] = pl.Series(column("recommended") == 1)
    columns["adequate"] = pl.Series(column("preference") >= 0)
    for name in ("aep_mwh", "capacity_factor"):
        if ENERGY + name in known:
            columns[name] = _numbers(column(ENERGY + name))
    return pl.DataFrame(columns)


def _identities(table: FitTable, rows: Indices) -> dict[str, pl.Series]:
    samples = table.samples
    columns = {"site": _numbers(samples["site"][rows], pl.Int64)}
    for name in (name.removeprefix(KEY) for name in samples if name.startswith(KEY)):
        values, kind = samples[KEY + name][rows], pl.Float64 if name == "sector" else pl.Int64
        columns[name] = _named(values, SEASONS) if name == "season" else _numbers(values, kind)
    return columns | {
        "share": _numbers(samples["share"][rows]),
        "n": _numbers(samples["n"][rows], pl.Int64),
    }


def _warning_codes(table: FitTable, families: Indices, rows: Indices) -> pl.Series:
    texts: list[str] = []
    places = np.zeros((len(table.fits), table.count), np.intp)
    for index, (family, fits) in enumerate(table.fits.items()):
        has_fit = fits["bounds"] >= 0
        flags = warning_flags(family, fits) | {INHERITED: table.samples[INHERITED] > 0}
        flags = {code: flag & has_fit for code, flag in flags.items()}
        flags |= {code: fits["status"] == STATUSES.index(code) for code in STATUSES[3:]}
        bits = sum(flag << bit for bit, flag in enumerate(flags.values()))
        kinds, kind_of = np.unique(bits, return_inverse=True)
        places[index] = kind_of + len(texts)
        texts += [" ".join(c for bit, c in enumerate(flags) if kind >> bit & 1) for kind in kinds]
    return _named(places[families, rows], texts)


def _numbers(values: Array, kind: type[pl.DataType] = pl.Float64) -> pl.Series:
    series = pl.Series(np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
    return series.cast(kind)


def _named(positions: Value, names: Value) -> pl.Series:
    return pl.Series(names, dtype=pl.String).gather(_numbers(positions, pl.UInt32))
