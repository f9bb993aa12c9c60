"""Settles each column's unit, says where that was a guess, and converts it."""

from dataclasses import dataclass, field, replace
from typing import cast

from windfit.core.dataset import Quantity
from windfit.core.errors import InputError, quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.columns.choice import listing
from windfit.readers.columns.context import preamble_unit
from windfit.readers.columns.conversion import convert, guess_unit
from windfit.readers.columns.dialects import codes_of, dialects_of
from windfit.readers.columns.directions import settle_direction
from windfit.readers.columns.evidence import unit_by_steps
from windfit.readers.columns.quantities import UNITS, measures
from windfit.readers.columns.vocabulary import Meaning, interpret, parse_unit
from windfit.readers.options import ReadOptions
from windfit.readers.tables.cells import Numbers
from windfit.readers.tables.table import Header


@dataclass
class Measuring:
    """`settle` completes `meanings`; one whose values belie its name becomes of kind "other"."""

    header: Header
    meanings: dict[int, Meaning]
    numbers: dict[int, Numbers]
    asked: int | None
    options: ReadOptions
    notices: list[Notice] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = self.names or self.header.unique_names()

    def settle(self) -> dict[int, Measured]:
        """Empties `numbers` on the way, since the raw values are as large as the converted ones."""
        self._speed_units()
        self._directions()
        self._air()
        self._note_flags()
        return self._all_converted()

    def settle_units(self) -> None:
        """What holds for every series of the file. `measure` then takes each of them."""
        self._speed_units()
        self._air()
        self._note_flags()

    def measure(self, numbers: dict[int, Numbers]) -> tuple["Measuring", dict[int, Measured]]:
        """One series. Its directions are settled anew, since stations differ in their codes."""
        own = replace(self, meanings=dict(self.meanings), numbers=numbers, notices=[])
        own._directions()
        return own, own._all_converted()

    def _all_converted(self) -> dict[int, Measured]:
        return {i: self._converted(i, m) for i, m in self.meanings.items() if m.kind != "other"}

    def _speed_units(self) -> None:
        self.meanings = {i: self._with_cell_unit(i, m) for i, m in self.meanings.items()}
        self._declared_units()
        if self.options.unit is None:
            self._missing_speed_units()
        else:
            self._asked_speed_unit(self.options.unit)

    def _of(self, quantity: str) -> dict[int, Meaning]:
        return {i: m for i, m in self.meanings.items() if measures(m.kind) == quantity}

    def _set_unit(self, i: int, unit: str | None, scale: float = 1.0) -> None:
        self.meanings[i] = replace(self.meanings[i], unit=unit, scale=scale)

    def _warn(self, code: str, message: str, field: str | None = None) -> None:
        self.notices.append(Notice(code=code, message=message, field=field))

    def _with_cell_unit(self, i: int, meaning: Meaning) -> Meaning:
        if "unit" in meaning.given:
            return meaning
        written = {interpret(text).unit for text in self.numbers[i].units} | {meaning.unit}
        units = sorted(u for u in written if u and UNITS[u].kind == measures(meaning.kind))
        if len(units) > 1:
            raise InputError(
                "mixed_units",
                f"{quoted(self.names[i])} mixes {' and '.join(units)}. Give it in one unit, or "
                f"leave it out with {mend(columns={self.names[i]: {'kind': 'ignore'}})}.",
            )
        return replace(meaning, unit=units[0]) if units else replace(meaning, unit=None, scale=1.0)

    def _declared_units(self) -> None:
        codes = codes_of(self.header)
        for dialect in dialects_of(self.header):
            values = {codes[i]: column.values for i, column in self.numbers.items()}
            units = dialect.units(values) if dialect.units else {}
            for i, meaning in self.meanings.items():
                if meaning.unit is None and codes[i] in units:
                    unit, scale = parse_unit(units[codes[i]])
                    if unit and UNITS[unit].kind == measures(meaning.kind):
                        self._set_unit(i, unit, scale)

    def _asked_speed_unit(self, unit: str) -> None:
        speeds = self._of("speed")
        # A column that states another unit than the one asked about keeps its own.
        meant = {i: m for i, m in speeds.items() if self.asked in (None, i)}
        if all("unit" in m.given and (m.unit, m.scale) != (unit, 1) for m in meant.values()):
            raise InputError(
                "invalid_layout",
                f"unit is {unit}, but the layout gives {listing(self.names[i] for i in meant)} "
                "another. Leave out one of the two.",
                "unit",
            )
        overruled = {None} | {m.unit for m in meant.values()}
        changed = [i for i, m in speeds.items() if m.unit in overruled and "unit" not in m.given]
        if wrong := [self.names[i] for i in changed if speeds[i].unit not in (None, unit)]:
            message = f"Read in {unit} as asked, though the file states another unit: "
            self._warn("unit_overridden", f"{message}{listing(wrong)}.")
        for i in changed:
            self._set_unit(i, unit)

    def _missing_speed_units(self) -> None:
        unstated = [i for i, m in self._of("speed").items() if m.unit is None]
        above = preamble_unit(self.header.preamble) if unstated else None
        means = [i for i in unstated if self.meanings[i].kind == "speed" or i == self.asked]
        for i in [] if above else means[:20]:
            if found := unit_by_steps(self.numbers[i].values):
                self._set_unit(i, found[0])
                unstated.remove(i)
                self._warn(
                    "unit_inferred",
                    f"No unit is given with {quoted(self.names[i])}: read as {found[0]}, in which "
                    f"its values are steps of {found[1]}. Set unit if that is wrong.",
                    "unit",
                )
        speeds = self._of("speed").values()
        stated = {(m.unit, m.scale) for m in speeds if m.unit not in (None, "Beaufort")}
        fallback, source = Meaning(unit="m/s"), ""
        if len(stated) == 1:
            fallback, source = Meaning("speed", *stated.pop()), ", like the file's other speeds"
        elif above:
            fallback, source = above, ", the unit named elsewhere in the file"
        for i in unstated:
            self._set_unit(i, fallback.unit, fallback.scale)
        if unstated:
            self._warn(
                "unit_assumed",
                f"No unit is given with {listing(self.names[i] for i in unstated[:10])}: "
                f"read as {fallback.written_unit}{source}. Set unit if that is wrong.",
                "unit",
            )

    def _directions(self) -> None:
        speeds = [self.numbers[i].values for i, m in self.meanings.items() if m.kind == "speed"]
        for i, meaning in self._of("direction").items():
            self.meanings[i], notices = settle_direction(
                self.names[i], meaning, self.numbers[i].values, next(iter(speeds), None)
            )
            self.notices += notices

    def _air(self) -> None:
        """A column of the air that states no unit takes the one in which its values can be."""
        guessed = []
        for kind in ("temperature", "pressure", "relative_humidity", "dew_point"):
            for i, meaning in self.meanings.items():
                if meaning.kind != kind or meaning.unit is not None:
                    continue
                airs = [m for m in self.meanings.values() if m.kind == "temperature"]
                if kind == "dew_point" and airs:  # °C and °F overlap too much to go by size
                    self._set_unit(i, airs[0].unit, airs[0].scale)
                elif unit := guess_unit(kind, self.numbers[i].values):
                    self._set_unit(i, unit)
                    if kind != "relative_humidity":
                        guessed.append(f"{quoted(self.names[i])} in {unit}")
                else:
                    self.meanings[i] = replace(meaning, kind="other")
        if guessed:
            listed = ", ".join(guessed[:10])
            self._warn("unit_inferred", f"Going by the size of the values, read {listed}.")

    def _note_flags(self) -> None:
        if flagged := {i: n for i in self.meanings if (n := self.numbers[i].n_flagged)}:
            where = f"{sum(flagged.values()):,} in {listing(self.names[i] for i in flagged)}"
            self._warn("flagged_values", f"Numbers followed by a flag letter were kept: {where}.")

    def _converted(self, i: int, meaning: Meaning) -> Measured:
        signed = meaning.kind in ("east", "north")
        kind = "speed" if signed else cast(Quantity, meaning.kind)
        numbers = self.numbers.pop(i)
        return convert(self.names[i], kind, meaning, numbers, self.options.missing, signed)
