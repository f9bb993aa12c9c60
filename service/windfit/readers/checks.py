"""Refusals of a default column that holds no series of wind speeds."""

import re

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.core.layout import mend
from windfit.readers.assembly import Measured
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.tables.table import Header

_LONGEST_CURVE = 5000  # rows: 0 to 50 m/s in steps of 0.01
_CURVE_NAMES = re.compile(
    r"(?i)power|leistung|puissance|pot[eê]ncia|(?<![a-z])(?:[km]w|c[pt])(?![a-z])"
    r"|freq|h[aä]ufigkeit|frec|probab|hours|count|%"
)


def is_lone_component(meaning: Meaning, raw: Array) -> bool:
    """A cup's offset gives small negative speeds at most, and a code has only one value."""
    if meaning.kind != "speed":
        return False
    negative = raw[(raw < 0) & (raw > -50)]
    if meaning.roles & {"east", "north"}:
        return np.unique(negative).size > 1
    return np.unique(negative[negative < -1]).size > 5 and negative.size > 0.15 * raw.size


def check_speeds(column: Measured, is_signed: bool = False) -> None:
    name = quoted(column.name)
    if "Beaufort" in column.source_unit:
        raise InputError(
            "no_speeds",
            f"{name} is in Beaufort, a scale of classes. Send measured speeds, or if it holds "
            f"them, its unit: {mend(columns={column.name: {'unit': 'm/s'}})}.",
        )
    valid = np.count_nonzero(~np.isnan(column.values))
    if is_signed:
        pair = {column.name: {"kind": "east"}, "NAME": {"kind": "north"}}
        raise InputError(
            "mismatched_components",
            f"{name} has negative values, so it is one component of the wind. "
            f"A speed needs both u and v at the same height: {mend(columns=pair)}.",
        )
    if not (valid or column.n_impossible or column.n_unreadable):
        raise InputError(
            "no_speeds", f"The column {name} holds no wind speeds: all are missing.", "column"
        )
    if not valid or column.n_impossible > valid:
        raise InputError(
            "no_speeds",
            f"The column {name} holds no wind speeds: read in {column.source_unit}, "
            f"{valid:,} values are possible, {column.n_impossible:,} are not and "
            f"{column.n_unreadable:,} are text. Check column, unit and decimal. For whole "
            f"hundredths, say, send {mend(columns={column.name: {'unit': '0.01 m/s'}})}.",
            "column",
        )


def refuse_curve(column: Measured, header: Header) -> None:
    speeds = column.values[~np.isnan(column.values)]
    if speeds.size < 3 or speeds.size > _LONGEST_CURVE or (np.diff(speeds) < 0).any():
        return
    for label, note in zip(header.labels, header.notes, strict=True):
        if label != column.name and _CURVE_NAMES.search(f"{label} {note}"):
            raise InputError(
                "not_a_series",
                f"The speeds only rise and stand beside {quoted(label)}: this is a power curve or "
                "a table of frequencies. Send a series of measured speeds, or the frequencies as "
                "a WAsP .tab file or as JSON with bin_edges.",
            )
