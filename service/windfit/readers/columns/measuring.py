"""Settles each column's unit, says where that was a guess, and converts it."""

from dataclasses import replace
from typing import cast

import numpy as np

from windfit.core.dataset import ColumnKind
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.columns.choice import listing
from windfit.readers.columns.context import preamble_unit
from windfit.readers.columns.conversion import convert, guess_unit
from windfit.readers.columns.quantities import SPEED_KINDS, UNITS
from windfit.readers.columns.vocabulary import Meaning, interpret
from windfit.readers.columns.words import MPH_WHEN_WHOLE
from windfit.readers.options import ReadOptions
from windfit.readers.tables.cells import Numbers

_IN_SPEED_UNITS = (*SPEED_KINDS, "east", "north")


def measure(
    names: list[str],
    meanings: dict[int, Meaning],
    numbers: dict[int, Numbers],
    preamble: str,
    asked: int | None,
    options: ReadOptions,
) -> tuple[dict[int, Measured], list[Notice]]:
    """Empties `numbers` on the way, since the raw values are as large as the converted ones."""
    flagged = {i: numbers[i].n_flagged for i in meanings if numbers[i].n_flagged}
    meanings = {i: _with_cell_unit(names[i], m, numbers[i]) for i, m in meanings.items()}
    speeds = {i: m for i, m in meanings.items() if m.kind in _IN_SPEED_UNITS}
    settled, notices = _speed_units(names, speeds, numbers, preamble, asked, options)
    measured, guessed = {}, []
    for i, meaning in (meanings | settled).items():
        signed = meaning.kind in ("east", "north")
        kind = "speed" if signed else cast(ColumnKind, meaning.kind)
        if meaning.unit is None and kind == "direction":
            meaning = replace(meaning, unit="degrees")
        elif meaning.unit is None:
            meaning = replace(meaning, unit=guess_unit(kind, numbers[i].values))
            if meaning.unit is None:
                continue  # no unit makes it the air's temperature or pressure
            guessed.append(f"{quoted(names[i])} in {meaning.unit}")
        measured[i] = convert(names[i], kind, meaning, numbers.pop(i), options.missing, signed)
    if guessed:
        message = f"Going by the size of the values, read {', '.join(guessed[:10])}."
        notices.append(Notice(code="unit_inferred", message=message))
    if flagged:
        count = sum(flagged.values())
        where = listing(names[i] for i in flagged)
        message = f"Numbers followed by a flag letter were kept: {count:,} in {where}."
        notices.append(Notice(code="flagged_values", message=message))
    return dict(sorted(measured.items())), notices


def _is_whole(numbers: Numbers) -> bool:
    return not (numbers.values[np.isfinite(numbers.values)] % 1).any()


def _with_cell_unit(name: str, meaning: Meaning, numbers: Numbers) -> Meaning:
    measures = "speed" if meaning.kind in _IN_SPEED_UNITS else meaning.kind
    written = {interpret(text).unit for text in numbers.units} | {meaning.unit}
    units = sorted(unit for unit in written if unit and UNITS[unit].kind == measures)
    if len(units) > 1:
        raise InputError(
            "mixed_units", f"{quoted(name)} mixes {' and '.join(units)}. Give it in one unit."
        )
    return replace(meaning, unit=units[0] if units else None)


def _speed_units(
    names: list[str],
    speeds: dict[int, Meaning],
    numbers: dict[int, Numbers],
    preamble: str,
    asked: int | None,
    options: ReadOptions,
) -> tuple[dict[int, Meaning], list[Notice]]:
    if options.unit is not None:
        # A column that states another unit than the one asked about keeps its own.
        overruled = {m.unit for i, m in speeds.items() if asked in (None, i)}
        wrong = [i for i, m in speeds.items() if m.unit in overruled - {None, options.unit}]
        message = f"Read in {options.unit} as asked, though the file states another unit: "
        message += f"{listing(names[i] for i in wrong)}."
        return {
            i: replace(m, unit=options.unit, scale=1.0) if m.unit in {None, *overruled} else m
            for i, m in speeds.items()
        }, [Notice(code="unit_overridden", message=message)] if wrong else []
    stated = {(m.unit, m.scale) for m in speeds.values() if m.unit not in (None, "Beaufort")}
    fallback, source = Meaning(unit="m/s"), ""
    if len(stated) == 1:
        fallback, source = Meaning("speed", *stated.pop()), ", like the file's other speeds"
    elif above := preamble_unit(preamble):
        fallback, source = above, ", the unit named elsewhere in the file"
    elif any(names[i].lower() == MPH_WHEN_WHOLE and _is_whole(numbers[i]) for i in speeds):
        fallback, source = Meaning(unit="mph"), ", as NOAA writes whole numbers in such files"
    unstated = [i for i, m in speeds.items() if m.unit is None]
    filled = {i: replace(speeds[i], unit=fallback.unit, scale=fallback.scale) for i in unstated}
    if not unstated:
        return speeds, []
    unit = fallback.unit if fallback.scale == 1 else f"{fallback.scale:g} {fallback.unit}"
    message = (
        f"No unit is given with {listing(names[i] for i in unstated[:10])}: "
        f"read as {unit}{source}. Set unit if that is wrong."
    )
    return speeds | filled, [Notice(code="unit_assumed", message=message, field="unit")]
