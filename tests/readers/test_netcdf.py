import io
import json
import subprocess
import sys
import warnings
import zipfile
from datetime import datetime

import numpy as np
import pytest

from windfit.core.errors import InputError, TooLargeError
from windfit.readers import ReadOptions, read_file
from windfit.readers.formats.netcdf import sandbox, times
from windfit.readers.formats.variables import Description, meaning_of

MS = {"units": "m s**-1"}
SPEED = {"standard_name": "wind_speed", "units": "m s-1"}
HOURS = {"time": ("time", [0, 1, 2], {"units": "hours since 2021-03-14"})}


def netcdf(variables, form="NETCDF4", **attributes):
    """Each variable is its dimensions, its stored values (or only a shape) and its attributes."""
    file = sandbox.netCDF4.Dataset("made", "w", format=form, memory=0)
    file.setncatts(attributes)
    for name, (dimensions, values, about) in variables.items():
        is_empty, about = isinstance(values, tuple), dict(about)
        values = np.broadcast_to(np.float32(0), values) if is_empty else np.array(values)
        values = values.astype("i4") if values.dtype == np.int64 else values
        for dimension, size in zip(dimensions.split(), values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(
            name,
            str if values.dtype.kind == "U" else values.dtype,
            dimensions.split(),
            fill_value=about.pop("_FillValue", None),
            chunksizes=about.pop("chunks", None),
        )
        variable.set_auto_maskandscale(False)
        variable.setncatts(about)
        if not is_empty:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                variable[...] = values
    return bytes(file.close())


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def read(data, **options):
    return read_file(data, "wind", ReadOptions(**options))


def speeds(dataset):
    return dataset.values[dataset.info.default_column].tolist()


def codes(dataset):
    return {warning.code for warning in dataset.info.warnings}


def old_era5():
    stored = np.full((3, 2, 2, 2), -32767, "i2")
    stored[:2, 0], stored[2, 1] = 0, 0
    u, v = stored.copy(), stored.copy()
    u[:2, 0, 1, 0], u[2, 1, 1, 0] = [200, 500], -100
    v[:2, 0, 1, 0], v[2, 1, 1, 0] = [300, 700], 400
    packing = MS | {"scale_factor": 0.01, "add_offset": 1.0, "_FillValue": np.int16(-32767)}
    packing["valid_range"] = np.float32([-125, 160])  # in m/s, as NCEP gives it
    dimensions = "time expver latitude longitude"
    grid = {"latitude": ("latitude", [56, 55.75], {}), "longitude": ("longitude", [352.0, 353], {})}
    winds = {"u100": (dimensions, u, packing), "v100": (dimensions, v, packing)}
    return netcdf(HOURS | grid | winds, "NETCDF3_64BIT_OFFSET")


def test_a_packed_grid_gives_its_nearest_point_with_final_and_preliminary_hours():
    dataset = read(old_era5(), series="55.8 -7.9")
    assert speeds(dataset) == pytest.approx([5, 10, 5])
    assert dataset.values["direction(u100, v100)"] == pytest.approx([216.87, 216.87, 180], abs=0.01)
    assert (dataset.info.latitude, dataset.info.longitude) == (55.75, -8)
    assert dataset.info.speed_column().height == 100
    assert "'55.75 -8' was read, 8.4 km" in dataset.info.warnings[0].message


def test_a_grid_needs_a_point():
    with pytest.raises(InputError, match=r"4 grid points.*'56 -8', '56 -7', '55.75 -8'") as error:
        read(old_era5())
    assert (error.value.code, error.value.field) == ("ambiguous_series", "series")


def test_heights_become_columns_with_directions_from_and_without_bad_values():
    flags = {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    towards = {"standard_name": "wind_to_direction", "units": "degree"}
    variables = {
        "height": ("height", [100.0, 50], {"units": "m"}),
        "a": ("height time", [[7.0, 8, 30], [5, 6, 7]], SPEED | {"ancillary_variables": "flag"}),
        "flag": ("height time", [[1, 1, 4], [1, 1, 1]], flags),
        "b": ("time", [10.0, 270, -999], towards),
        "c": ("time", [10.0, 11, 12], {"standard_name": "air_temperature", "units": "degC"}),
        "sp": ("time", [99_000.0] * 3, {"units": "Pa"}),
    }
    dataset = read(netcdf(HOURS | variables))
    assert [(column.name, column.kind, column.height) for column in dataset.info.columns] == [
        ("a 100 m", "speed", 100),
        ("a 50 m", "speed", 50),
        ("b", "direction", None),
        ("c", "temperature", None),
        ("sp", "pressure", None),
    ]
    np.testing.assert_equal(speeds(dataset), [7, 8, np.nan])
    np.testing.assert_equal(dataset.values["b"], [190, 90, np.nan])
    assert dataset.values["c"][0] == pytest.approx(283.15)
    assert {"direction_turned", "erroneous_values"} <= codes(dataset)


def test_a_pressure_level_is_no_height_and_monthly_components_are_doubted():
    variables = {
        "date": ("date", [20210301, 20210401], {"units": "1"}),
        "level": ("level", [500, 850], {"units": "millibars"}),
        "u": ("date level", [[30.0, 3], [30, 6]], MS),
        "v": ("date level", [[0.0, 4], [0, 8]], MS),
        "t": ("date level", [[250.0, 280]] * 2, {"units": "K", "long_name": "Temperature"}),
    }
    dataset = read(netcdf(variables), column="speed(u 850 hPa, v 850 hPa)")
    assert speeds(dataset) == [5, 10]
    assert {(c.kind, c.height) for c in dataset.info.columns} == {
        ("speed", None),
        ("direction", None),
    }
    assert dataset.info.end == datetime(2021, 4, 1)
    assert "averaged_components" in codes(dataset)


UNITS = HOURS["time"][2]
ROWS = {"time": ("obs", [0, 0, 1], UNITS), "wind": ("obs", [9.0, 4, 5], SPEED)}


@pytest.mark.parametrize(
    "arrangement",
    [
        {"time": ("time", [0, 1], UNITS), "wind": ("station time", [[9.0, 9], [4, 5]], SPEED)},
        {
            "time": ("station obs", [[0, 1, 2], [0, 1, np.nan]], UNITS),
            "wind": ("station obs", [[9, 9, 9], [4, 5, np.nan]], SPEED),
        },
        ROWS | {"count": ("station", [1, 2], {"sample_dimension": "obs"})},
        ROWS | {"which": ("obs", [0, 1, 1], {"instance_dimension": "station"})},
    ],
    ids=["shared times", "padded", "contiguous", "indexed"],
)
def test_a_station_is_chosen_by_name(arrangement):
    stations = {
        "name": ("station", ["Malin", "Valentia"], {"cf_role": "timeseries_id"}),
        "lat": ("station", [55.4, 51.9], {}),
        "lon": ("station", [-7.3, -10.2], {}),
    }
    dataset = read(netcdf(stations | arrangement), series="valentia")
    assert speeds(dataset) == [4, 5]
    assert (dataset.info.latitude, dataset.info.end) == (51.9, datetime(2021, 3, 14, 1))


def test_wrf_winds_are_turned_to_true_north_and_a_moving_nest_is_named():
    def field(first, second, about=MS):
        return "Time south_north west_east", [[[0, first]], [[0, second]]], about

    stamps = np.array([list("2021-03-14_00:00:00"), list("2021-03-14_01:00:00")], "S1")
    variables = {
        "Times": ("Time DateStrLen", stamps, {}),
        "XLAT": field(50.0, 51.0, {}),
        "XLONG": field(7.0, 7.0, {}),
        "U10": field(5.0, 6.0),
        "V10": field(0.0, 0.0),
        "COSALPHA": field(0.75**0.5, 0.75**0.5, {}),
        "SINALPHA": field(0.5, 0.5, {}),
    }
    dataset = read(netcdf(variables, MAP_PROJ=1), series="50 7")
    assert speeds(dataset) == pytest.approx([5, 6])
    assert dataset.values["direction(U10, V10)"] == pytest.approx([240, 240])
    assert (dataset.info.end, dataset.info.latitude) == (datetime(2021, 3, 14, 1), None)
    assert "moving_position" in codes(dataset)


@pytest.mark.parametrize(
    ("units", "calendar", "counts", "expected"),
    [
        ("hours since 1-1-1 00:00:0.0", "standard", [17_067_072], "1948-01-01"),  # NCEP's first
        ("days since 2020-02-28", "noleap", [0, 1.5], "2020-03-01T12"),
        ("days since 2020-01-01", "360_day", [0, 359.25], "2020-12-31T06"),
        ("days since 2021-01-01", "standard", [0, 0.3333333], "2021-01-01T08"),
        ("months since 2020-01-01", "standard", [0, 13], "2021-02-01"),
        ("minutes since 2021-01-01 00:00 +02:00", "standard", [30], "2020-12-31T22:30"),
    ],
)
def test_counts_in_any_calendar_become_real_dates(units, calendar, counts, expected):
    found = times._milliseconds(np.array(counts, float), units, calendar)
    assert found[-1] == np.datetime64(expected, "ms").astype(int)


@pytest.mark.parametrize(
    ("variable", "kind", "height"),
    [
        (("T2M", "K", "2-meter_air_temperature"), "temperature", 2),
        (("d2m", "K", "2 metre dewpoint temperature"), "dew_point", 2),
        (("msl", "Pa", "Mean sea level pressure"), "other", None),
        (("u10n", "m s**-1", "10 metre u-component of neutral wind"), "other", 10),
        (("u", "m/s", "", "eastward_sea_water_velocity"), "other", None),
        (("u", "m/s", "Wind component along the u anemometer axis"), "other", None),
        (("T", "K", "perturbation potential temperature"), "other", None),
        (("w", "m/s", "", "wind_speed", "time: maximum"), "gust", None),
        (("ff", "m/s", "Wind speed at 10 m, 10 min mean", "wind_speed"), "speed", 10),
        (("WS50M_MIN", "m/s", "Wind Speed at 50 Meters Minimum"), "other", 50),
        (("sfcwind", "km/h", "MERRA2 noon 10m wind speed, local time"), "speed", 10),
        (("sfcWind", "m s-1", "Near-Surface Wind Speed"), "speed", None),
    ],
)
def test_attributes_say_what_a_variable_is(variable, kind, height):
    meaning = meaning_of(Description(*variable))
    assert (meaning.kind, meaning.height) == (kind, height)


def member(hours, **variables):
    series = {name: ("valid_time", values, MS) for name, values in variables.items()}
    return netcdf({"valid_time": ("valid_time", hours, UNITS)} | series)


def test_members_are_joined_by_variable_and_by_time():
    archive = zipped(
        late=member([2], u10=[0.0], v10=[2.0]),
        u=member([0, 1], u10=[3.0, 6]),
        v=member([0, 1], v10=[4.0, 8]),
        gust=member([1, 2, 3], fg10=[15.0, 4, 9]),
        rain=member([0], tp=[0.1]),
    )
    dataset = read(archive)
    assert speeds(dataset) == [5, 10, 2]
    np.testing.assert_equal(dataset.values["fg10"], [np.nan, 15, 4])


def test_members_that_disagree_need_choosing():
    archive = zipped(a=member([0, 1], si10=[3.0, 6]), b=member([0, 1], si10=[4.0, 8]))
    with pytest.raises(InputError, match=r"different winds.*Set member to one of: 'a', 'b'"):
        read(archive)
    assert speeds(read(archive, member="b")) == [4, 8]


def test_one_component_is_no_speed():
    with pytest.raises(InputError, match="only one component"):
        read(member([0, 1], u10=[3.0, 6]))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_cut_off_file_is_refused_rather_than_read_as_calms(form):
    data = netcdf({"wind": ("time", np.linspace(1, 9, 20_000), SPEED)}, form)
    with pytest.raises(InputError, match="damaged, cut off"):
        read(data[:159_000])


@pytest.mark.parametrize(
    "wind",
    [
        ("time", (2_000_000_000,), SPEED | {"chunks": [1000]}),
        ("time y x", (1000, 300, 300), SPEED | {"chunks": [1, 300, 300]}),
    ],
    ids=["rows", "chunks"],
)
def test_limits_hold_for_what_would_be_unpacked(wind):
    data = netcdf({"wind": wind})
    assert len(data) < 100_000
    with pytest.raises(TooLargeError):
        read(data, series="1")


def test_the_library_can_open_no_path(tmp_path):
    (path := tmp_path / "other.nc").write_bytes(member([0], si10=[3.0]))
    script = (
        "import runpy, sys; box = runpy.run_path(sys.argv[1]); Dataset = box['netCDF4'].Dataset\n"
        "Dataset(sys.argv[2]).close(); box['_confine']()\n"
        "try: Dataset(sys.argv[2])\n"
        "except OSError: print('refused')"
    )
    command = [sys.executable, "-c", script, sandbox.__file__, path]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "refused\n"


@pytest.mark.parametrize("name", ["nc-era5-dtu.nc", "nc-newa.nc", "nc-arm-met.cdf", "nc-merra.nc4"])
def test_real_files_read_right(shared_data, name):
    entries = json.loads((shared_data / "corpus/expected.json").read_text())
    expected = next(entry for entry in entries if entry["file"] == name)
    info = read((shared_data / "corpus" / name).read_bytes(), **expected["options"]).info
    assert info.speed_column().n == expected["n"]
    assert info.speed_column().mean == pytest.approx(expected["mean"], abs=1e-5)
    assert (str(info.start.date()), str(info.end.date())) == (expected["start"], expected["end"])


def test_an_origin_with_the_year_last_is_read_where_its_order_is_plain():
    def dated(origin):
        time = ("time", [0, 1], {"units": f"hours since {origin}"})
        return read(netcdf({"time": time, "ws": ("time", [5.0, 6.0], SPEED)}))

    assert str(dated("13-01-2018-06:00").info.start) == "2018-01-13 06:00:00"
    with pytest.raises(InputError, match="cannot be read"):
        dated("02-01-2018")
