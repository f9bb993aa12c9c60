import bz2
import gzip
import io
import lzma
import re
from datetime import date, datetime, time

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import (
    FORMATS,
    PLAIN,
    SPEEDS,
    assert_repeatable,
    read,
    rows,
    speeds,
    warned,
    workbook,
    zipped,
)
from windfit.core.errors import InputError, TooLargeError
from windfit.readers import ReadOptions, assembly
from windfit.readers.formats import archives, open_file

GERMAN = PLAIN.replace(",", ";").replace(".", ",")
SHEET = [
    ["Mast 1"],
    [],
    ["Time", "Speed (m/s)"],
    *([datetime(2024, 1, 13, hour), speed] for hour, speed in enumerate(SPEEDS)),
]


def parquet():
    packed = io.BytesIO()
    pl.read_csv(PLAIN.encode(), try_parse_dates=True).write_parquet(packed)
    return packed.getvalue()


SAVED = {
    **{e: PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "mac": PLAIN.replace("\n", "\r").encode("mac_roman"),
    "windows": PLAIN.replace("\n", "\r\n") + "\x1a",
    "semicolons": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", " | "),
    "capitals": PLAIN.upper(),
    "quoted commas": re.sub(r"(\d+)\.(\d)", r'"\1,\2"', PLAIN),
    "broken name": PLAIN.replace("Speed 80m (m/s)", '"Speed 80m\n(m/s)"'),
    "titles": "Wind speed report, 2024\nlat,lon,height\n50.1,8.2,80\n\n" + PLAIN,
    "empty cells": ",,,,\n" + "".join(f",{line},\n\n" for line in PLAIN.splitlines()),
    "spelled": PLAIN.replace("5.5", "\u00a05.5 E").replace("0.0", "calm").replace("12.3", "1.23e1"),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(readme="Mast 1\nBuilt in 2020", data=PLAIN),
    "xlsx": workbook(Cover=[["Notes"]], Empty=[], Data=SHEET),
    "xlsx clock": workbook(
        Data=[["Date", "Time", "Speed"]]
        + [[date(2024, 1, 13), time(hour), speed] for hour, speed in enumerate(SPEEDS)]
    ),
    "parquet": parquet(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(form):
    dataset = read(SAVED[form])
    assert_repeatable(dataset, SAVED[form])
    assert speeds(dataset) == SPEEDS
    assert (dataset.info.start, dataset.info.end) == (
        datetime(2024, 1, 13),
        datetime(2024, 1, 13, 2),
    )


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_gives_its_highest_mean_speed(form):
    dataset = read(FORMATS[form])
    assert_repeatable(dataset, FORMATS[form])
    assert speeds(dataset) == pytest.approx(SPEEDS)
    assert dataset.info.start == datetime(2024, 1, 13, 1)


@pytest.mark.parametrize(
    "text",
    [
        "5.5\n0\n12.3",
        "5,5\n0\n12,3\n",
        "speed\n5,5\n0,0\n12,3\n",
        "[5.5, 0, 12.3]",
        "5,5; 0; 12,3",
        "Site A\n5.5\n0\n12.3\n",
        '"speed"\n"1" 5.5\n"2" 0\n"3" 12.3\n',
        "1,x,y\nSource\nSpeed,Speed\nm/s,m/s\n80,100\n" + rows("1,{v}"),
    ],
)
def test_speeds_without_times_are_read(text):
    dataset = read(text)
    assert speeds(dataset) == SPEEDS
    if not text.startswith("["):  # JSON has no layout
        assert_repeatable(dataset, text)


def test_a_list_may_open_with_a_calm():
    assert speeds(read("calm\n5.5\n6\n")) == [0, 5.5, 6]


def test_lines_that_are_one_number_or_two_ask_for_the_decimal_mark():
    with pytest.raises(InputError, match="Set decimal"):
        read("5,270\n6,18\n")
    assert speeds(read("5,270\n6,18\n", decimal="comma")) == [5.27, 6.18]
    assert speeds(read("5,270\n6,18\n", decimal="point", column="column 1")) == [5, 6]


@pytest.mark.parametrize(
    "text",
    ['speed,pressure (hPa)\n5.5,"1,013"\n', "speed;pressure (hPa)\n5,5;1.013\n"],
)
def test_the_other_numbers_tell_thousands_from_decimals(text):
    assert read(text).values["pressure (hPa)"].tolist() == [101_300]


@pytest.mark.parametrize(
    ("tail", "reason"),
    [
        ("Mean,5.9,183\n", "1 line of remarks or totals"),
        ("# checked\nEnd of export\n", "2 lines of remarks or totals"),
        (PLAIN.splitlines()[0] + "\n", "1 line repeating the header"),
        ("2024-01-13 03:00,7,5,180\n", "1 line with too few or too many cells"),
        ("2024-01-13 03:00,1", "1 line cut off"),
        ("Date,Temperature,Pressure\n2024-01-13,7,990\n", "2 lines of a second table"),
    ],
)
def test_lines_that_are_not_data_are_skipped_and_counted(tail, reason):
    dataset = read(PLAIN + tail)
    assert speeds(dataset) == SPEEDS
    assert reason in warned(dataset, "rows_skipped")


def test_a_last_number_that_lost_its_end_is_skipped():
    dataset = read("speed\n" + "12.25\n11.50\n" * 6 + "1")
    assert (dataset.info.rows, min(speeds(dataset))) == (12, 11.5)
    assert "cut off" in warned(dataset, "rows_skipped")


def test_a_file_reads_the_same_in_pieces(monkeypatch):
    monkeypatch.setattr("windfit.readers.tables.rows._PIECE_BYTES", 100)
    monkeypatch.setattr("windfit.readers.tables.rows._FIRST_ROWS", 2)
    assert speeds(read(PLAIN * 20)) == SPEEDS * 20


@pytest.mark.parametrize("text", [PLAIN, GERMAN], ids=["points", "commas"])
@pytest.mark.parametrize(
    "odd", ["", "Mean,9,9\n", "#1,9,9\n", "2024-01-14 00:00,9\n2024-01-14 01:00,9,9,9\n"]
)
def test_odd_lines_deep_in_a_long_file_are_skipped(text, odd):
    header, _, data = text.partition("\n")
    odd = odd.replace(",", header[4])
    dataset = read(f"{header}\n{data * 200}{odd}{data}")
    assert speeds(dataset) == SPEEDS * 201
    assert bool(warned(dataset, "rows_skipped")) == bool(odd)


def test_a_garbled_row_is_not_taken_for_a_header():
    data = PLAIN.partition("\n")[2]
    assert speeds(read(f"{PLAIN}x17,V0,99\n{data * 3}"))[:3] == SPEEDS


def test_a_smaller_series_above_the_largest_is_counted():
    dataset = read(PLAIN + "\nDate,WS,Gust\n" + "2024-01-14 00:00,4,6\n" * 9)
    assert "3 lines above the largest table" in warned(dataset, "rows_skipped")


def test_a_sensor_that_starts_late_is_read():
    dataset = read("time,speed\n" + "2024-01-13 00:00,\n" * 400 + "2024-01-13 00:10,5.5\n")
    assert (dataset.info.rows, dataset.info.speed_column().mean) == (401, 5.5)


def test_thousands_deep_in_a_file_with_decimal_commas_are_not_decimals():
    dataset = read("speed;pressure (hPa)\n" + "5,5;990\n" * 300 + "5,5;1.013\n")
    assert dataset.values["pressure (hPa)"][-1] == 101_300


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "no rows of numbers"),
        ("time,speed\n", "no rows of numbers"),
        ("time,speed\n" + rows("2024-01-13 0{h}:00,{c}"), "both separator and decimal mark"),
        (PLAIN + PLAIN.replace("m/s", "mph"), "header changes"),
        ("speed (m/s)\n5\n6\n7\nspeed (mph)\n9\n", "header changes"),
        ("Wind speed,Power (kW)\n3,0\n4,50\n5,200\n", "power curve"),
        ("Site\n55 14 100\n4 1.0 0.0\n25 25 25 25\n1 9 9 9 9\n2 8 8 8\n", "WAsP"),
        (gzip.compress(PLAIN.encode())[:-9], "cut off"),
        (b"CDF\x01\0\0", "NetCDF"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_is_refused_with_the_reason(content, reason):
    with pytest.raises(InputError, match=reason):
        read(content)


@pytest.mark.parametrize(
    ("option", "content"),
    [("sheet", workbook(A=SHEET[:4], B=SHEET)), ("member", zipped(A="speed\n1\n", B=PLAIN))],
    ids=["sheet", "member"],
)
def test_several_tables_of_speeds_ask_for_a_choice(option, content):
    with pytest.raises(InputError, match=f"Set {option} to one of: 'A', 'B'"):
        read(content)
    assert speeds(read(content, **{option: "b"})) == SPEEDS


def test_the_encoding_can_be_given():
    data = "rychlost větru\n5\n".encode("cp1250")
    assert warned(read(data), "encoding_assumed")
    assert read(data, encoding="cp1250").info.default_column == "rychlost větru"
    with pytest.raises(InputError, match="not known"):
        read(data, encoding="zip")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: zipped(a=data)])
def test_unpacking_stops_at_the_limit(monkeypatch, pack):
    monkeypatch.setattr(archives, "MAX_BYTES", 1000)
    with pytest.raises(TooLargeError):
        read(pack(b"5\n" * 501))


@pytest.mark.parametrize("form", ["tabs", "xlsx", "parquet"])
def test_too_many_rows_are_refused(monkeypatch, form):
    monkeypatch.setattr(assembly, "MAX_ROWS", 2)
    with pytest.raises(TooLargeError):
        read(SAVED[form])


def test_a_workbook_with_a_far_cell_is_refused_before_it_is_laid_out():
    with pytest.raises(TooLargeError):
        read(workbook(Data=[*SHEET, [None] * 16_000 + [1]]))


def test_any_table_gives_its_header_and_numbers():
    text = "Turbine X\nv;P\nm/s;kW\n3,5;−4,5\n12;1.500\n"
    table = open_file(text.encode(), ReadOptions(), lambda table: True)
    assert (table.header.labels, table.header.notes) == (["v", "P"], ["m/s", "kW"])
    assert table.load(table.numeric_columns(), []).numbers[1].values.tolist() == [-4.5, 1500]


SAMPLES = [c.encode() if isinstance(c, str) else c for c in (*SAVED.values(), *FORMATS.values())]
SCRAPS = st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b"\t", b" ", b"#", b"9e999"])
DAMAGE = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 5, 40, 10**6]), SCRAPS)


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(range(len(SAMPLES))), st.lists(DAMAGE, min_size=1, max_size=4))
def test_a_damaged_file_gives_possible_speeds_or_a_refusal(sample, damages):
    data = SAMPLES[sample]
    for share, length, scrap in damages:
        at = int(share * len(data))
        data = data[:at] + scrap + data[at + length :]
    try:
        dataset = read(data)
    except InputError:
        return
    column = dataset.info.speed_column()
    assert 0 <= column.min <= column.max <= 120
    assert {values.size for values in dataset.values.values()} == {dataset.info.rows}
    assert dataset.times is None or dataset.times.size == dataset.info.rows
    lines = dataset.info.rows_read
    assert lines.header + lines.data + lines.skipped == lines.lines
