import json
import pickle

import numpy as np
import pytest

from tests.readers.test_netcdf import HOURS, MS, ROWS, SPEED, UNITS, netcdf, old_era5, zipped
from windfit.core.errors import InputError, TooLargeError
from windfit.readers import ReadOptions, read_file, read_sites


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_sites(data, "wind", ReadOptions(**options))


def speeds(sites, index):
    dataset = sites.dataset(index)
    return dataset.values[dataset.info.default_column].tolist()


def names(sites):
    return [place.name for place in sites.places]


def codes(info):
    return {warning.code for warning in info.warnings}


def assert_as_if_alone(data, sites, index):
    alone = read_file(data, "wind", ReadOptions(series=sites.places[index].name))
    site = sites.dataset(index)
    np.testing.assert_equal(dict(site.values), dict(alone.values))
    np.testing.assert_equal(site.times, alone.times)
    # A site's rounding is found only as it is analysed.
    assert site.info.columns == [
        c.model_copy(update={"resolution": None}) for c in alone.info.columns
    ]
    assert (site.info.latitude, site.info.longitude) == (alone.info.latitude, alone.info.longitude)


def test_every_point_of_a_packed_grid_is_what_naming_it_gives():
    sites = read(old_era5())
    assert names(sites) == ["56 -8", "56 -7", "55.75 -8", "55.75 -7"]
    assert speeds(sites, 2) == pytest.approx([5, 10, 5])
    assert_as_if_alone(old_era5(), sites, 2)
    assert sites.dataset(0).times is sites.dataset(3).times
    assert speeds(pickle.loads(pickle.dumps(sites)), 2) == speeds(sites, 2)


def projected(wind, **more):
    axes = {
        "x": ("x", [500.0, 500.1], {"units": "km"}),
        "y": ("y", [6e6], {"units": "m"}),
        "z": ("x y", [[12.0], [0]], {"standard_name": "surface_altitude", "units": "m"}),
    }
    return netcdf(HOURS | axes | {"wind": ("time y x", wind, SPEED)} | more)


def test_a_masked_point_fails_alone_and_never_falls_back_on_another_height():
    low = {"ws10": ("time y x", np.ones((3, 1, 2)), SPEED)}
    wind = {"ws100": ("time y x", [[[4, np.nan]], [[5, np.nan]], [[9, np.nan]]], SPEED)}
    sites = read(projected(np.full((3, 1, 2), np.nan), **low, **wind))
    assert [(p.x, p.y, p.elevation) for p in sites.places] == [(5e5, 6e6, 12), (500_100, 6e6, 0)]
    assert speeds(sites, 0) == [4, 5, 9]
    with pytest.raises(InputError, match="no wind speeds in 'ws100'"):
        sites.dataset(1)
    assert sites.dataset(1, "ws10").info.default_column == "ws10"
    assert (sites.info.sites.n, sites.info.sites.n_without_speeds) == (2, 1)
    assert (sites.info.speed_column().n, sites.info.speed_column().mean) == (3, 6)
    assert "sites_without_speeds" in codes(sites.info) - codes(sites.dataset(0).info)


def test_a_file_without_any_speed_is_refused():
    with pytest.raises(InputError, match="no wind speeds"):
        read(projected(np.full((3, 1, 2), np.nan)))


@pytest.mark.parametrize(
    "arrangement",
    [
        {
            "time": ("station obs", [[0, 1, 2], [0, 1, np.nan]], UNITS),
            "wind": ("station obs", [[9, 8, 7], [4, 5, np.nan]], SPEED),
        },
        ROWS | {"count": ("station", [1, 2], {"sample_dimension": "obs"})},
        ROWS | {"which": ("obs", [1, 0, 1], {"instance_dimension": "station"})},
        {
            "time": ("time", [0, 1], UNITS),
            "height": ("station", [10.0, 12], {"units": "m"}),
            "wind": ("time station", [[9.0, 4], [8, 5]], SPEED | {"coordinates": "height"}),
        },
    ],
    ids=["padded", "contiguous", "indexed", "own heights"],
)
def test_stations_in_any_arrangement(arrangement):
    stations = {
        "name": ("station", ["Malin", "Valentia"], {"cf_role": "timeseries_id"}),
        "lat": ("station", [55.4, 51.9], {}),
        "lon": ("station", [-7.3, -10.2], {}),
    }
    data = netcdf(stations | arrangement)
    sites = read(data)
    assert names(sites) == ["Malin", "Valentia"]
    assert_as_if_alone(data, sites, 0)
    assert_as_if_alone(data, sites, 1)


def test_the_members_of_an_archive_are_joined_at_each_point():
    def member(name, values, latitudes=(50.0, 51)):
        grid = {"lat": ("lat", list(latitudes), {}), "lon": ("lon", [7.0], {})}
        return netcdf(HOURS | grid | {name: ("time lat lon", [values] * 3, MS)})

    u = member("u10", [[3.0], [6]])
    sites = read(zipped(u=u, v=member("v10", [[4.0], [8]])))
    assert [speeds(sites, 0), speeds(sites, 1)] == [[5] * 3, [10] * 3]
    with pytest.raises(InputError, match="different places"):
        read(zipped(u=u, v=member("v10", [[4.0], [8]], (50.0, 52))))


def test_members_of_different_periods_are_put_in_order_at_each_point():
    def member(hours, name, values, about):
        times = {"time": ("time", hours, HOURS["time"][2])}
        return netcdf(times | {name: ("time station", values, about)})

    late = member([3, 2], "wind", [[4.0, 8], [3, 7]], SPEED)
    early = member([0, 2], "wind", [[1.0, 5], [np.nan, 7]], SPEED)
    air = member([1, 3], "t2m", [[270.0, 271], [280, 281]], {"units": "K"})
    sites = read(zipped(late=late, air=air, early=early))
    assert [speeds(sites, 0), speeds(sites, 1)] == [[1, 3, 4], [5, 7, 8]]
    np.testing.assert_equal(sites.dataset(1).values["t2m"], [np.nan, np.nan, 281])


@pytest.mark.parametrize(
    ("shape", "code"), [((9000, 110, 110), "too_many_values"), ((2, 501, 500), "too_many_sites")]
)
def test_limits_hold_before_anything_is_unpacked(shape, code):
    with pytest.raises(TooLargeError) as error:
        read(netcdf({"wind": ("time y x", shape, SPEED)}))
    assert error.value.code == code


def test_weather_json_of_several_places():
    def place(latitude, wind):
        hourly = {"time": ["2024-01-01T00:00", "2024-01-01T01:00"], "wind_speed_10m": wind}
        units = {"wind_speed_10m": "km/h"}
        return {"latitude": latitude, "longitude": 7, "hourly_units": units, "hourly": hourly}

    sites = read(json.dumps([place(50, [18, 36]), place(51, [1])]))
    assert (names(sites), speeds(sites, 0)) == (["50 7", "51 7"], pytest.approx([5, 10]))
    with pytest.raises(InputError, match="one value for each time"):
        sites.dataset(1)


LONG = """turbine,time,lat,lon,elevation,wind speed (knots),direction
B,2024-03-01T00:00+02:00,55.1,7,20,10,90
A,2024-03-01T00:00+01:00,55,7,-9999,20,180
C,2024-03-01T00:00+01:00,56,7,5,,
B,2024-03-01T01:00+02:00,55.1,7,20,-999,100
A,2024-03-01T01:00+01:00,55,7,-9999,30,190
C,2024-03-01T01:00+01:00,57,7,5,,
"""


def test_a_long_table_gives_each_turbine_its_rows_place_and_clock():
    sites = read(LONG)
    places = [(p.name, p.latitude, p.elevation) for p in sites.places]
    assert places == [("B", 55.1, 20), ("A", 55, None), ("C", None, 5)]
    assert speeds(sites, 1) == pytest.approx([10.289, 15.433], abs=1e-3)
    assert_as_if_alone(LONG.encode(), sites, 0)
    assert_as_if_alone(LONG.encode(), sites, 1)
    assert sites.info.sites.n_without_speeds == 1
    again = read(LONG, layout=sites.info.layout)
    assert (again.places, again.info.columns) == (sites.places, sites.info.columns)


def test_a_slip_in_a_name_is_pointed_out():
    assert "similar_sites" not in codes(read(LONG).info)
    assert "similar_sites" in codes(read(LONG.replace("B,", "b.,", 1)).info)
    assert names(read(LONG.replace("B,", ",,-,-,-,-,-\nB,", 1))) == ["B", "A", "C"]
    assert "unnamed_site" in codes(read(LONG.replace("B,", ",", 1)).info)


def test_a_grid_in_a_table_is_told_apart_by_x_and_y():
    rows = [f"2024-01-0{d},{x},{y},{d + x / 100}" for d in (1, 2) for x in (0, 50) for y in (7, 9)]
    sites = read("\n".join(["time,x,y,ws", *rows]))
    assert [(p.x, p.y) for p in sites.places] == [(0, 7), (0, 9), (50, 7), (50, 9)]
    assert speeds(sites, 2) == [1.5, 2.5]


def test_of_several_variables_only_the_speeds_are_sites():
    variables = {"wind speed (km/h)": 36, "temperature": 12}
    rows = [
        f"2024-01-0{day},{station},{name},{value * day}"
        for day in (1, 2)
        for station in ("North", "South")
        for name, value in variables.items()
    ]
    sites = read("\n".join(["date,station,variable,value", *rows]))
    assert names(sites) == ["North wind speed (km/h)", "South wind speed (km/h)"]
    assert speeds(sites, 1) == pytest.approx([10, 20])


def test_a_wide_table_pairs_each_speed_with_its_own_vane():
    sites = read(
        "time,T1_ws,T1_wd,T11_ws,T11_wd,T2_ws,T3_wd,temperature (K),T1_power\n"
        "2024-01-01 00:00,5,10,6,20,7,30,280,900\n"
        "2024-01-01 01:00,6,11,7,21,8,31,281,950\n"
    )
    assert [list(sites.dataset(n).values) for n in range(3)] == [
        ["T1_ws", "T1_wd", "temperature (K)"],
        ["T11_ws", "T11_wd", "temperature (K)"],
        ["T2_ws", "temperature (K)"],
    ]
    assert speeds(sites, 2) == [7, 8]


def test_columns_named_only_for_their_stations_are_all_speeds():
    table = (
        "id,date,Malin,Wind River,Turb1,Dead,kW\n0,2024-01-01,10,20,30,,5\n1,2024-01-02,1,2,3,,6\n"
    )
    sites = read(table, unit="km/h", layout={"columns": {"kW": {"kind": "ignore"}}})
    assert names(sites) == ["Malin", "Wind River", "Turb1", "Dead"]
    assert speeds(sites, 1) == pytest.approx([20 / 3.6, 2 / 3.6])
    assert sites.info.sites.n_without_speeds == 1
    assert "kind_assumed" in codes(sites.info)
    assert names(read(table, layout=sites.info.layout)) == names(sites)


def test_one_series_is_not_read_with_each():
    with pytest.raises(InputError, match="many sites"):
        read_file(LONG.encode(), "wind", ReadOptions(series="each"))
    with pytest.raises(InputError, match="needs a table or a grid"):
        read('{"speeds": [1, 2, 3]}')


@pytest.mark.parametrize(
    ("name", "options", "count", "site", "mean"),
    [
        ("nc-era5-dtu.nc", {}, 4, "55.75 7.75", 9.948647),
        ("nc-merra.nc4", {}, 12, "50 5.625", 7.080599),
        ("windup-scada.parquet", {}, 9, "MRG_T01", 8.915278),
        ("irish-wind.data", {"unit": "knots"}, 12, "MAL", 8.02486),
    ],
)
def test_real_files(shared_data, name, options, count, site, mean):
    sites = read((shared_data / "corpus" / name).read_bytes(), **options)
    assert len(sites) == count
    assert np.nanmean(speeds(sites, names(sites).index(site))) == pytest.approx(mean, abs=1e-6)


@pytest.mark.parametrize(
    "speeds_named",
    [["T1_ws_80m", "T1_ws_100m", "T2_ws_80m", "T2_ws_100m"], ["T1_ws_80m", "T2_ws_100m"]],
)
@pytest.mark.parametrize("vanes", ["T1_wd,T2_wd", "T1_wd_78m,T2_wd_80m"])
def test_heights_in_the_names_never_give_a_site_its_neighbours_vane(speeds_named, vanes):
    rows = [f"{f'{speed},' * len(speeds_named)}90,270" for speed in (5.5, 7.1, 6.2)]
    sites = read("\n".join([f"{','.join(speeds_named)},{vanes}", *rows]))
    for index, name in enumerate(speeds_named):
        found = [c.name for c in sites.dataset(index).info.columns if c.kind == "direction"]
        assert [vane[:2] for vane in found] == [name[:2]]


def test_the_booms_of_a_mast_share_its_vanes_and_its_position():
    sites = read(
        "Latitude: 55.5\nLongitude: 7.9\nSpd80mN,Spd80mS,Spd60mN,Dir78mS,Dir58mN\n"
        "5.5,5.4,5.1,90,92\n7.1,7.2,6.6,100,99\n6.2,6.1,5.9,95,97\n"
    )
    assert [(place.latitude, place.longitude) for place in sites.places] == [(55.5, 7.9)] * 3
    assert all({"Dir78mS", "Dir58mN"} <= sites.dataset(n).values.keys() for n in range(3))


def test_a_loggers_other_channels_are_no_sites():
    channels = [("Lufft WS600", "m/s"), ("Lufft WS600", "%"), ("Anemometer", "m/s")]
    above = "".join(
        f"Channel:\t{number}\nDescription:\t{sensor}\nUnits:\t{unit}\n\n"
        for number, (sensor, unit) in enumerate(channels, 1)
    )
    rows = "".join(f"2024-01-11T13:0{n}:00Z\t{n + 4.5}\t72.{n}\t{n + 5.5}\t0\n" for n in range(4))
    sites = read(f"{above}Timestamp\tCh1_Avg_m/s\tCh2_Avg_%\tCh3_Avg_m/s\tCh3_NotUsed\n{rows}")
    assert names(sites) == ["Ch1_Avg_m/s", "Ch3_Avg_m/s"]


def test_a_speed_that_says_which_components_it_was_made_from_is_a_speed():
    about = {"units": "m s-1", "long_name": "Total wind speed at 100 m. Processed from u10,v10"}
    sites = read(netcdf(HOURS | {"ws100": ("time station", [[4.0, 5], [5, 6], [9, 7]], about)}))
    assert (speeds(sites, 1), sites.info.speed_column().height) == ([5, 6, 7], 100)
