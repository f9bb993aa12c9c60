import dask
import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from scipy import stats

import windfit
from tests.support.fleets import fleet
from tests.support.masts import CURVE

WINDS = fleet(6, n=480)
TIMES = pd.date_range("2021-12-22", periods=480, freq="h")
WEIBULL = {"families": ["weibull"]}


def gridded(series, **attributes):
    values = np.array(series).T.reshape(-1, 2, 3)
    coordinates = {"time": TIMES, "lat": [56.0, 55.0], "lon": [7.0, 8.0, 9.0]}
    return xr.DataArray(values, coordinates, attrs=attributes)


SPEEDS = gridded([wind.speeds for wind in WINDS])
DIRECTIONS = gridded([wind.directions for wind in WINDS])
EAST, NORTH = (-SPEEDS * turn(np.radians(DIRECTIONS)) for turn in (np.sin, np.cos))
SCALES = np.reshape([stats.weibull_min.fit(wind.speeds, floc=0)[2] for wind in WINDS], (2, 3))


def test_a_grid_gives_a_dataset_on_the_same_grid_and_a_masked_point_fails_alone():
    is_land = (SPEEDS.lat == 55) & (SPEEDS.lon == 7)
    speeds = (SPEEDS.where(~is_land) / 0.44704).assign_attrs(units="mph")
    found = windfit.fit_many(speeds.transpose("lat", "time", "lon"), families=["gamma", "weibull"])
    assert (found.scale.dims, found.lat.values.tolist()) == (("family", "lat", "lon"), [56, 55])
    for scales in (found.scale.sel(family="weibull"), found.weibull_scale):
        assert scales.values == pytest.approx(np.where(is_land, np.nan, SCALES), 1e-4, nan_ok=True)
    assert (found.error_code == "no_speeds").equals(is_land)
    assert found.sample_mean[0, 1] == pytest.approx(WINDS[1].speeds.mean())
    assert found.weibull_scale.units == "m s-1"


@pytest.mark.parametrize(
    "arguments",
    [
        (SPEEDS, DIRECTIONS),
        (SPEEDS, np.radians(DIRECTIONS).assign_attrs(units="rad")),
        (SPEEDS, ((DIRECTIONS + 180) % 360).assign_attrs(standard_name="wind_to_direction")),
        (xr.Dataset({"wind_speed": SPEEDS, "wind_direction": DIRECTIONS, "t2m": SPEEDS + 280}),),
        (xr.Dataset({"u100": EAST, "v100": NORTH}).chunk(time=100),),
    ],
)
def test_sectors_are_a_dimension(arguments):
    site = [each.isel(lat=[1], lon=[2]) for each in arguments]
    found = windfit.fit_many(*site, group_by=["sector"], sectors=4, **WEIBULL).compute().squeeze()
    assert found.sector.values.tolist() == [0, 90, 180, 270]
    assert found.group_share.values == pytest.approx(WINDS[5].rose(4))
    easterly = WINDS[5].speeds[abs(WINDS[5].directions - 90) < 45]
    expected = stats.weibull_min.fit(easterly, floc=0)[2]
    assert found.group_scale.sel(sector=90) == pytest.approx(expected, rel=1e-4)


def test_it_has_every_figure_that_the_table_of_one_site_has():
    options = {
        "group_by": ["year"],
        "power_curve": CURVE,
        "families": ["weibull", "truncated_gumbel"],
    }
    options |= {"bootstrap": {"samples": 10}, "hub_height": {"height": 120, "shear_exponent": 0.2}}
    site = SPEEDS[:, 0, 0].rename("ws100")
    found = windfit.fit_many(site.expand_dims("location"), **options).squeeze()
    table = windfit.fit(site.to_series(), height=100, **options).to_pandas()
    row = table[(table.year == 2022) & (table.family == "truncated_gumbel")].iloc[0].dropna()
    found = found.sel(year=2022, family="truncated_gumbel").rename(
        group_parameter_location="group_location"
    )
    figures = [n for n, v in row.items() if isinstance(v, float) and not n.startswith("standard")]
    assert len(figures) > 30
    for name in figures:
        assert found[f"group_{name}"].item() == pytest.approx(row[name], rel=1e-3, abs=1e-4), name


def test_the_whole_catalogue_includes_the_supplement_where_it_is_recommended():
    peaks = np.repeat([3.0, 8, 13, 18], 1000) + np.random.default_rng(0).uniform(0, 4, 4000)
    found = windfit.fit_many(xr.DataArray(peaks, dims="time"))
    alone = windfit.fit(peaks).recommended
    assert found.recommended == alone.family == "log_spline"
    spline = found.sel(family="log_spline")
    assert {n: spline[n].item() for n in alone.parameters} == pytest.approx(alone.parameters, 0.01)


def test_a_calendar_without_leap_days_keeps_its_months():
    times = xr.date_range("2020-02-20", periods=480, freq="h", calendar="noleap")
    site = SPEEDS[:, 0, 0].assign_coords(time=times)
    counts = windfit.fit_many(site, group_by=["month"], **WEIBULL).group_n
    assert counts.values.tolist() == [0, 9 * 24, 11 * 24, *[0] * 9]


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([xr.Dataset({"u10": EAST, "v10": NORTH, "u100": EAST, "v100": NORTH})], {}, "'u100'"),
        (
            [
                xr.Dataset(
                    {
                        "si10": SPEEDS.assign_attrs(standard_name="wind_speed"),
                        "u100": EAST,
                        "v100": NORTH,
                    }
                )
            ],
            {},
            "which of",
        ),
        ([EAST.rename("u100")], {}, "one component"),
        ([SPEEDS.assign_attrs(units="K")], {}, "no unit of speed"),
        ([SPEEDS.assign_attrs(scale_factor=0.01)], {}, "still packed"),
        ([SPEEDS.drop_vars("time").rename(time="step")], {}, "Give dim"),
        ([SPEEDS, DIRECTIONS.assign_coords(lon=[1, 2, 3])], {}, "Align"),
        ([SPEEDS], {"group_by": ["sector"]}, "need directions"),
        ([SPEEDS.rename(lon="family")], {}, "its own family"),
        ([SPEEDS], {"names": ["a"]}, "does not go with xarray"),
        (
            [xr.Dataset({"U10": EAST, "V10": NORTH}, attrs={"MAP_PROJ": 1})],
            {"group_by": ["sector"]},
            "grid's axis",
        ),
    ],
)
def test_what_would_need_a_guess_is_refused(arguments, options, words):
    with pytest.raises(windfit.InputError, match=words):
        windfit.fit_many(*arguments, **options)


@pytest.mark.parametrize("processes", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_on_a_dask_cluster_nothing_is_computed_before_it_is_asked_for(tmp_path, processes):
    def load(values, name):
        (tmp_path / name).touch()
        return values

    days = [
        dask.array.from_delayed(dask.delayed(load)(part, f"part-{at}"), part.shape, part.dtype)
        for at, part in enumerate(np.split(SPEEDS.values, 4))
    ]
    speeds = SPEEDS.copy(data=dask.array.concatenate(days))
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "protocol": "tcp://"}
    with (
        dask.config.set({"array.chunk-size": "8 KiB", "temporary-directory": str(tmp_path)}),
        Client(processes=processes, dashboard_address=None, **local),
    ):
        lazy = windfit.fit_many(speeds, **WEIBULL)
        assert all(dask.is_dask_collection(each) for each in lazy.data_vars.values())
        assert lazy.weibull_scale.data.npartitions > 1
        assert not list(tmp_path.glob("part-*"))
        found = lazy[["weibull_scale", "recommended"]].compute()
    assert len(list(tmp_path.glob("part-*"))) == 4
    assert found.weibull_scale.values == pytest.approx(SCALES, rel=1e-4)
    assert (found.recommended == "weibull").all()


def test_a_speed_that_kept_the_name_of_its_u_is_fitted_but_u_itself_is_not():
    east = EAST.rename("u100").assign_attrs(standard_name="eastward_wind").chunk(lat=1)
    speeds = east.copy(data=np.hypot(east, NORTH).data)
    assert windfit.fit_many(speeds, **WEIBULL).weibull_scale.values == pytest.approx(SCALES, 1e-4)
    with pytest.raises(windfit.InputError, match="one component"):
        windfit.fit_many(east, **WEIBULL).compute()


def test_a_unit_that_arithmetic_may_have_left_behind_is_named(caplog):
    windfit.fit_many(SPEEDS.assign_attrs(units="m s-1").chunk(), **WEIBULL)
    windfit.fit_many(SPEEDS.assign_attrs(units="km/h").chunk(), unit="m/s", **WEIBULL)
    assert not caplog.text
    windfit.fit_many(SPEEDS.assign_attrs(units="km/h").chunk(), **WEIBULL)
    assert "read in 'km/h'" in caplog.text


def test_daily_components_are_doubted_as_in_a_file(caplog):
    hourly = xr.Dataset({"u100": EAST, "v100": NORTH}).chunk()
    windfit.fit_many(hourly, **WEIBULL)
    assert not caplog.text
    windfit.fit_many(hourly.resample(time="D").mean(), **WEIBULL)
    assert "opposite sides cancel" in caplog.text
