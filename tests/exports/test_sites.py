import csv
import io
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import yaml
from scipy import stats

import windfit
from tests.support.fleets import BY_SECTOR, UNREADABLE, Winds, exported, fitted, fleet, grid_places
from windfit.core.errors import InputError
from windfit.core.place import Place
from windfit.exports.sites import SiteExportOptions, export_sites
from windfit.fitted_sites import place_table
from windfit.readers.formats.netcdf.sandbox import netCDF4

WINDS = fleet(6)
GRID = grid_places(3, 2)
FOUR_SECTORS = BY_SECTOR | {"sectors": 4}


@pytest.fixture(scope="module")
def grid():
    return fitted(WINDS, GRID, **FOUR_SECTORS)


@pytest.fixture(scope="module")
def holed():
    """The first part holds only failures."""
    return fitted([UNREADABLE, UNREADABLE, *WINDS[2:]], GRID, **FOUR_SECTORS)


def moved(sites, **columns):
    return replace(sites, places=sites.places.with_columns(**columns))


def named(sites, names):
    return moved(sites, name=pl.Series(names))


def fields(line):
    """By the columns that WAsP's manual gives."""
    starts = [10, 20, 30, 38, 43, 48, 54, 69, 72]
    names = ["x", "y", "elevation", "height", "A", "k", "power", "count"]
    found = {n: float(line[a:b]) for n, a, b in zip(names, starts, starts[1:], strict=False)}
    assert len(line) == 72 + 13 * found["count"]
    cells = [line[at : at + 13] for at in range(72, len(line), 13)]
    sectors = np.array([[int(cell[:4]), int(cell[4:8]), int(cell[8:])] for cell in cells])
    return found | {"name": line[:10].rstrip(), "sectors": sectors}


def resource(sites, format="rsf", **options):
    content, notes = exported(sites, format, **options)
    lines = content.decode("ascii").removesuffix("\r\n").split("\r\n")
    header = [lines.pop(0)] if format == "wrg" else []
    return [*header, *map(fields, lines)], notes


def climate(sites, **options):
    content, notes = exported(sites, "netcdf", **options)
    with netCDF4.Dataset("read", memory=content) as file:
        file.set_auto_mask(False)
        return {name: variable[...] for name, variable in file.variables.items()}, notes


def refusal(sites, format, **options):
    with pytest.raises(InputError) as raised:
        export_sites(sites, SiteExportOptions(format=format, **options))
    return f"{raised.value.code}: {raised.value}"


def test_the_tables_have_every_fit_and_the_cause_of_each_failure(holed):
    table = pl.read_parquet(exported(holed, "parquet")[0])
    assert table["index"].to_list() == [0, 1, *np.repeat([2, 3, 4, 5], 5)]
    assert table.select("site", "error_code", "error").row(1) == (
        GRID[1].name,
        "no_speeds",
        UNREADABLE.detail,
    )
    whole = table.filter(pl.col("sector").is_null(), index=4).row(0, named=True)
    shape, _, scale = stats.weibull_min.fit(WINDS[4].speeds, floc=0)
    assert (whole["shape"], whole["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert (whole["x"], whole["height"], whole["error"]) == (GRID[4].x, 100, None)
    assert pl.read_csv(exported(holed, "csv")[0], schema=table.schema).equals(table)


def test_columns_that_only_a_later_part_has_are_kept():
    two_peaks = np.r_[WINDS[0].speeds / 3, 14 + WINDS[1].speeds / 4]
    sites = fitted([UNREADABLE, UNREADABLE, Winds(two_peaks, None)], families=["weibull", "gamma"])
    rows = list(csv.DictReader(io.StringIO(exported(sites, "csv")[0].decode("utf-8-sig"))))
    assert [row["index"] for row in rows] == ["0", "1", "2", "2"]
    assert all(float(row["shape"]) > 0 and None not in row for row in rows[2:])


def test_a_batch_in_which_all_failed_has_a_table_and_no_climate():
    sites = fitted([UNREADABLE] * 6, GRID, **FOUR_SECTORS)
    assert (
        pl.read_parquet(exported(sites, "parquet")[0])["error_code"].to_list() == ["no_speeds"] * 6
    )
    assert refusal(sites, "netcdf").startswith("no_fit")


def test_names_stay_text(grid):
    names = ["=SUM(A1)", 'a";=1\nb', "Høvsøre é風", "turbine number 1", "turbine number 2", "\0"]
    sites = named(grid, names)
    rows = csv.DictReader(io.StringIO(exported(sites, "csv")[0].decode("utf-8-sig"), newline=""))
    assert list(dict.fromkeys(row["site"] for row in rows)) == ["'=SUM(A1)", *names[1:]]
    assert pl.read_parquet(exported(sites, "parquet")[0])["site"][0] == names[0]
    lines, notes = resource(sites)
    expected = ["'=SUM(A1)", 'a";=1 b', "H?vs?re e?", "turbine ~3", "turbine ~4", ""]
    assert [line["name"] for line in lines] == expected
    assert "Names are cut to 10 ASCII characters at 6 sites" in notes
    assert set(climate(sites)[0]["name"].ravel()) == {*names[:5], " "}


def test_a_resource_line_holds_its_own_site(grid):
    for line, place, wind in zip(resource(grid)[0], GRID, WINDS, strict=True):
        assert (line["x"], line["y"], line["elevation"]) == (place.x, place.y, place.elevation)
        assert line["height"] == 100
        assert line["sectors"][:, 0].sum() == 1000
        assert line["sectors"][:, 0] == pytest.approx(1000 * wind.rose(4), abs=1)
        total = stats.weibull_min(line["k"], scale=line["A"])
        assert total.mean() == pytest.approx(wind.speeds.mean(), rel=0.003)
        assert line["power"] == pytest.approx(1.225 / 2 * np.mean(wind.speeds**3), rel=0.01)


def test_a_grid_is_written_row_by_row_from_the_south_west(grid):
    (header, *lines), _ = resource(grid, "wrg")
    assert header == "3 2 431000 6150500 250"
    assert [line["name"] for line in lines] == [f"node {node}" for node in range(6)]
    found, _ = climate(grid)
    assert found["name"].tolist() == [
        [[f"node {3 * row + at}" for at in range(3)] for row in (0, 1)]
    ]
    for index, wind in enumerate(WINDS):
        assert found["wdfreq"][:, found["index"] == index].ravel() == pytest.approx(wind.rose(4))


def light_wind_as_calm():
    return Winds(np.where(WINDS[0].speeds < 2, 0, WINDS[0].speeds.round(1)), WINDS[0].directions)


def with_gaps():
    """One sector is empty, and one holds two speeds."""
    kept = (WINDS[0].directions > 135) & (WINDS[0].directions < 315)
    return Winds(np.r_[WINDS[0].speeds[kept], 9, 4], np.r_[WINDS[0].directions[kept], 90, 90])


@pytest.mark.parametrize(
    ("wind", "options", "note"),
    [
        (fleet(1, calms=0.2)[0], {}, "include the calms"),
        (fleet(1, calms=0.2)[0], {}, "miss the mean speed by over 1% at 1 site (index 0)"),
        (light_wind_as_calm(), {"reporting_threshold": 2.0}, "weibull fit"),
        (WINDS[0], {"fit_unit": "knots"}, "weibull fit"),
        (with_gaps(), {}, "Empty sectors"),
        (with_gaps(), {}, "no usable fit"),
    ],
)
def test_a_site_has_the_climate_of_its_own_analysis(wind, options, note):
    options = FOUR_SECTORS | options
    alone = windfit.fit(wind.speeds, directions=wind.directions, **options)
    expected = yaml.safe_load(alone.export("windio"))["wind_resource"]
    found, notes = climate(fitted([wind], **options))
    for ours, theirs in (("A", "weibull_a"), ("k", "weibull_k"), ("wdfreq", "sector_probability")):
        assert found[ours].ravel() == pytest.approx(expected[theirs]["data"], rel=1e-4)
    assert note in notes


def test_without_weibull_the_speeds_are_fitted_by_the_wasp_rule():
    speeds = np.array([2.1, 3.4, 4.0, 4.8, 5.5, 6.1, 6.9, 7.7, 8.6, 9.8, 11.2, 13.5])
    found, notes = climate(fitted([Winds(speeds, None)], families=["gamma"], resolution=1e-3))
    assert (found["A"].item(), found["k"].item()) == pytest.approx((7.460758, 1.940972))  # windkit
    assert "Weibull was not fitted" in notes
    assert "one sector holds all directions" in notes


def test_failed_sites_are_never_dropped_in_silence(holed):
    lines, notes = resource(holed)
    assert [line["name"] for line in lines] == [place.name for place in GRID[2:]]
    assert "leaves out 2 sites (index 0, 1)" in notes
    assert "no fit at 2 sites (index 0, 1)" in refusal(holed, "wrg")
    found, _ = climate(holed)
    failed = found["index"] < 2
    assert np.isnan(found["A"][:, failed]).all()
    assert np.isfinite(found["A"][:, ~failed]).all()
    assert set(found["error"][failed]) == {UNREADABLE.detail}


def test_the_height_is_asked_for_and_never_overruled(grid):
    unknown = fitted(WINDS[:1], GRID[:1], **FOUR_SECTORS | {"height": None})
    assert refusal(unknown, "rsf").startswith("height_needed")
    assert resource(unknown, height=1000)[0][0]["height"] == 1000
    assert "add height" in climate(unknown)[1]
    assert refusal(grid, "netcdf", height=80).startswith("height_conflict")
    assert "does not use height" in exported(grid, "csv", height=80)[1]


@pytest.mark.parametrize(
    ("options", "format", "words"),
    [
        ({"group_by": []}, "rsf", "have no sectors"),
        ({"group_by": ["sector", "month"]}, "netcdf", "grouped by sector, month"),
        ({"sectors": 120}, "wrg", "at most 99 sectors"),
    ],
)
def test_a_climate_needs_plain_sectors(grid, options, format, words):
    assert words in refusal(replace(grid, options=grid.options.model_copy(update=options)), format)


@pytest.mark.parametrize(
    ("columns", "format", "words"),
    [
        ({"x": pl.lit(None, pl.Float64), "latitude": 55.0}, "rsf", "cannot stand in"),
        ({"x": pl.col("x") * 1e6}, "rsf", "only 10 columns"),
        ({"y": pl.col("y") * 1.2}, "wrg", "from 250 to 300 m apart"),
        ({"x": pl.col("x").replace(431_500, 431_750)}, "wrg", "from 250 to 500 m apart"),
        ({"x": pl.col("x") + pl.col("y") - 6_150_500}, "wrg", "6 sites fill only part of 4 by 2"),
        ({"y": 0.0}, "wrg", "share a position"),
    ],
)
def test_positions_that_the_format_cannot_hold_are_refused(grid, columns, format, words):
    assert words in refusal(moved(grid, **columns), format)


def test_a_grid_in_single_precision_is_made_exact(grid):
    places = place_table(grid_places(3, 2, 3000.0, -2_699_020.142, 6_150_500.306))
    sites = moved(replace(grid, places=places), y=pl.col("y").cast(pl.Float32).cast(pl.Float64))
    (header, *lines), notes = resource(sites, "wrg")
    west, south, cell = map(float, header.split()[2:])
    assert [(line["x"], line["y"]) for line in lines] == [
        (west + cell * column, south + cell * row) for row in range(2) for column in range(3)
    ]
    assert "moved by up to 0.14 m" in notes


def test_scattered_sites_are_points_in_degrees(grid):
    places = [Place(name="", latitude=50.0 + at, longitude=-3.0 * at) for at in range(6)]
    found, _ = climate(replace(grid, places=place_table(places)))
    assert found["A"].shape == (4, 6)
    assert found["south_north"].tolist() == [place.latitude for place in places]
    assert found["west_east"].tolist() == [place.longitude for place in places]
