"""`layout` overrides every guess, refusals show the one that mends them, and lines add up."""

import json
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import (
    PLAIN,
    SPEEDS,
    assert_repeatable,
    read,
    rows,
    speeds,
    warned,
    workbook,
)
from windfit.core.errors import InputError

OBSCURE = "Export 7\nSpeed;Dir;Time;x;y\nobs;Anlage;AWND;SNWD;q\n" + rows(
    "13.01.24 {h} Uhr 05;A;{t};30;1\n13.01.24 {h} Uhr 05;B;17;30;2"
)


def test_a_layout_overrides_every_guess():
    layout = {
        "header_row": 3,
        "time_columns": ["obs"],
        "time_format": "%d.%m.%y %H Uhr %M",
        "series_column": "Anlage",
        "columns": {
            "AWND": {"kind": "speed", "unit": "0.1 m/s", "height": 10},
            "SNWD": {"kind": "ignore"},
            "column 5": {"kind": "direction", "unit": "10 degrees", "towards": True},
        },
    }
    dataset = read(OBSCURE, layout=layout, series="A")
    assert (speeds(dataset), dataset.values["q"].tolist()) == (SPEEDS, [190] * 3)
    assert (dataset.info.start, dataset.info.columns[0].height) == (datetime(2024, 1, 13, 1, 5), 10)
    assert dataset.info.rows_read.model_dump() == {"lines": 9, "header": 3, "data": 3, "skipped": 3}
    assert dataset.info.warnings == []
    assert_repeatable(dataset, OBSCURE)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("a:b\n" + rows("{h}:{v}"), {"separator": ":", "column": "b"}),
        ("1,2\n" + rows("{h},{v}"), {"header_row": 1, "separator": ",", "column": "2"}),
        ("speed\n9\n" + rows("{v}") + "9\n", {"first_data_row": 3, "last_data_row": 5}),
        ("speed,x\n" + rows("1,{v}"), {"columns": {"x": {"kind": "speed"}}}),
        ("ws 80m,ws 40m\n" + rows("1,{v}"), {"columns": {"ws 80m": {"kind": "ignore"}}}),
        ("a,b\n" + rows("0,{v}"), {"columns": {"a": {"kind": "east"}, "b": {"kind": "north"}}}),
        ("speed (km/h)\n" + rows("{mph}"), {"columns": {"speed (km/h)": {"unit": "mph"}}}),
    ],
)
def test_each_key_settles_its_part(text, layout):
    dataset = read(text, layout=layout)
    assert speeds(dataset) == pytest.approx(SPEEDS)
    assert_repeatable(dataset, text)


@pytest.mark.parametrize(
    ("cells", "pattern", "expected"),
    [
        ("2024,13,0130", None, "2024-01-13T01:30"),
        ("2024,1,13", None, "2024-01-13"),
        ("13,März,2024", "%d %B %Y", "2024-03-13"),
        ("2024,013,24", "%Y %j %H", "2024-01-14"),
        ("2024-01-13,01:00:02.5,+02:00", "%F %H:%M:%S.%f %z", "2024-01-13T01:00:02.5"),
    ],
)
def test_named_time_columns_are_read(cells, pattern, expected):
    layout = {"time_columns": ["p", "q", "r"], "time_format": pattern}
    dataset = read(f"p,q,r,speed\n{cells},5.5\n", layout=layout)
    assert dataset.info.start == datetime.fromisoformat(expected)


def test_a_pinned_layout_reads_the_next_file_whose_dates_would_be_ambiguous():
    layout = read("time,speed\n13/02/2024,5.5\n").info.layout
    assert read("time,speed\n01/02/2024,5.5\n", layout=layout).info.start == datetime(2024, 2, 1)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"layout": {"columns": {"nope": {}}}}, "layout.columns names 'nope'"),
        ({"layout": {"columns": {"column 2": {"unit": "hPa"}}}}, "'hPa' is no unit for"),
        ({"layout": {"columns": {"column 2": {"unit": "0 m/s"}}}}, "is no unit for"),
        ({"layout": {"columns": {"column 2": {"unit": "mph"}}}, "unit": "knots"}, "Leave out one"),
        ({"layout": {"header_row": 99}}, "no numbers from row 100"),
        ({"layout": {"header_row": 2, "first_data_row": 2}}, "must be below"),
        ({"layout": {"time_format": "%Q"}}, "must hold the year"),
        ({"layout": {"time_format": "%d/%m/%Y"}}, "the first is '2024-01-13 00:00'"),
        ({"layout": {"time_columns": ["column 3"]}}, "No time was recognised"),
    ],
)
def test_a_layout_that_does_not_fit_is_refused_with_the_cause(options, reason):
    with pytest.raises(InputError, match=reason):
        read(PLAIN, **options)


@pytest.mark.parametrize(
    "content",
    [
        "foo,bar\n" + rows("{v},7"),
        "speed_a,speed_b\n" + rows("{v},7"),
        "unit,time,speed\n" + rows("A,2024-01-13 0{h}:00,{v}\nB,2024-01-13 0{h}:00,7"),
        "u100,v10\n" + rows("0,{v}"),
        "speed\n550\n0\n1230\n",
        "wind (Bft)\n" + rows("{v}"),
        "5,50\n0,0\n12,300\n",
        "time;speed\n" + rows("2024-01-13 0{h}:00;{v};1"),
        PLAIN + PLAIN.replace("m/s", "mph"),
        workbook(A=[["speed"], *([v] for v in SPEEDS)], B=[["speed"], [1]]),
    ],
    ids=range(10),
)
def test_the_layout_that_a_refusal_shows_mends_it(content):
    with pytest.raises(InputError) as refusal:
        read(content)
    layout, _ = json.JSONDecoder().raw_decode(refusal.value.detail.split("layout=")[1])
    assert speeds(read(content, layout=layout)) == SPEEDS


def test_column_assumed_means_a_choice_among_several_speeds():
    two = "ws 40m,ws 80m\n5,6\n"
    assert warned(read(two), "column_assumed")
    for dataset in (read(two, column="ws 80m"), read("id,foo\n1,5.5\n2,4\n"), read(PLAIN)):
        assert not warned(dataset, "column_assumed")


DATA = {
    "whole": "{time},{v},180,9.5",
    "short": "{time},{v}",
    "empty": "{time},,,",
    "unset": "0000-00-00 00:00,{v},180,9.5",
}
OTHER = ["", ",,,", "# checked", "Logger restarted", "Mean,5.9,183,9.1"]


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(["", "Mast 7", "# Height: 80 m", "lat,lon"]), max_size=3),
    st.lists(st.sampled_from(list(DATA)), max_size=12),
    st.lists(st.sampled_from([*DATA, *OTHER]), max_size=12),
    st.sampled_from([15, 15, 220]),
    st.sampled_from(",;\t"),
)
def test_every_line_is_accounted_for(titles, first, later, whole, separator):
    body = [*first, *["whole"] * whole, *later, "whole"]
    lines = [*titles, "time,speed (knots),direction,temperature"]
    for n, kind in enumerate(body):
        time = f"2024-01-13 {n // 60:02}:{n % 60:02}"
        lines.append(DATA.get(kind, kind).format(time=time, v=f"{n % 17}.5"))
    info = read("\n".join(lines).replace(",", separator) + "\n").info
    data = [kind for kind in body if kind in DATA]
    assert info.rows_read.model_dump() == {
        "lines": len(lines),
        "header": len(titles) + 1,
        "data": len(data),
        "skipped": len(body) - len(data),
    }
    column = info.speed_column()
    assert (column.source_unit, column.n) == ("knots", len(data) - data.count("empty"))
    assert info.quality.n_without_time == data.count("unset")
