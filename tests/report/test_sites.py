import base64
import io
import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from matplotlib.image import imread

from tests.support.fleets import UNREADABLE, fitted, fleet, grid_places
from tests.support.reports import Document
from windfit.report.canvas import drawing
from windfit.report.site_plots import site_plots
from windfit.report.sites import render_sites_report

WINDS = [*fleet(4), UNREADABLE, *fleet(1, calms=0.2)]
HOSTILE = '<script>alert("x")</script>'
PLOTS = ["Mean speed", "Weibull A", "Weibull k", "What Weibull costs", "Recommended model"]


@pytest.fixture(scope="module")
def grid():
    return fitted(WINDS, grid_places(3, 2), families=["weibull", "gamma"])


def test_the_page_has_the_maps_each_site_the_failures_and_the_warnings(grid):
    places = grid.places.with_columns(name=HOSTILE + pl.int_range(6).cast(pl.String))
    page = Document(render_sites_report(replace(grid, name=HOSTILE, places=places)))
    assert page.values("aria-label") == PLOTS
    assert "x (km)" in page.text
    for index, wind in enumerate(WINDS[:4]):
        assert f"{HOSTILE}{index} 2,000 0.0% {wind.speeds.mean():.2f}" in page.text
    assert f"1 site, {HOSTILE}4 : {UNREADABLE.detail}" in page.text
    assert f"{np.mean(WINDS[5].speeds == 0):.1%} of the speeds are calm" in page.text
    assert not re.search(r"https?:|<script", page.html)
    assert not re.search(r"\b(nan|inf)\b|None%", page.text)


def test_one_site_or_only_failures_need_no_plot():
    one = Document(render_sites_report(fitted(WINDS[:1], families=["gamma"])))
    assert f"The mean speed is {WINDS[0].speeds.mean():.2f} m/s" in one.text
    none = Document(render_sites_report(fitted([UNREADABLE] * 3)))
    assert "No site could be fitted" in none.text
    assert "3 sites, such as T0" in none.text
    assert "svg" not in one.tags + none.tags


def mean_speed_plot(means, **positions):
    absent = ["x", "y", "latitude", "longitude", "weibull_scale", "weibull_shape"]
    absent += ["weibull_energy_bias", "recommended"]
    table = pl.DataFrame({"mean": means, **positions}).with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in absent if name not in positions
    )
    with drawing():
        (plot,), undrawn = site_plots(table)
    return str(plot.svg), undrawn


@pytest.mark.parametrize("is_grid", [True, False])
def test_a_map_of_100_000_sites_is_small_and_the_right_way_round(is_grid):
    random = np.random.default_rng(0)
    nodes = random.permutation(100_000)
    east, north = (
        (nodes % 400 / 400, nodes // 400 / 250) if is_grid else random.random((2, 100_000))
    )
    means = 5 + 3 * ((east > 0.5) & (north > 0.5))
    # Counted from 0 to 360, the longitudes straddle Greenwich.
    svg, undrawn = mean_speed_plot(means, longitude=(20 * east - 10) % 360, latitude=50 + 8 * north)
    assert len(svg) < 100_000
    assert (undrawn == 0) == is_grid
    png = base64.b64decode(re.search(r"base64,([^\"]+)", svg)[1])
    green = imread(io.BytesIO(png))[..., 1]  # viridis gets greener as it rises; row 0 is the south
    rows, columns = (np.array([1, 3]) * size // 4 for size in green.shape)
    assert (green[np.ix_(rows, columns)] > 0.5).tolist() == [[False, False], [False, True]]


def test_scattered_sites_are_points_and_those_without_positions_a_chart():
    svg, undrawn = mean_speed_plot([5.0, 6.0, 7.0], x=[0.0, 300.0, None], y=[0.0, 40.0, None])
    assert ("x (km)" in svg, "<image" in svg, undrawn) == (True, False, 1)
    assert "in the order given" in mean_speed_plot([5.0, 6.0, 7.0])[0]
