import csv
import io
import json
from urllib.parse import unquote

import numpy as np
import pytest
import yaml
from scipy import special, stats

from tests.support.api import NO_SUCH_ID, V, analyse, enqueue, problem
from tests.support.masts import ask_export, by_sector, export, file_by_sector, mast_csv, winds

CLIMATES = ["tab", "windio", "pywake", "floris"]
NEEDS = {"height": 80, "turbulence_intensity": 0.1}


@pytest.fixture(scope="module")
def plain(client):
    return by_sector(client, *winds())


@pytest.fixture(scope="module")
def calm(client):
    return by_sector(client, *winds(calms=0.2))


def fits_of(analysis, family):
    return [fit for group in analysis["groups"] for fit in group["fits"] if fit["family"] == family]


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def resource_of(response):
    return yaml.safe_load(response.content)["wind_resource"]


def tab_of(text):
    """Frequencies by sector, upper edges, and shares as sector by bin."""
    lines = text.splitlines()
    body = np.loadtxt(lines[4:])
    return np.loadtxt(lines[3:4]) / 100, body[:, 0], body[:, 1:].T / 1000


def joint_of(response, format):
    """Bin centres, and probabilities as sector by bin."""
    if format == "tab":
        frequencies, edges, shares = tab_of(response.text)
        return edges - 0.5, frequencies[:, None] * shares
    if format == "windio":
        resource = resource_of(response)
        assert resource["probability"]["dims"] == ["wind_speed", "wind_direction"]
        joint = np.multiply(resource["probability"]["data"], resource["sector_probability"]["data"])
        return np.array(resource["wind_speed"]), joint.T
    if format == "pywake":
        data = response.json()
        return np.array(data["coords"]["ws"]["data"]), np.array(data["data_vars"]["P"]["data"])
    table = np.loadtxt(response.text.splitlines()[1:], delimiter=",")
    speeds = np.unique(table[:, 1])
    return speeds, table[:, 3].reshape(-1, speeds.size)


@pytest.mark.parametrize("format", CLIMATES)
def test_a_table_holds_the_fitted_probabilities_with_the_calms(client, calm, format):
    speeds, joint = joint_of(export(client, calm, format, family="gamma", **NEEDS), format)
    edges = (speeds[:-1] + speeds[1:]) / 2
    assert joint.sum() == pytest.approx(1, abs=1e-7)
    for group, fit, row in zip(calm["groups"], fits_of(calm, "gamma"), joint, strict=True):
        law = stats.gamma(fit["parameters"]["shape"], scale=1 / fit["parameters"]["rate"])
        expected = group["share"] * (1 - (1 - fit["calm_fraction"]) * law.sf(edges))
        assert row.cumsum()[:-1] == pytest.approx(expected, abs=1e-7)


def test_the_default_family_is_the_first_in_rank(client, plain):
    best = plain["fits"][0]["family"]
    response = export(client, plain, "pywake")
    assert response.content == export(client, plain, "pywake", family=best).content
    assert best in response.headers["Windfit-Notes"]


@pytest.mark.parametrize(("unit", "factor"), [("m/s", 1), ("knots", 1852 / 3600)])
def test_without_calms_a_and_k_are_the_fits_in_metres_per_second(client, unit, factor):
    analysis = by_sector(client, *winds(1000), families=["weibull"], fit_unit=unit)
    resource = resource_of(export(client, analysis, "windio"))
    fitted = [fit["parameters"] for fit in fits_of(analysis, "weibull")]
    assert resource["weibull_a"]["data"] == pytest.approx([factor * p["scale"] for p in fitted])
    assert resource["weibull_k"]["data"] == pytest.approx([p["shape"] for p in fitted])
    assert resource["sector_probability"]["data"] == pytest.approx(
        [group["share"] for group in analysis["groups"]]
    )
    assert resource["wind_direction"] == list(range(0, 360, 30))


def test_with_calms_a_and_k_keep_the_power_density_and_the_share_above_the_mean(client, calm):
    resource = resource_of(export(client, calm, "windio", family="weibull"))
    written = zip(resource["weibull_a"]["data"], resource["weibull_k"]["data"], strict=True)
    for fit, (a, k) in zip(fits_of(calm, "weibull"), written, strict=True):
        law = stats.weibull_min(fit["parameters"]["shape"], scale=fit["parameters"]["scale"])
        windy = 1 - fit["calm_fraction"]
        mean = windy * law.mean()
        assert a**3 * special.gamma(1 + 3 / k) == pytest.approx(windy * law.moment(3))
        assert np.exp(-((mean / a) ** k)) == pytest.approx(windy * law.sf(mean))


def test_the_tab_file_counts_the_observed_speeds(client, plain):
    text = export(client, plain, "tab", height=80, latitude=55.5, longitude=-3.25).text
    assert text.splitlines()[1:3] == ["55.5\t-3.25\t80.0", "12\t1.0\t0.0"]
    frequencies, edges, shares = tab_of(text)
    speeds, directions = winds()
    bins = np.arange(0, 361, 30), np.r_[0, edges]
    counts = np.histogram2d((directions + 15) % 360, speeds, bins)[0]
    assert frequencies[:, None] * shares == pytest.approx(counts / speeds.size, abs=1e-8)


def test_speeds_rounded_to_the_bin_edges_keep_their_mean(client):
    speeds, directions = winds(2000)
    speeds = speeds.round() + 1
    response = export(client, by_sector(client, speeds, directions), "tab", height=10)
    centres, joint = joint_of(response, "tab")
    assert joint.sum(0) @ centres == pytest.approx(speeds.mean())


def test_a_tab_export_read_back_gives_the_same_climate(client, plain):
    first = export(client, plain, "tab", height=80, latitude=55.5, longitude=-3.25)
    again = file_by_sector(client, "again.tab", first.content, method="wasp")
    second = export(client, again, "tab").text
    assert second.splitlines()[1:3] == first.text.splitlines()[1:3]
    for before, after in zip(tab_of(first.text), tab_of(second), strict=True):
        assert after == pytest.approx(before, abs=1e-7)


@pytest.mark.parametrize("edges", [[0.5, 1.5, 2.5, 3.5, 4.5], [2, 4, 6, 8, 10]])
def test_a_frequency_table_keeps_its_own_bins(client, edges):
    counts = ["100 50", "300 150", "350 400", "200 300", "50 100"]
    body = "".join(f"{edge} {row}\n" for edge, row in zip(edges, counts, strict=True))
    text = "A mast\n55.0 14.0 50.0\n2 1.0 0.0\n30.0 70.0\n" + body
    written = export(client, file_by_sector(client, "own.tab", text, method="wasp"), "tab").text
    for before, after in zip(tab_of(text), tab_of(written), strict=True):
        assert after == pytest.approx(before)


def test_a_real_table_survives_the_round_trip(client, shared_data):
    source = (shared_data / "winds100.tab").read_bytes()
    first = file_by_sector(client, "winds100.tab", source, method="wasp")
    again = file_by_sector(client, "again.tab", export(client, first, "tab").content, method="wasp")
    for before, after in zip(first["groups"], again["groups"], strict=True):
        assert after["share"] == pytest.approx(before["share"], abs=1e-7)
        assert after["fits"][0]["parameters"] == pytest.approx(before["fits"][0]["parameters"])


def test_empty_and_unfitted_sectors_keep_every_file_valid(client):
    speeds = [*V, 7.3]
    analysis = by_sector(client, speeds, [270] * len(V) + [90], sectors=4)
    for format in CLIMATES:
        response = export(client, analysis, format, family="gamma", **NEEDS)
        centres, joint = joint_of(response, format)
        assert joint.sum(1) == pytest.approx([0, 1 / 13, 0, 12 / 13], abs=1e-7)
        assert 13 * joint[1] @ centres == pytest.approx(7.3, abs=0.21)
        assert "frequency 0: 0 180." in response.headers["Windfit-Notes"]
        assert "observed speeds: 90." in response.headers["Windfit-Notes"]
    assert tab_of(export(client, analysis, "tab", height=9).text)[2].sum(1) == pytest.approx(1)
    resource = resource_of(export(client, analysis, "windio", family="weibull"))
    a, k = (np.array(resource[name]["data"]) for name in ("weibull_a", "weibull_k"))
    assert (a > 0).all()
    assert a[1] ** 3 * special.gamma(1 + 3 / k[1]) == pytest.approx(7.3**3)


def test_what_is_unknown_is_asked_for_or_marked(client, plain):
    assert "Add height" in problem(ask_export(client, plain, "tab"), 422, "height_needed")
    assert "Add turbulence_intensity" in problem(ask_export(client, plain, "floris"), 422)
    assert "longitude" in problem(ask_export(client, plain, "tab", height=9, latitude=5), 422)
    tab = export(client, plain, "tab", height=80)
    assert "placeholder" in tab.text.splitlines()[0]
    assert "add latitude and longitude" in tab.headers["Windfit-Notes"]
    pywake = export(client, plain, "pywake")
    assert "TI" not in pywake.json()["data_vars"]
    assert "add turbulence_intensity" in pywake.headers["Windfit-Notes"]
    assert "reference_height" not in resource_of(export(client, plain, "windio"))


def test_a_height_cannot_relabel_the_speeds(client):
    analysis = by_sector(client, *winds(200), height=40)
    assert resource_of(export(client, analysis, "windio"))["reference_height"] == 40
    assert "hub_height" in problem(ask_export(client, analysis, "tab", height=100), 422)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"format": "xlsx"}, "windio"),
        ({"format": "pywake", "family": "lindley"}, "weibull"),
        ({"format": "floris", "turbulence_intensity": 10}, "turbulence_intensity"),
        ({"format": "tab", "height": "nan"}, "height"),
        ({"format": "tab", "ti": 0.1}, "ti"),
    ],
)
def test_a_wrong_option_is_named(client, plain, options, named):
    assert named in problem(ask_export(client, plain, **options), 422)


@pytest.mark.parametrize("group_by", [[], ["year"], ["year", "sector"]])
def test_only_csv_works_without_a_grouping_by_sector_alone(client, group_by):
    times = [f"2020-01-{day + 1:02}" for day in range(len(V))]
    analysis = by_sector(client, V, [10] * len(V), timestamps=times, group_by=group_by)
    for format in CLIMATES:
        detail = problem(ask_export(client, analysis, format, **NEEDS), 422, "sectors_needed")
        assert '"group_by": ["sector"]' in detail
    assert set(group_by) <= set(rows_of(export(client, analysis, "csv"))[0])


def test_an_unfinished_or_unknown_analysis_has_no_export(idle_client):
    path = enqueue(idle_client, {"speeds": V})
    assert "wait" in problem(idle_client.get(f"{path}/export?format=csv"), 409, "no_result")
    problem(ask_export(idle_client, {"id": NO_SUCH_ID}, "csv"), 404)


def test_the_csv_lists_every_fit_to_the_last_digit(client, plain):
    fits = plain["fits"] + [fit for group in plain["groups"] for fit in group["fits"]]
    for row, fit in zip(rows_of(export(client, plain, "csv")), fits, strict=True):
        assert row["family"] == fit["family"]
        assert row["sector"] == str((fit["group"] or {}).get("sector", ""))
        for name, value in fit["parameters"].items():
            assert float(row[f"parameter_{name}"]) == value
            assert float(row[f"standard_error_{name}"]) == fit["standard_errors"][name]
        assert {name: json.loads(row[name] or "null") for name in fit["scores"]} == fit["scores"]


def test_the_csv_keeps_a_fit_that_failed(client):
    analysis = analyse(client, [2.0, 3.0, 5.0], families=["weibull"])
    (row,) = rows_of(export(client, analysis, "csv"))
    assert (row["status"], row["aic"]) == ("insufficient_data", "")


@pytest.mark.parametrize(
    "name", ["=SUM(A1)", '<script>"a";=1+1', "a: b\r\n1 2 3\u2028# c", "@風 ветер", "../../x"]
)
def test_a_name_stays_text(client, name):
    content = mast_csv(200).replace("Spd80m", "=Spd80m")
    dataset = client.post("/v1/datasets", params={"name": name}, content=content).json()
    source = {"id": dataset["id"], "column": "=Spd80m"}
    analysis = analyse(client, dataset=source, families=["weibull"], group_by=["sector"])
    name, flat = dataset["name"], " ".join(dataset["name"].split())

    response = export(client, analysis, "csv")
    row = rows_of(response)[0]
    assert (row["dataset"], row["column"]) == ("'" * (name[0] in "=@") + name, "'=Spd80m")
    _, plain_name, full_name = response.headers["Content-Disposition"].split("; ")
    assert plain_name.isascii()
    assert not set(unquote(full_name).split("''")[1]) & set('/\\"<>=\r\n')
    assert ("風" in name) == ("風" in unquote(full_name))

    title, position, *_ = export(client, analysis, "tab").text.splitlines()
    assert flat in title
    assert position.endswith("80.0")
    assert flat in yaml.safe_load(export(client, analysis, "windio").content)["name"]
    assert flat in export(client, analysis, "pywake").json()["attrs"]["title"]


def test_a_table_at_hub_height_has_stretched_bins(client):
    text = "Mast\n55 14 25\n2 1 0\n30 70\n1 0 0\n2 400 200\n3 350 400\n4 200 300\n5 50 100"
    hub = {"height": 100, "shear_exponent": 0.5}
    analysis = file_by_sector(client, "low.tab", text, method="wasp", hub_height=hub)
    written = export(client, analysis, "tab").text
    assert written.splitlines()[1] == "55.0\t14.0\t100.0"
    assert tab_of(written)[1] == pytest.approx([2, 4, 6, 8, 10])
    assert tab_of(written)[2] == pytest.approx(tab_of(text)[2])


def test_speeds_in_whole_knots_keep_their_mean(client):
    speeds, directions = winds(scale=5)
    knots = (speeds * 3600 / 1852).round() + 1
    analysis = by_sector(client, knots, directions, unit="knots", families=["weibull"])
    centres, joint = joint_of(export(client, analysis, "tab", height=10), "tab")
    assert joint.sum(0) @ centres == pytest.approx(analysis["sample"]["mean"], rel=0.002)


def test_the_air_density_is_written_or_said_to_be_left_out(client):
    analysis = by_sector(client, *winds(200), air_density_kg_m3=1.1)
    assert resource_of(export(client, analysis, "windio"))["density"]["data"] == 1.1
    assert "1.1000 kg/m3" in export(client, analysis, "pywake").headers["Windfit-Notes"]
