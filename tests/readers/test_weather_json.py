import json
from datetime import datetime

import numpy as np
import pytest

from windfit.core.errors import InputError
from windfit.readers import ReadOptions, read_file


def read(answer, **options):
    return read_file(json.dumps(answer).encode(), "wind", ReadOptions(**options))


def open_meteo(latitude=10.0, times=("2021-03-14T00:00", "2021-03-14T01:00")):
    variables = {
        "wind_speed_10m": ("km/h", [18, None]),
        "wind_speed_100m": ("km/h", [36, 3.6 * latitude]),
        "wind_speed_850hPa": ("km/h", [72, 72]),
        "wind_direction_100m": ("°", [10, 350]),
        "temperature_2m_icon_d2": ("°C", [5, 6]),
        "pressure_msl": ("hPa", [1013, 1012]),
    }
    return {
        "latitude": latitude,
        "longitude": 20.0,
        "utc_offset_seconds": 3600,
        "hourly_units": {name: unit for name, (unit, _) in variables.items()},
        "hourly": {"time": times} | {name: values for name, (_, values) in variables.items()},
    }


def power(values):
    return {
        "geometry": {"type": "Point", "coordinates": [-47.9, -22.0, 655]},
        "properties": {"parameter": {"WS50M": values}},
        "header": {"fill_value": -999.0},
        "parameters": {"WS50M": {"units": "m/s", "longname": "Wind Speed at 50 Meters"}},
    }


def test_open_meteo_gives_heights_units_and_a_position():
    info = read(open_meteo()).info
    assert [(column.kind, column.height, column.n) for column in info.columns] == [
        ("speed", 10, 1),
        ("speed", 100, 2),
        ("speed", None, 2),
        ("direction", 100, 2),
        ("temperature", 2, 2),
    ]
    assert (info.default_column, info.latitude, info.longitude) == ("wind_speed_100m", 10, 20)
    assert info.speed_column().mean == pytest.approx(10)


def test_unix_times_are_moved_to_the_zone_asked_for():
    assert read(open_meteo(times=[1615680000, 1615683600])).info.start == datetime(2021, 3, 14, 1)


def test_one_of_several_locations_is_chosen():
    answer = [open_meteo(10.0), open_meteo(12.0)]
    with pytest.raises(InputError, match="'10 20', '12 20'"):
        read(answer)
    assert read(answer, series="11.8, 20").values["wind_speed_100m"] == pytest.approx([10, 12])
    assert read(answer, series="20 11").info.warnings[0].code == "distant_point"


@pytest.mark.parametrize(
    ("values", "end"),
    [
        ({"2021031400": 5, "2021031401": -999, "2021031402": 7}, datetime(2021, 3, 14, 2)),
        ({"20210314": 5, "20210315": -999, "20210316": 7}, datetime(2021, 3, 16)),
        ({"202110": 5, "202111": -999, "202112": 7, "202113": 6}, datetime(2021, 12, 1)),
    ],
)
def test_nasa_power_at_each_time_step(values, end):
    dataset = read(power(values))
    np.testing.assert_equal(dataset.values["WS50M"], [5, np.nan, 7])
    assert (dataset.info.end, dataset.info.latitude, dataset.info.longitude) == (end, -22, -47.9)


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (power({"JAN": 5, "ANN": 5}), "climatology"),
        (power([5, 6]), "no object 'WS50M'"),
        (open_meteo(times=["2021-03-14T00:00"]), "one value for each time"),
    ],
)
def test_an_answer_without_a_series_is_refused(answer, reason):
    with pytest.raises(InputError, match=reason):
        read(answer)
