"""Wind-farm software opens our exports. `-s` prints the figures in docs/exports.md."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.support.api import by_family
from tests.support.masts import CURVE, by_sector, export, file_by_sector, winds
from windfit.analysis.results import USABLE

pytestmark = pytest.mark.peers

SITES = ["windy", "calms", "seven_sectors", "sixteen_sectors", "gaps", "tmy3"]
FAMILIES = ["weibull", "gamma"]
FORMATS = ["tab", "windio", "pywake", "floris"]
NAME = '=SUM(A1) <script> "風": #1.csv'


@pytest.fixture(scope="module")
def analyses(service, shared_data):
    client = service.client
    speeds, directions = winds()
    east = directions < 150
    # Two sectors hold one and two speeds, and three hold none.
    gaps = np.r_[speeds[~east], 9.0, 4.0, 12.0], np.r_[directions[~east], 30, 60, 60]
    tmy3, table = ((shared_data / name).read_bytes() for name in ("tmy3.csv", "winds100.tab"))
    return {
        "windy": by_sector(client, *winds(scale=11), height=100),
        "calms": by_sector(client, *winds(scale=5, calms=0.2), height=100),
        "seven_sectors": by_sector(client, speeds, directions, sectors=7, height=100),
        "sixteen_sectors": by_sector(client, speeds, directions, sectors=16, height=100),
        "gaps": by_sector(client, *gaps, height=100),
        "tmy3": file_by_sector(client, NAME, tmy3, families=FAMILIES, height=10),
        "winds100": file_by_sector(client, "winds100.tab", table, method="wasp"),
    }


@pytest.fixture(scope="module")
def curves(shared_data):
    path = shared_data / "power-curve-iea-15mw.csv"
    speeds, power = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    return dict.fromkeys(SITES, CURVE) | {
        "tmy3": {"speeds": speeds.tolist(), "power_kw": power.tolist()}
    }


@pytest.fixture(scope="module")
def opened(service, analyses, curves, open_in_peers, tmp_path_factory):
    """What a tool finds, by site, format and family. One process, since they import slowly."""
    folder = tmp_path_factory.mktemp("exports")
    cases = [(site, "tab", None) for site in analyses] + [
        (site, format, family) for site in SITES for format in FORMATS for family in FAMILIES
    ]
    jobs = []
    for site, format, family in cases:
        options = {"family": family} if family else {}
        options |= {} if format == "tab" else {"turbulence_intensity": 0.1}
        path = folder / f"{site}-{family}.{format.replace('windio', 'yaml')}"
        path.write_bytes(export(service.client, analyses[site], format, **options).content)
        jobs.append({"format": format, "path": str(path), "curve": curves.get(site)})
    findings = dict(zip(cases, open_in_peers(jobs), strict=True))

    def finding(*case):
        assert "error" not in findings[case], findings[case]["error"]
        return findings[case]

    return finding


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("tool", ["pywake", "floris"])
def test_the_energy_of_one_turbine_agrees_with_ours(
    service, analyses, curves, opened, tool, site, family
):
    (fit,) = (fit for fit in analyses[site]["fits"] if fit["family"] == family)
    body = {"power_curve": curves[site]}
    ours = service.client.post(f"/v1/fits/{fit['id']}/energy", json=body).json()["groups_aep_mwh"]
    theirs = opened(site, tool, family)["energies"]
    print(tool, site, family, {name: f"{aep / ours - 1:+.3%}" for name, aep in theirs.items()})
    assert theirs["aep_mwh"] == pytest.approx(ours, rel=0.002)


def mean_of(group, family):
    """By SciPy from the sector's fit, or as observed where it has none."""
    fit = by_family(group).get(family)
    if not fit or fit["status"] not in USABLE:
        return group["sample"]["mean"]
    given = fit["parameters"]
    law = stats.gamma if family == "gamma" else stats.weibull_min
    scale = given.get("scale") or 1 / given["rate"]
    return (1 - fit["calm_fraction"]) * law.mean(given["shape"], scale=scale)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("format", FORMATS)
def test_the_tool_reads_our_mean_and_our_rose(analyses, opened, format, site, family):
    groups, found = analyses[site]["groups"], opened(site, format, family)
    assert found["directions"] == pytest.approx([group["key"]["sector"] for group in groups])
    assert found["rose"] == pytest.approx([group["share"] for group in groups], abs=1e-6)
    mean = sum(group["share"] * mean_of(group, family) for group in groups if group["share"])
    calms = analyses[site]["sample"]["calm_fraction"]
    print(format, site, family, f"mean {mean:.3f} m/s, read {found['mean'] - mean:+.3f}")
    if "weibull_a" in found.get("wind_resource", {}) and calms:
        # A and k keep the power density. Doing that by A alone would give the upper bound.
        assert mean < found["mean"] < mean / (1 - calms) ** (2 / 3)
    else:  # a calm is read as the centre of the first bin
        first_centre = {"tab": 0.5, "floris": 0.0}.get(format, 0.0625)
        assert found["mean"] == pytest.approx(mean + first_centre * calms, abs=0.01)


def test_pywake_also_takes_a_and_k(opened):
    found = opened("windy", "pywake", "weibull")["energies"]
    assert found["weibull_aep_mwh"] == pytest.approx(found["aep_mwh"], rel=0.005)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("site", SITES)
def test_windio_validates_the_resource(opened, site, family):
    document = opened(site, "windio", family)
    assert ("weibull_a" in document["wind_resource"]) == (family == "weibull")
    assert site != "tmy3" or "風" in document["name"]


@pytest.mark.parametrize("site", SITES)
def test_windkit_reads_the_observed_climate(analyses, opened, site):
    analysis, found = analyses[site], opened(site, "tab", None)
    shares = [group["share"] for group in analysis["groups"]]
    assert found["rose"] == pytest.approx(shares, abs=1e-7)
    assert found["height"] == analysis["options"]["height"]
    # A calm is read as the centre of the first bin.
    mean = analysis["sectors"]["mean"] + 0.5 * analysis["sample"]["calm_fraction"]
    assert found["mean"] == pytest.approx(mean, abs=0.02)


def test_windkit_finds_the_same_weibulls_in_a_table_that_went_through_us(opened, shared_data):
    manifest = json.loads((shared_data / "manifest.json").read_text())
    (wasp,) = (entry["wasp"] for entry in manifest if entry["file"] == "winds100.tab")
    found = opened("winds100", "tab", None)
    assert found["A"] == pytest.approx(wasp["sector_A"], abs=2e-4)
    assert found["k"] == pytest.approx(wasp["sector_k"], abs=2e-4)
