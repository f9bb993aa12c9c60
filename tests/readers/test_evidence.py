"""Guesses from names, checked against the values."""

from datetime import datetime

import numpy as np
import pytest

from tests.support.files import SPEEDS, assert_repeatable, read, rows, speeds, warned
from windfit.core.errors import InputError

ROSE = np.arange(10, 361, 10)


def table(header, *columns):
    return f"{header}\n" + "".join(
        f"{','.join(map(str, row))}\n" for row in zip(*columns, strict=True)
    )


def with_vane(name, values, winds=None):
    text = table(f"speed (m/s),{name}", winds or [5.5] * len(values), values)
    dataset = read(text)
    assert_repeatable(dataset, text)
    return dataset


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Dir", ROSE // 10),
        ("Dir", ROSE * 10),
        ("Dir", np.radians(ROSE % 360).round(5)),
        ("Dir", np.radians((ROSE + 180) % 360 - 180).round(5)),
        ("Dir", ROSE - 270 + 360 * (ROSE < 270) - 90),
        ("Dir", ROSE + 360 * (ROSE < 180)),
        ("Wind direction (to)", (ROSE + 180) % 360),
    ],
    ids=["tens", "tenths", "radians", "signed radians", "negative", "to 540", "to"],
)
def test_directions_of_any_convention_come_from_north_in_degrees(name, written):
    error = (with_vane(name, written).values[name] - ROSE + 180) % 360 - 180
    assert np.abs(error).max() < 0.01


@pytest.mark.parametrize(
    "points",
    [
        *("NE E SSW WNW", "NO O SSW WNW", "NE E SSO ONO", "NO O ZZW WNW", "NE L SSO ONO"),
        *(
            "northeast East South-Southwest WNW",
            "北東 東 南南西 西北西",
            "СВ В ЮЮЗ ЗСЗ",
            "северо-востока востока юго-юго-запада западо-северо-запада",
        ),
    ],
)
def test_compass_points_are_read_in_their_language(points):
    dataset = with_vane("Dir", [*points.split(), "VAR"])
    np.testing.assert_equal(dataset.values["Dir"], [45, 90, 202.5, 292.5, np.nan])


@pytest.mark.parametrize("values", [[0] * 39 + [25], list(range(1, 17)) * 3])
def test_what_cannot_be_degrees_from_north_is_left_out(values):
    dataset = with_vane("WD", values)
    assert "WD" not in dataset.values
    assert '"kind": "direction"' in warned(dataset, "direction_doubted")


@pytest.mark.parametrize(("speed_at_zero", "n"), [(0.5, 6), (6, 9)])
def test_zero_is_no_direction_where_north_is_360_and_its_winds_are_light(speed_at_zero, n):
    dataset = with_vane("Dir", [0, 360, 180] * 3, [speed_at_zero, 6, 7] * 3)
    assert dataset.info.columns[1].n == n


@pytest.mark.parametrize(("factor", "unit"), [(1.852, "km/h"), (1.15078, "mph"), (0.5144, "m/s")])
def test_whole_knots_show_the_unit_that_they_were_converted_to(factor, unit):
    dataset = read(table("speed", (np.arange(25) * factor).round(1 if unit == "km/h" else 2)))
    assert dataset.info.columns[0].source_unit == unit
    assert "steps of 1 knots" in warned(dataset, "unit_inferred")


def test_ordinary_speeds_show_no_unit():
    random = np.random.default_rng(3)
    for decimals in (0, 1, 2):
        assert warned(
            read(table("speed", (8 * random.weibull(2, 40)).round(decimals))), "unit_assumed"
        )


def test_gusts_below_the_mean_contradict_its_unit():
    means = np.arange(3, 15)
    assert warned(read(table("speed,gust (m/s)", means * 10, means * 1.4)), "unit_contradicted")
    assert not warned(read(table("speed,gust (m/s)", means, means * 1.4)), "unit_contradicted")


def test_the_most_regular_time_wins():
    logged = [f"2024-01-13 {n + 1:02}:{n * n % 60:02}" for n in range(12)]
    hours = [f"2024-01-13 {n:02}:00" for n in range(12)]
    dataset = read(table("logged,taken,speed", logged, hours, range(12)))
    assert dataset.info.layout.time_columns == ["taken"]


def test_times_in_the_future_are_named():
    assert warned(read("time,speed\n2190-01-13,5\n"), "future_times")


def test_a_time_that_lost_its_digits_is_warned_of():
    assert warned(read("MESS_DATUM;F\n" + rows("2.02E+09;{v}")), "unreadable_times")


def test_rows_that_share_times_under_any_key_are_not_pooled():
    text = "time,ws,Ort\n" + rows("2024-01-13 0{h}:00,1,Au\n2024-01-13 0{h}:00,{v},Eck")
    with pytest.raises(InputError, match="'Ort' has 2 values"):
        read(text)
    assert speeds(read(text, series="Eck")) == SPEEDS


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("RH (%),Dew point (°C)", "80,5", ("RH (%)", "relative_humidity", 0.8)),
        ("Relative humidity", "0.8", ("Relative humidity", "relative_humidity", 0.8)),
        ("Luftfeuchte", "102", ("Luftfeuchte", "relative_humidity", 1)),
        ("Temp (°F),Dew Point,Specific humidity", "59,32,0.1", ("Dew Point", "dew_point", 273.15)),
    ],
)
def test_humidity_is_kept_and_else_the_dew_point(header, cells, expected):
    dataset = read(f"speed,{header}\n5.5,{cells}\n")
    (column,) = dataset.info.other_columns
    assert (column.name, column.kind, *dataset.values[column.name]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Latitude = S 33.5\nLongitude = W 70.25\n\nspeed,dir\n5.5,10\n",
        "Lat: 33° 30' S\nLon: 70° 15' W\nspeed,dir\n5.5,10\n",
        "LATITUDE:;-33,5\nLONGITUDE:;-70,25\nspeed;dir\n" + rows("{c};10"),
        "latitude,longitude\n-33.5,-70.25\n\ntime,speed,dir\n" + rows("2024-01-13 0{h}:00,{v},10"),
        "lat,lon,speed\n-33.5,289.75,5.5\n",
    ],
)
def test_a_stated_position_is_kept(text):
    info = read(text).info
    assert (info.latitude, info.longitude) == (-33.5, -70.25)


def test_a_moving_ship_has_no_position():
    assert read("lat,lon,speed\n" + rows("5{h},8,{v}")).info.latitude is None


@pytest.mark.parametrize(
    "text",
    [
        "".join(
            f"USW00000001,202401{13 + n},AWND,{t},,{q},W,\n"
            for n, (t, q) in enumerate([(55, ""), (700, "X"), (123, "")])
        ),
        "USW00000001202401AWND"
        + "-9999   " * 12
        + "   55  W  700 XW  123  W"
        + "-9999   " * 16
        + "\n",
        'DATE,AWND,AWND_ATTRIBUTES\n2024-01-13,12.30,",,W"\n2024-01-14,70.02,",X,W"\n2024-01-15,27.51,",,W"\n',
    ],
    ids=["by station", "dly", "in mph"],
)
def test_ghcn_daily_is_read_without_what_failed_its_checks(text):
    dataset = read(text)
    column = dataset.info.speed_column()
    assert (column.n, column.mean) == (2, pytest.approx(8.9, abs=0.01))
    assert dataset.times[np.nanargmax(speeds(dataset))] == np.datetime64(datetime(2024, 1, 15))
    assert_repeatable(dataset, text)


@pytest.mark.parametrize("factor", [1.02, 1.5])
def test_speeds_without_heights_need_a_choice_unless_they_are_twins(factor):
    text = table("speed_port,speed_stbd", np.arange(1, 25), np.arange(1, 25) * factor)
    if factor > 1.1:
        with pytest.raises(InputError, match="several wind speeds"):
            read(text)
    else:
        assert "'speed_port' was taken" in warned(read(text), "column_assumed")


def test_the_range_tells_speed_from_direction_under_unknown_words():
    dataset = read(table("wind heading,wind strength", ROSE, ROSE / 20))
    assert [column.kind for column in dataset.info.columns] == ["direction", "speed"]
    assert warned(dataset, "kind_assumed")


def test_a_column_d_that_spans_the_compass_is_the_direction():
    assert with_vane("D", ROSE).values["D"].tolist() == ROSE.tolist()
    assert "D" not in with_vane("D", ROSE / 100).values


def test_an_idle_vane_just_below_zero_is_no_north():
    assert with_vane("Dir", [-1.1, -1.0, -0.9, -0.8, 20, 350]).info.columns[1].n_impossible == 4


@pytest.mark.parametrize(
    ("values", "other"),
    [([12, 15, 19, 22, 26, 31] * 5, "10 degrees"), ([2.1, 2.9, 3.3, 3.8, 4.4, 5.2] * 5, "radians")],
)
def test_a_wind_that_keeps_just_east_of_north_stays_in_degrees(values, other):
    dataset = with_vane("Dir", values)
    assert dataset.values["Dir"].tolist() == values
    assert f'"unit": "{other}"' in warned(dataset, "unit_assumed")


def test_stated_degrees_in_a_narrow_range_are_believed():
    values = np.linspace(1.5, 5.5, 600).round(2).tolist()
    dataset = with_vane("Dir (deg)", values, values)
    assert (dataset.values["Dir (deg)"].tolist(), dataset.info.warnings) == (values, [])


@pytest.mark.parametrize("written", [[21, 25, 27], [210, 250, 270]])
def test_aemet_has_tens_unless_they_were_converted(written):
    dataset = read(table("velmedia,dir", SPEEDS, written))
    assert dataset.values["dir"].tolist() == [210, 250, 270]


def test_the_zeros_of_calms_do_not_discredit_a_vane():
    dataset = with_vane("Dir", [0] * 40 + [80, 200], [0] * 40 + [1.5, 2])
    assert dataset.values["Dir"][-2:].tolist() == [80, 200]


@pytest.mark.parametrize(
    ("name", "end"), [("HE", datetime(2024, 1, 15, 3)), ("Period", datetime(2024, 1, 15))]
)
def test_a_count_within_the_day_is_no_series(name, end):
    days = np.repeat(["2024-01-13", "2024-01-14", "2024-01-15"], 3)
    info = read(table(f"date,{name},speed", days, [1, 2, 3] * 3, SPEEDS * 3)).info
    assert (info.rows, info.end) == (9, end)


@pytest.mark.parametrize("name", ["electricity", "Wind (MW)", "wind_kWh"])
def test_power_is_no_speed(name):
    with pytest.raises(InputError, match="No column is named as a mean wind speed"):
        read(f"time,{name}\n" + rows("2024-01-13 0{h}:00,{v}"))


def test_a_constant_is_not_the_default_speed():
    assert speeds(read(table("WSpeed_height,WSpeed", [2] * 12, SPEEDS * 4))) == SPEEDS * 4


@pytest.mark.parametrize("index", ["2024-01-13 0{h}:00", "1{h}"])
def test_the_zero_that_pandas_writes_as_a_name_is_no_calm(index):
    dataset = read(",0\n" + rows(index + ",{v}"), column="column 2")
    assert speeds(dataset) == SPEEDS


def test_minute_60_of_hours_1_to_24_ends_that_hour():
    text = "year,month,day,hour,minute,speed\n2024,1,13,1,60,5\n2024,1,13,24,60,6\n"
    assert read(text).times.tolist() == [datetime(2024, 1, 13, 1), datetime(2024, 1, 14)]


def test_midas_descriptors_are_no_speeds():
    text = "ob_end_time,mean_wind_speed,mean_wind_speed_j\n" + rows("2024-01-13 0{h}:00,{v},1")
    info = read(text).info
    assert ([c.source_unit for c in info.columns], info.warnings) == (["knots"], [])


def test_meteoswiss_gives_the_air_too():
    dataset = read("fu3010z0;fu3010z3;tre200s0;prestas0\n18;36;10;950\n")
    assert [values[0] for values in dataset.values.values()] == pytest.approx([5, 10, 283.15, 95e3])


def test_a_refusal_suggests_a_column_that_can_hold_speeds():
    with pytest.raises(InputError, match=r'"column 2": \{"kind": "speed"'):
        read(rows("2{h}0.5 {v}"))


def test_a_column_without_any_value_is_refused_as_such():
    with pytest.raises(InputError, match="all are missing"):
        read("dir,speed\n" + rows("20{h},-999"))


def test_a_column_that_the_layout_declares_is_no_part_of_the_time():
    text = "date,hour,min\n2024-01-13,1,4\n2024-01-13,2,7\n"
    layout = {"columns": {"min": {"kind": "speed"}}}
    dataset = read(text, layout=layout)
    assert (speeds(dataset), dataset.info.end) == ([4, 7], datetime(2024, 1, 13, 2))
    with pytest.raises(InputError, match="among time_columns"):
        read(text, layout=layout | {"time_columns": ["date", "hour", "min"]})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Vuosi,Kuukausi,Päivä,Aika [UTC],Tuulen nopeus [m/s]", "2024,1,13,0{h}:00,{v}"),
        ("POSTE;DATE;FF", "01089001;202401130{h};{c}"),
    ],
    ids=["FMI", "Météo-France"],
)
def test_a_service_s_download_needs_no_guess(header, row):
    dataset = read(f"{header}\n{rows(row)}")
    assert (speeds(dataset), dataset.info.warnings) == (SPEEDS, [])
    assert dataset.info.end == datetime(2024, 1, 13, 3)
