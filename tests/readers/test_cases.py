"""Small files of invented values, each in a layout that a real source has."""

import json
from pathlib import Path

import numpy as np
import pytest

import windfit
from tests.support.files import assert_reads_as, assert_repeatable

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_reads_right_and_the_same_again_by_its_layout(case):
    dataset = windfit.read(FOLDER / case["file"], **case["options"])
    assert_reads_as(dataset, case)
    assert_repeatable(dataset, (FOLDER / case["file"]).read_bytes())
    vane = dataset.info.nearest("direction", None)
    if "n_directions" in case:
        assert (vane.n if vane else 0) == case["n_directions"]
    if "direction_max" in case:
        assert vane.max == case["direction_max"]
    if "sector_shares" in case:
        counts, _ = np.histogram((dataset.values[vane.name] + 15) % 360, range(0, 361, 30))
        assert counts / vane.n == pytest.approx(case["sector_shares"], abs=1e-4)
    if "warning" in case:
        assert case["warning"] in [notice.code for notice in dataset.info.warnings]
    if "temperature_column" in case or "air_density" in case:
        air = windfit.fit(dataset, families=["rayleigh"], air={}).air_density
        assert air.temperature_column == case.get("temperature_column", air.temperature_column)
        assert air.kg_m3 == pytest.approx(case.get("air_density", air.kg_m3), abs=0.005)


@pytest.mark.parametrize(
    "name",
    [
        *("direction-in-tens.csv", "ghcnd-tenths.csv", "meteostat-kmh.csv", "windcube-v1.sta"),
        *("json-comment-as-header.csv", "gsod-op.txt", "lcd-cold-station.csv"),
    ],
)
def test_the_unit_of_a_known_format_is_no_guess(name):
    assert "unit_assumed" not in [n.code for n in windfit.read(FOLDER / name).info.warnings]
