"""NOAA's station archives, by their format documents: ISD, ISD-Lite and GHCN-daily."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from windfit.core.dataset import RowsRead
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.assembly import check_length
from windfit.readers.formats.delimited import by_position, open_declared, open_delimited
from windfit.readers.formats.source import Format, Source
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.frames import frame_table
from windfit.readers.tables.splitting import split_lines
from windfit.readers.tables.table import Header, Rows, Table

_ISD = re.compile(rb"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}.{19}\d{3}..\d{4}")
_ISD_COLUMNS = ("Station", "Time", "Latitude", "Longitude", "WND", "TMP", "DEW")
_ISD_LITE = re.compile(rb"\d{4} \d\d \d\d \d\d(?:[ \d-]{5}\d){8}\n")
_ISD_LITE_COLUMNS = (
    *("Year", "Month", "Day", "Hour", "Temperature|0.1 °C", "Dew|0.1 °C", "Sealevel"),
    *("Direction|degrees", "Speed|0.1 m/s", "Sky", "Rain1", "Rain6"),
)
_WND_NAME = re.compile(rb'(?i)([,;\t]) *"?WND\b')
_WND = re.compile(rb"\d{3},\w,\w,\d{4},\w")
# Of a group such as 250,1,N,0067,1: the group, the places of the value and its quality, the unit.
_PARTS = (
    ("WND", 0, 1, "degrees"),
    ("WND", 3, 4, "0.1 m/s"),
    ("TMP", 0, 1, "0.1 °C"),
    ("DEW", 0, 1, "0.1 °C"),
)
_ERRONEOUS, _SUSPECT = ["3", "7"], ["2", "6"]
_GHCN_MONTHS = re.compile(rb"[A-Z]{2}\w{9}\d{6}[A-Z][A-Z\d]{3}(?:[ \d-]{4}\d...){28}")
_GHCN_DAYS = re.compile(rb"(?:ID,DATE,ELEMENT.*\n)?[A-Z]{2}\w{9},\d{8},[A-Z][A-Z\d]{3},-?\d+,")


def _lines(source: Source) -> pl.DataFrame:
    check_length("The file", source.data.count(b"\n"))
    return split_lines(source.data.decode().removesuffix("\n")).to_frame("line")


def _open_isd(source: Source) -> Table:
    line = pl.col("line")
    cut = line.str.slice
    fields = pl.concat_str(
        cut(4, 11),
        pl.format("{}-{}-{} {}:{}", cut(15, 4), cut(19, 2), cut(21, 2), cut(23, 2), cut(25, 2)),
        pl.format("{}.{}\t{}.{}", cut(28, 3), cut(31, 3), cut(34, 4), cut(38, 3)),
        pl.format("{},{},{},{},{}", cut(60, 3), cut(63, 1), cut(64, 1), cut(65, 4), cut(69, 1)),
        pl.format("{},{}\t{},{}", cut(87, 5), cut(92, 1), cut(93, 5), cut(98, 1)),
        separator="\t",
    )
    # A damaged record stays as it is, to be counted as a ragged line.
    is_whole = line.str.contains(f"^{_ISD.pattern.decode()}.{{23}}")
    rows = _lines(source).select(pl.when(is_whole).then(fields).otherwise(line))
    text = (rows.to_series().str.join("\n").item() + "\n").encode()
    table = open_declared(replace(source, data=text), _ISD_COLUMNS, "\t")
    return _unpacked(table, ("Wind Direction", "Wind Speed", "Air Temperature", "Dew Point"))


def _is_global_hourly(source: Source) -> bool:
    return bool(_WND_NAME.search(source.data[:2000]) and _WND.search(source.data[:20_000]))


def _open_global_hourly(source: Source) -> Table:
    separator = next(_WND_NAME.finditer(source.data))[1].decode()
    names = ("WND direction (degrees)", "WND speed (0.1 m/s)", "TMP", "DEW")
    return _unpacked(open_delimited(replace(source, separator=separator)), names)


def _unpacked(table: Table, names: Sequence[str]) -> Table:
    """With a column for each of ISD's values in place of its group, and the codes applied."""
    labels, notes = table.header.labels, table.header.notes
    groups = {label.upper(): i for i, label in enumerate(labels)}
    parts = [
        (name, groups[group], value, quality, unit)
        for name, (group, value, quality, unit) in zip(names, _PARTS, strict=True)
        if group in groups
    ]
    plain = [i for i in range(len(labels)) if i not in [part[1] for part in parts]]

    def load(numeric: Sequence[int], verbatim: Sequence[int]) -> Rows:
        first, second = (
            [plain[i] for i in asked if i < len(plain)] for asked in (numeric, verbatim)
        )
        read = table.load(first, list({*second, *(part[1] for part in parts)}))
        rows = replace(
            read,
            numbers={i: read.numbers[plain[i]] for i in numeric if i < len(plain)},
            cells={i: read.cells[plain[i]] for i in verbatim if i < len(plain)},
        )
        for i, (name, group, value, quality, unit) in enumerate(parts, len(plain)):
            field = read.cells[group].str.split(",").list.get
            rows.cells[i] = text = field(value, null_on_oob=True)
            if i in numeric:
                rows.numbers[i] = numbers = parse_numbers(text, ".")
                codes = field(quality, null_on_oob=True).fill_null("")
                if unit == "0.1 m/s":
                    is_calm = (field(2, null_on_oob=True) == "C") & (text == "9999")
                    numbers.values[is_calm.fill_null(False).to_numpy()] = 0
                    rows.notices.extend(_suspects(codes, name))
                rows.notices.extend(numbers.reject(codes.is_in(_ERRONEOUS).to_numpy(), name))
        return rows

    header = Header(
        [*(labels[i] for i in plain), *(part[0] for part in parts)],
        [*(notes[i] for i in plain), *(part[4] for part in parts)],
        table.header.preamble,
    )
    head = [
        [*(row[i] for i in plain), *("".join(row[p[1]].split(",")[p[2] :][:1]) for p in parts)]
        for row in table.head
    ]
    return replace(table, header=header, head=head, load=load)


def _suspects(codes: pl.Series, name: str) -> list[Notice]:
    count = int(codes.is_in(_SUSPECT).sum())
    message = f"Kept {count:,} values in {quoted(name)} that ISD's quality codes mark as suspect."
    return [Notice(code="flagged_values", message=message)] if count else []


def _open_ghcn(source: Source) -> Table:
    """The archive has a line for each element and day, or month. AWND is the mean wind."""
    lines, line = _lines(source), pl.col("line")
    winds = lines.filter(line.str.contains(r"^\w{11}(?:\d{6}|,\d{8},)AWND"))
    if winds.is_empty():
        raise InputError("no_speeds", "This GHCN-daily file has no element AWND, the mean wind.")
    if _GHCN_DAYS.match(source.data):
        field = line.str.split(",").list
        flags = field.slice(4, 3).list.join(",")
        days = winds.select(
            STATION=field.get(0),
            DATE=field.get(1),
            AWND=field.get(3, null_on_oob=True),
            AWND_ATTRIBUTES=flags,
        )
    else:
        day, cut = pl.col("day"), line.str.slice
        days = (
            winds.join(pl.DataFrame({"day": range(31)}), how="cross", maintain_order="left_right")
            .select(
                STATION=cut(0, 11),
                DATE=cut(11, 6) + (day + 1).cast(pl.String).str.zfill(2),
                AWND=cut(21 + 8 * day, 5).str.strip_chars(),
                AWND_ATTRIBUTES="," + cut(27 + 8 * day, 1) + ",",
            )
            .filter(pl.col("DATE").str.to_date("%Y%m%d", strict=False).is_not_null())
        )
    named = int(source.data.startswith(b"ID,"))
    skipped = lines.height - winds.height - named
    account = RowsRead(lines=lines.height, header=named, data=winds.height, skipped=skipped)
    return frame_table(days, Header(days.columns, [""] * days.width), account)


NOAA = (
    by_position(lambda head: _ISD.match(head.lstrip()), _open_isd),
    by_position(_ISD_LITE.match, lambda source: open_declared(source, _ISD_LITE_COLUMNS, " ")),
    by_position(lambda head: _GHCN_MONTHS.match(head) or _GHCN_DAYS.match(head), _open_ghcn),
    Format(_is_global_hourly, _open_global_hourly, is_text=True),
)
