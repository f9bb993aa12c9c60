"""Which columns are read, and which speed is the default."""

from collections.abc import Iterable, Sequence

import numpy as np

from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.columns.vocabulary import Meaning, fold

_NEARLY_EMPTY = 0.1  # of the fullest column's speeds
_NEARLY_AS_FULL = 0.95  # likewise; twin anemometers differ by a few outages


def listing(names: Iterable[str]) -> str:
    return ", ".join(quoted(name, 120) for name in list(names)[:30])


def match_name(asked: str, names: Sequence[str]) -> int | None:
    """The one name that equals `asked`: exactly, trimmed, or but for case, accents and spacing."""
    for spell in (str, str.strip, lambda name: "".join(fold(name).split())):
        found = [i for i, name in enumerate(names) if spell(name) == spell(asked)]
        if len(found) == 1:
            return found[0]
    return None


def pair_components(meanings: dict[int, Meaning]) -> list[tuple[int, int]]:
    """The u and v columns that belong together."""
    norths = {(m.height, m.unknown): i for i, m in meanings.items() if m.kind == "north"}
    return [
        (i, norths.pop((m.height, m.unknown)))
        for i, m in meanings.items()
        if m.kind == "east" and (m.height, m.unknown) in norths
    ]


def explain_no_speed(
    names: list[str], meanings: dict[int, Meaning], numeric: list[int]
) -> InputError:
    components = [
        quoted(names[i]) + ("" if m.height is None else f" is at {m.height:g} m")
        for i, m in meanings.items()
        if m.kind in ("east", "north")
    ]
    if len(components) > 1:
        return InputError(
            "mismatched_components",
            f"A speed needs the u and v components at the same height, but "
            f"{' and '.join(components[:10])}. Export both for one height.",
        )
    if not numeric:
        return InputError("no_speeds", "The file has no column of numbers beside its times.")
    return InputError(
        "ambiguous_column",
        "No column is named as a mean wind speed. "
        f"If one holds it, set column to one of: {listing(names[i] for i in numeric)}.",
        "column",
    )


def choose_default(speeds: list[tuple[Measured, Meaning]]) -> tuple[Measured, list[Notice]]:
    """The highest of the columns most clearly named as wind speeds."""
    counts = {column.name: np.count_nonzero(column.values > 0) for column, _ in speeds}
    usable = [(column, meaning) for column, meaning in speeds if counts[column.name]] or speeds
    best = [(c, m) for c, m in usable if c.height or m.roles & {"speed", "wind"}] or usable
    fullest = max(counts[column.name] for column, _ in best)
    sparse = [c.name for c, _ in best if counts[c.name] < _NEARLY_EMPTY * fullest]
    best = [(c, m) for c, m in best if c.name not in sparse]
    top = max(column.height or 0 for column, _ in best)
    best = [(c, m) for c, m in best if (c.height or 0) == top]
    plainest = min(_obscurity(meaning) for _, meaning in best)
    tied = [column for column, meaning in best if _obscurity(meaning) == plainest]
    if len(tied) > 1 and not top:
        raise InputError(
            "ambiguous_column",
            "The file has several wind speeds and no heights to choose by. "
            f"Set column to one of: {listing(column.name for column in tied)}.",
            "column",
        )
    # Of two anemometers on one level, take the first unless the other has clearly more data.
    most = max(counts[column.name] for column in tied)
    chosen = next(column for column in tied if counts[column.name] >= _NEARLY_AS_FULL * most)
    meaning = next(m for column, m in best if column is chosen)
    others = [column.name for column, _ in speeds if column is not chosen]
    if not others and meaning.roles & {"speed", "wind"} and not any(map(_is_word, meaning.unknown)):
        return chosen, []
    message = f"{quoted(chosen.name)} was taken as the mean wind speed"
    message += f", at {top:g} m. " if top else ". "
    if 2 * counts[chosen.name] < max(counts.values()):
        message += f"It has {counts[chosen.name]:,} speeds, and another {max(counts.values()):,}. "
    if sparse:
        message += f"Passed over as nearly empty: {listing(sparse[:10])}. "
    message += f"Set column for another: {listing(others[:10])}." if others else "Check that it is."
    return chosen, [Notice(code="column_assumed", message=message, field="column")]


def _obscurity(meaning: Meaning) -> tuple[bool, bool]:
    return bool(meaning.unknown), "mean" not in meaning.roles


def _is_word(token: str) -> bool:
    return len(token) > 2 and token.isalpha()
