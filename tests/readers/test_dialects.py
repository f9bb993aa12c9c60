"""Spellings and layouts that other programs write."""

import gzip
import struct
from datetime import datetime

import pytest

from tests.support.files import (
    FORMATS,
    PLAIN,
    SPEEDS,
    assert_repeatable,
    read,
    rows,
    speeds,
    warned,
    zipped,
)
from windfit.core.errors import InputError, TooLargeError
from windfit.readers.formats import archives


def beside_speed(name, value):
    dataset = read(f"Speed 40m (m/s),{name}\n" + rows("{v}," + value))
    assert speeds(dataset) == SPEEDS
    return [(c.kind, c.height) for c in dataset.info.columns[1:]]


def clocks(dataset):
    return [str(time)[11:19] for time in dataset.times]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("Direction (øøø)", "90", ("direction", None)),
        ("Direction 30m (degs)", "90", ("direction", 30)),
        ("d78.5_wind_direction_mean", "90", ("direction", 78.5)),
        ("t76_temperature_mean", "8", ("temperature", 76)),
        ("T2m (Celcius)", "9", ("temperature", 2)),
        ("Pressure_80_hPa", "991", ("pressure", 80)),
        ("WS_200cm", "3", ("speed", 2)),
        ("wind_speed_250hPa (m/s)", "30", ("speed", None)),
    ],
)
def test_names_give_kind_and_height(name, value, expected):
    assert beside_speed(name, value) == [expected]


@pytest.mark.parametrize(
    "name",
    [
        "Speed 80m WPD",
        "80m Radial Wind Speed (m/s)",
        "80m X-wind (m/s)",
        "Direction @ Pk WS @ 80m [deg]",
        "Spd80mGustFactor",
        "Direction (nacelle)",
    ],
)
def test_figures_derived_from_the_wind_are_left_out(name):
    assert beside_speed(name, "7") == []


def test_components_on_pressure_levels_are_not_the_highest_wind():
    dataset = read("U500,V500,U250,V250,U50M,V50M\n" + rows("20,20,30,30,0,{v}"))
    assert speeds(dataset) == SPEEDS


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("date,HH,FH,FF", "2024-01-13,{h},{t},10", 1),
        ("date,ind,wdsp,ind,wddir", "13-jan-2024 0{h}:00,2,{v},2,90", 1852 / 3600),
        ("CLIMATE_IDENTIFIER,LOCAL_DATE,WIND_SPEED", "7,2024-01-13 0{h}:00,{v}", 1 / 3.6),
        ("time,Spd80m\nTS,Metres/Second", "2024-01-13 0{h}:00,{v}", 1),
        ("time,WMET_HorWdSpd,WTUR_W", "2024-01-13 0{h}:00,{v},900", 1),
        ("time,windspeedMiles", "2024-01-13 0{h}:00,{mph}", 1),
    ],
)
def test_a_known_header_settles_the_unit(header, row, factor):
    dataset = read(f"{header}\n{rows(row)}")
    assert speeds(dataset) == pytest.approx([speed * factor for speed in SPEEDS])
    assert not warned(dataset, "unit_assumed")


def test_tmy2_is_read_by_position():
    sun = "0" * 8 + "0000?0" * 7 + "05A705A7"
    row = " 850113" + "0{h}" + sun + "-025A7-100A7060A70990A7270A7{t:03}A70161A7"
    dataset = read(" 12345 TOWN   SD  -6 N 43 00 W  96 00   400\n" + rows(row))
    first = [values[0] for values in dataset.values.values()]
    assert first == pytest.approx([270.65, 0.6, 99_000, 270, 5.5])
    assert speeds(dataset) == SPEEDS
    assert dataset.info.start == datetime(1985, 1, 13, 1)


@pytest.mark.parametrize("last", [60, 0])
def test_epw_minutes_count_within_the_hour_that_ends(last):
    text = "LOCATION,Town\nDATA PERIODS,1,2,Data,Sunday,1/1,12/31\n" + "".join(
        f"2024,1,13,{hour},{minute},A7,5.1,1.8,79,100100{',0' * 10},340,4.5,6,6\n"
        for hour in (1, 2)
        for minute in (30, last)
    )
    assert clocks(read(text)) == ["00:30:00", "01:00:00", "01:30:00", "02:00:00"]


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Date,Time", "2024-01-13,0{0}:00-0{1}:00"),
        ("Date,Time", "2024-01-13,0{0}:00 - 0{1}:00"),
        ("Time", "2024-01-13 0{0}:00-0{1}:00"),
        ("Time", "2024-01-13 0{0}:00:00-0{1}:00:00"),
        ("Time", "13.01.2024 0{0}:00 - 13.01.2024 0{1}:00"),
        ("Time", "2024-01-13T0{0}:00-05:00"),
    ],
)
def test_neither_an_interval_nor_an_offset_moves_the_clock(header, stamp):
    lines = [f"{stamp.format(hour, hour + 1)},5.{hour}\n" for hour in range(3)]
    dataset = read(f"{header},Speed (m/s)\n" + "".join(lines))
    assert clocks(dataset) == ["00:00:00", "01:00:00", "02:00:00"]
    assert not dataset.info.warnings


def test_leading_rows_of_bracketed_negatives_are_data():
    assert speeds(read("u,v\n(3.0),(4.0)\n6.0-,8.0-\n" + rows("0,{v}"))) == [5, 10, *SPEEDS]


def test_a_nearly_empty_column_is_not_the_default():
    dataset = read("WS 80m,WS 100m\n5.5,6.5\n" + "4.5,\n7.5,\n" * 10)
    assert dataset.info.default_column == "WS 80m"
    assert "nearly empty: 'WS 100m'" in warned(dataset, "column_assumed")


def test_a_fault_of_several_columns_is_one_warning_that_names_them():
    dataset = read("WS 40m,WS 60m,WS 80m\n" + "45,46,47\n" * 100 + "44,44,44\n48,48,48\n")
    for code in ("implausible_mean", "stuck_sensor"):
        (message,) = [notice.message for notice in dataset.info.warnings if notice.code == code]
        assert "'WS 80m'" in message
        assert message.endswith("Likewise 'WS 40m', 'WS 60m'.")


def test_an_xls_whose_sheets_state_too_many_cells_is_refused():
    full_sheet = struct.pack("<HHIIHHH", 0x200, 14, 0, 65_536, 0, 256, 0)
    with pytest.raises(TooLargeError):
        read(b"\xd0\xcf\x11\xe0" + full_sheet * 6)


def test_a_read_me_never_stands_in_for_the_data():
    readme = "Mast data\nversion 2\n"
    assert speeds(read(zipped(readme=readme, data=gzip.compress(PLAIN.encode())))) == SPEEDS
    with pytest.raises(InputError, match="Set member"):
        read(zipped(readme=readme, data=b"GRIB"))


def test_packed_members_share_one_limit(monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 2000)
    packed = gzip.compress(b"5.5\n" * 300)
    with pytest.raises(TooLargeError):
        read(zipped(a=packed, b=packed))


FARM = "Turbine,Time,Speed (m/s)\n" + rows("A,2024-01-13 0{h}:00,1.5\nB,2024-01-13 0{h}:00,{v}")


def test_series_that_share_their_times_are_not_pooled_unasked():
    with pytest.raises(InputError, match="Set series to all, or to one of: 'A', 'B'"):
        read(FARM)
    with pytest.raises(InputError, match="no such series"):
        read(FARM, series="C")
    chosen, pooled = read(FARM, series="b"), read(FARM, series="all")
    assert (speeds(chosen), chosen.info.warnings) == (SPEEDS, [])
    assert clocks(chosen) == ["01:00:00", "02:00:00", "03:00:00"]
    assert pooled.info.rows == 6
    assert warned(pooled, "several_series")


def test_grid_points_are_series_and_a_drifting_buoy_is_one():
    header, time = "LAT,LON,Time,Speed (m/s)\n", "2024-01-13 0{h}:00"
    grid = rows(f"50,8,{time},1.5\n50,9,{time},{{v}}\n51,8,{time},1.5\n51,9,{time},1.5")
    assert speeds(read(header + grid, series="50 9")) == SPEEDS
    assert not read(header + rows(f"50.{{h}},8,{time},{{v}}")).info.warnings


def test_a_long_table_takes_the_unit_of_the_chosen_rows():
    lines = rows("2024-01-13 0{h}:00,air,degC,3.5\n2024-01-13 0{h}:00,wind,mph,{mph}")
    dataset = read("time,variable,unit,value\n" + lines, series="wind")
    assert speeds(dataset) == pytest.approx(SPEEDS)


RECORDS = rows('{{"fecha": "2024-01-13 0{h}:00", "wind": {{"speed": "{c}", "deg": 90}}}}')
OTHER_LAYOUTS = {
    "json lines": RECORDS,
    "json records": '{"station": 7, "data": [' + ",".join(RECORDS.splitlines()) + "]}",
    "numbered list": "Period: 2024 Jan 13 01:00\nFields:\n"
    "1. Year\n2. Month\n3. Day\n4. Hour and minute as hhmm\n"
    "5. Wind Speed (m/s) at 40 m\n6. Wind Direction\n\n" + rows("2024,1,13,{h}00,{v},90"),
    "points under Wind": "Time,Wind,Wind Speed\n2024-01-13 01:00,N,5.5\n2024-01-13 02:00,NE,0\n"
    "2024-01-13 03:00,E,12.3\n",
    "sparse rows of names": "年月日時,風速(m/s),風速(m/s),風速(m/s),x\n,,,風向,\n,,品質情報,,\n"
    "2024/1/13 1:00,5.5,8,北,1\n2024/1/13 2:00,0,8,北東,1\n2024/1/13 3:00,12.3,8,東,1\n",
    "one name over date and clock": "Day-Month-Year Hour:Minute,Anem60ams,Vane60adeg\n"
    + rows("2024-01-13,0{h}:00,{v},90"),
    "vane as WV": "Time,80m Avg [m/s],78m WV [°]\n" + rows("2024-01-13 0{h}:00,{v},90"),
}


@pytest.mark.parametrize("form", OTHER_LAYOUTS)
def test_other_layouts_give_speeds_times_and_directions(form):
    dataset = read(OTHER_LAYOUTS[form])
    assert (speeds(dataset), clocks(dataset)) == (SPEEDS, ["01:00:00", "02:00:00", "03:00:00"])
    assert dataset.info.nearest("direction", None).max == 90
    assert_repeatable(dataset, OTHER_LAYOUTS[form])


def test_a_speed_that_isd_calls_suspect_is_kept_and_named():
    dataset = read(FORMATS["isd"].replace("N01231", "N01236"))
    assert speeds(dataset) == SPEEDS
    assert "Kept 1 values" in warned(dataset, "flagged_values")


def test_a_known_source_settles_the_order_of_a_single_day():
    text = "Time and Date,Timestamp (s),Speed\n" + rows("01/05/2020 0{h}:00,65629{h}400,{v}")
    assert read(text).info.start == datetime(2020, 5, 1, 1)


def test_metar_reports_give_their_wind_groups():
    groups = ["09010KT", "00000KT", "AUTO VRB03G15KT", "NIL"]
    text = "".join(f"202401130{h}00 METAR XXXX 130{h}00Z {g} 9999\n" for h, g in enumerate(groups))
    dataset = read(text)
    assert [(c.n, c.max) for c in dataset.info.columns] == [
        (1, 90),
        (3, pytest.approx(10 * 1852 / 3600)),
        (1, pytest.approx(15 * 1852 / 3600)),
    ]
    assert dataset.info.end == datetime(2024, 1, 13, 3)
    assert_repeatable(dataset, text)


def test_hours_across_give_a_column_for_each_variable():
    hours = ",".join(f"{hour:02}" for hour in range(24))
    text = f"date,item,{hours}\n" + "".join(
        f"2024/01/{day},WIND_DIREC{',90' * 24}\n2024/01/{day},WIND_SPEED,{hours}\n"
        for day in (13, 14)
    )
    dataset = read(text)
    assert (speeds(dataset), dataset.info.end) == ([*range(24)] * 2, datetime(2024, 1, 14, 23))
    assert dataset.values["WIND_DIREC"].tolist() == [90] * 48
    assert_repeatable(dataset, text)


@pytest.mark.parametrize("station", ["123456", "123456-99999"])
def test_an_isd_station_is_chosen_by_its_usual_number(station):
    text = FORMATS["isd"] + FORMATS["isd"].replace("123456", "654321")
    assert speeds(read(text, series=station)) == SPEEDS
