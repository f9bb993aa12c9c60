"""windkit and FLORIS open the files of many sites. `-s` prints the figures in docs/exports.md."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.fleets import BY_SECTOR, UNREADABLE, exported, fitted, fleet, grid_places
from windfit.core.place import Place
from windfit.fitted_sites import place_table

pytestmark = pytest.mark.peers

WINDS = fleet(12, n=8760)
PLACES = {
    "grid": grid_places(4, 3),
    "odd_grid": grid_places(3, 4, 62.5, -2_699_020.142, 524_200.31),
    "degrees": [
        Place(name="風", longitude=(place.x - 431_000) / 800, latitude=55 + place.y % 1000 / 1000)
        for place in grid_places(4, 3, south=0.0)
    ],
    "fleet": [Place(name=f"=Høvsøre {at:03}", x=7.0 * at**3, y=-90.5 * at) for at in range(12)],
}
ENDINGS = {"rsf": "rsf", "wrg": "wrg", "netcdf": "nc"}
CASES = [
    *(("windkit", "grid", format) for format in ENDINGS),
    ("floris", "grid", "wrg"),
    ("windkit", "odd_grid", "wrg"),
    ("floris", "odd_grid", "wrg"),
    ("windkit", "degrees", "netcdf"),
    ("windkit", "fleet", "rsf"),
    ("windkit", "fleet", "netcdf"),
]


@pytest.fixture(scope="module")
def opened(open_in_peers, tmp_path_factory):
    folder, sites = tmp_path_factory.mktemp("sites"), fitted(WINDS, **BY_SECTOR)
    files = {case: (replace(sites, places=place_table(PLACES[case[1]])), case[2]) for case in CASES}
    files["windkit", "holed"] = (
        fitted([UNREADABLE, *WINDS[1:4]], grid_places(2, 2), **BY_SECTOR),
        "netcdf",
    )
    files["windkit", "bare"] = fitted(WINDS[:2], families=["weibull"]), "netcdf"
    jobs = []
    for case, (sites, format) in files.items():
        path = folder / f"{len(jobs)}.{ENDINGS[format]}"
        path.write_bytes(exported(sites, format)[0])
        jobs.append({"format": f"{case[0]}_sites", "path": str(path), "curve": None})
    return dict(zip(files, open_in_peers(jobs), strict=True))


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_each_site_is_read_in_its_place_with_its_mean_and_rose(opened, case):
    found, (_, layout, format) = opened[case], case
    assert "error" not in found, found["error"]
    assert found.get("is_valid", True)
    assert found["directions"] == list(range(0, 360, 30))
    assert found["height"] == [100] * 12
    misses = []
    for place, wind in zip(PLACES[layout], WINDS, strict=True):
        east, north = (place.longitude, place.latitude) if place.x is None else (place.x, place.y)
        distances = np.hypot(np.array(found["east"]) - east, np.array(found["north"]) - north)
        at = distances.argmin()
        assert distances[at] <= (0.36 if layout == "odd_grid" else 0)
        assert found["rose"][at] == pytest.approx(
            wind.rose(), abs=1e-9 + 1e-3 * (format != "netcdf")
        )
        misses.append(abs(found["mean"][at] / wind.speeds.mean() - 1))
    print(f"\n{case}: means within {max(misses):.2%}")
    assert max(misses) < (0.001 if format == "netcdf" else 0.004)


def test_windkit_takes_a_grid_for_a_grid_and_knows_degrees(opened):
    in_degrees, in_metres = (opened["windkit", layout, "netcdf"] for layout in ("degrees", "fleet"))
    assert (in_degrees["is_grid"], in_degrees["epsg"]) == (True, 4326)
    assert (in_metres["is_grid"], in_metres["epsg"]) == (False, None)


@pytest.mark.parametrize(("case", "winds"), [("holed", WINDS[1:4]), ("bare", WINDS[:2])])
def test_windkit_reads_netcdf_with_a_failed_site_or_with_only_speeds(opened, case, winds):
    found = opened["windkit", case]
    assert "error" not in found, found["error"]
    means = np.sort(found["mean"])
    assert means[: len(winds)] == pytest.approx([wind.speeds.mean() for wind in winds], rel=0.003)
    assert np.isnan(means[len(winds) :]).all()
