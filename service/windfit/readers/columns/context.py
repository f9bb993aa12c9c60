"""Each column's meaning from all that the file says: name, unit rows, legend and channel list."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from windfit.readers.columns.dialects import codes_of, declared_phrases, dialects_of
from windfit.readers.columns.quantities import SPEED_KINDS, UNITS, measures
from windfit.readers.columns.vocabulary import FOOT, Meaning, fold, interpret, take_height
from windfit.readers.columns.words import CODES
from windfit.readers.tables.table import Header

_CHANNEL = re.compile(r"(?im)^\W*channel[\s#:,;\"]*(\d{1,4})\W*$")
_CHANNEL_NAME = re.compile(r"(?i)ch(?:annel)?[ _]?(\d{1,4})")
_FIELD = re.compile(r"(?im)^\W*(description|height|units?)[\s:=,;\"]+(.*)$")
_NO_SPEED_UNIT = re.compile(r"(?i)%(?: ?rh)?|m?[va]|volts?|mm|k?wh?(?:/m.*)?")
_UNUSED = re.compile(r"(?i)not[ _]?used")
_ENGLISH_UNITS = re.compile(r"(?im)^\W*units\W+(english|imperial)")
_STATED_HEIGHT = re.compile(
    r"(?i)(?:(?:hub|measurement|sensor|anemometer)[ _-]height|messhöhe|nabenhöhe"
    r'|"height"(?=: "))'
    r"(?: ?[\[(]m[\])])?[ \t:=,;\"]+([0-9]{1,3}(?:[.,][0-9]+)?)(?![0-9.]| ?f)"
)
_ZERO_IS_VARIABLE = re.compile(r"(?i)(?<![\d.])0 ?[=:] ?(?:calm|variab|windstil)")
_ABOUT_UNITS = re.compile(r"(?i)unit|einheit|unidad|speed|wind|vent|viento|veloc")


@dataclass(frozen=True)
class _Channel:
    sensor: str
    unit: str
    height: float | None


def describe_columns(header: Header) -> list[Meaning]:
    if header.meanings is not None:
        return header.meanings
    folded, declared = codes_of(header), declared_phrases(header)
    zero_is_variable = any(dialect.zero_is_variable for dialect in dialects_of(header))
    channels = _channels(header.preamble)
    legend = _legend(header.preamble, set(folded))
    meanings: list[Meaning] = []
    for label, code, note in zip(header.labels, folded, header.notes, strict=True):
        meaning = _with_note(CODES.get(code, label), note)
        if code in declared:
            meaning = _declared(declared[code], note)
        is_day = code == "dd" and folded[max(len(meanings) - 1, 0)] == "mm"
        is_minimum = meaning.minutes and "min" in code and code.replace("min", "max") in folded
        if is_day or is_minimum:
            meaning = interpret("code")
        number = _CHANNEL_NAME.match(label)
        if number and int(number[1]) in channels:
            meaning = _on_channel(f"{label[number.end() :]} {note}", channels[int(number[1])])
        elif code in legend:
            explained = replace(interpret(legend[code]), height=take_height(fold(legend[code]))[0])
            is_open = meaning.kind is None and "wind" in explained.roles
            meaning = explained if is_open else _completed(meaning, explained)
        elif meaning.kind not in (None, "other"):
            meaning = _completed(meaning, _only_channel(meaning, channels))
        is_coded = zero_is_variable or _ZERO_IS_VARIABLE.search(f"{legend.get(code)} {note}")
        if meaning.kind == "direction" and is_coded:
            meaning = replace(meaning, missing=(0.0,))
        meanings.append(meaning)
    return _with_stated_height(_without_strangers(_without_lone_components(meanings)), header)


def told_by_series(meanings: dict[int, Meaning], label: str, header: Header) -> dict[int, Meaning]:
    """In a long table, the variable's name gives the unit and height of the column of values."""
    named = describe_columns(Header([label], [""], header.preamble))[0] if label else Meaning()
    if named.kind != "speed":
        return meanings
    return {i: _completed(m, named) if m.kind == "speed" else m for i, m in meanings.items()}


def preamble_unit(preamble: str) -> Meaning | None:
    """The unit of speed that the lines above the header state, if they state just one."""
    # In a small table of metadata the unit stands under its label.
    pairs = pairwise(["", *preamble.split("\n")])
    lines = [line for above, line in pairs if _ABOUT_UNITS.search(line) or "Speed Units" in above]
    phrases = [interpret(cell) for line in lines[:200] for cell in re.split("[,;\t]", line)[:20]]
    found = {(m.unit, m.scale) for m in phrases if m.unit and UNITS[m.unit].kind == "speed"}
    return Meaning("speed", *found.pop()) if len(found) == 1 else None


def _declared(phrase: str, note: str) -> Meaning:
    """A unit that the file itself states goes before the one in its documentation."""
    declared = interpret(phrase)
    noted = _completed(replace(declared, unit=None, scale=1.0), interpret(note))
    return _completed(noted, declared)


def _with_note(name: str, note: str) -> Meaning:
    if not note:
        return interpret(name)
    alone, both = interpret(name), interpret(f"{name} {note}")
    is_prose = len(interpret(note).unknown) > 1 and alone.kind not in (None, "other")
    if is_prose and both.kind == "other" and "other" not in both.roles:
        return _completed(alone, replace(both, kind=alone.kind))
    return replace(both, unknown=alone.unknown)


def _completed(meaning: Meaning, other: Meaning | None) -> Meaning:
    if other is None:
        return meaning
    if meaning.unit is None and other.unit and UNITS[other.unit].kind == measures(meaning.kind):
        meaning = replace(meaning, unit=other.unit, scale=other.scale)
    return meaning if meaning.height is not None else replace(meaning, height=other.height)


def _legend(preamble: str, names: set[str]) -> dict[str, str]:
    """Lines such as `FH = hourly mean wind speed (in 0.1 m/s)`."""
    entries = re.findall(
        r"(?m)^[#\s\"]{0,9}(?:\d+- ?\d+ +)?([\w.-]+)(?: *[=:] *|  +|\t)(.{8,})$", preamble
    )
    return {name.casefold(): text for name, text in entries if name.casefold() in names}


def _channels(preamble: str) -> dict[int, _Channel]:
    parts = _CHANNEL.split(preamble)
    in_feet = bool(_ENGLISH_UNITS.search(parts[0]))
    channels = {}
    for number, block in zip(parts[1::2], parts[2::2], strict=True):
        fields = {
            key.lower()[:4]: value.strip(' \t,;"') for key, value in _FIELD.findall(block)[::-1]
        }
        written = fields.get("heig", "")
        height = interpret(written).height
        if re.fullmatch(r"[0-9]{1,4}([.,][0-9]+)?", written):
            height = round(float(written.replace(",", ".")) * (FOOT if in_feet else 1), 2)
        # "Maximum" in a description is a maker's name, so only the kind of sensor is taken.
        roles = interpret(fields.get("desc", "")).roles
        sensors = [r for r in ("direction", "temperature", "pressure", "speed") if r in roles]
        sensor = "vertical" if "vert" in fields.get("desc", "").lower() else "".join(sensors[:1])
        channels[int(number)] = _Channel(sensor, fields.get("unit", ""), height)
    return channels


def _on_channel(name: str, channel: _Channel) -> Meaning:
    named = interpret(name)
    meaning = interpret(f"{channel.sensor} {name} {'' if named.unit else channel.unit}")
    is_foreign = meaning.kind in SPEED_KINDS and _NO_SPEED_UNIT.fullmatch(channel.unit)
    if (is_foreign and not named.unit) or _UNUSED.search(name):
        return Meaning("other")
    return meaning if meaning.height is not None else replace(meaning, height=channel.height)


def _only_channel(meaning: Meaning, channels: dict[int, _Channel]) -> Meaning | None:
    sensor = "speed" if meaning.kind in SPEED_KINDS else meaning.kind
    matching = [channel for channel in channels.values() if channel.sensor == sensor]
    return _on_channel("", matching[0]) if len(matching) == 1 else None


def _with_stated_height(meanings: list[Meaning], header: Header) -> list[Meaning]:
    heights = set(_STATED_HEIGHT.findall(header.preamble))
    speeds = [meaning for meaning in meanings if meaning.kind == "speed"]
    if len(heights) != 1 or len(speeds) != 1 or speeds[0].height is not None:
        return meanings
    height = float(heights.pop().replace(",", "."))
    return [replace(m, height=height) if m is speeds[0] else m for m in meanings]


def _without_strangers(meanings: list[Meaning]) -> list[Meaning]:
    """Beside named wind speeds, a column that only shares their unit is something else."""
    named = {"speed", "wind"}
    airs = [m for m in meanings if m.kind == "temperature"]
    if any("filler" in m.roles and not m.unknown for m in airs):
        # Likewise, beside the air's temperature, that of some instrument such as a CR1000.
        meanings = [
            replace(m, kind="other") if m in airs and _names_instrument(m) else m for m in meanings
        ]
    if not any(m.kind == "speed" and m.roles & named for m in meanings):
        return meanings
    return [
        replace(m, kind="other")
        if m.kind == "speed" and not m.roles & named and any(len(word) > 3 for word in m.unknown)
        else m
        for m in meanings
    ]


def _names_instrument(meaning: Meaning) -> bool:
    is_named = any(len(word) > 1 and word.isalpha() for word in meaning.unknown)
    return is_named and meaning.height is None and "filler" not in meaning.roles


def _without_lone_components(meanings: list[Meaning]) -> list[Meaning]:
    """Where a file has no u at all, or no v, the letter is the usual symbol for speed."""
    kinds = {meaning.kind for meaning in meanings}
    if {"east", "north"} <= kinds:
        return meanings
    return [
        replace(m, kind="speed", roles=m.roles - {"speed", "wind"})
        if m.kind in ("east", "north") and ("speed" not in kinds or m.unit)
        else m
        for m in meanings
    ]
