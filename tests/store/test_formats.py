"""What earlier releases stored opens in this one. The scripts in `formats/` make the files."""

import gzip
import json
import lzma
from pathlib import Path

import psycopg
import pytest

from tests.store.formats.views import batch_views_of, differences, parsed, views_of
from tests.support.api import AO_SPEEDS, analyse, by_family
from tests.support.databases import new_database
from tests.support.processes import Windfit
from windfit.server.store.migrate import upgrade
from windfit.version import __version__

FORMATS = Path(__file__).parent / "formats"
SERIALS = {
    "datasets": "serial",
    "analyses": "serial",
    "batches": "serial",
    "procrastinate_jobs": "id",
}


def load(database_url, stored):
    upgrade(database_url, stored["revision"])
    with psycopg.connect(database_url) as connection:
        for table, data in stored["tables"].items():
            columns = ", ".join(f'"{name}"' for name in data["columns"])
            with connection.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                copy.write(data["rows"])
        for table, column in SERIALS.items():
            if table not in stored["tables"]:
                continue
            sequence = f"pg_get_serial_sequence('{table}', '{column}')"
            connection.execute(f"SELECT setval({sequence}, max({column})) FROM {table}")


def as_then(now, then):
    """`now` without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


@pytest.mark.parametrize("version", [1])
def test_a_stored_format_is_migrated_read_and_worked_on(version, empty_database_url, start_windfit):
    stored = json.loads(gzip.decompress((FORMATS / f"{version}.json.gz").read_bytes()))
    load(empty_database_url, stored)
    env = {"WINDFIT_DATABASE_URL": empty_database_url}
    client = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready().client

    for path, then in stored["answers"].items():
        assert as_then(client.get(path).json(), then) == then
        if path.startswith("/v1/fits"):  # these rebuild the law, and read the series
            for view in ("properties", "diagnostics"):
                assert client.get(f"{path}/{view}").status_code == 200, view
        if then.get("status") == "succeeded":
            summary = client.get(path, params={"view": "summary"}).json()
            assert set(by_family(summary)) == {then["fits"][0]["family"], "weibull"}
            assert (summary["name"], summary["recommended_family"]) == (None, None)
            again = analyse(
                client,
                dataset={"id": then["dataset_id"], "column": then["column"]},
                families=["weibull"],
            )
            expected = pytest.approx(by_family(then)["weibull"]["parameters"], rel=1e-5)
            assert again["fits"][0]["parameters"] == expected

    queued = client.get(stored["queued"], params={"wait": 60}).json()
    assert (queued["status"], len(queued["fits"])) == ("succeeded", 2)
    assert queued["sample"] == analyse(client, AO_SPEEDS, families=["weibull"])["sample"]


def stored_views(version):
    return json.loads(lzma.decompress((FORMATS / f"{version}-views.json.xz").read_bytes()))


def test_the_fixture_of_format_2_holds_what_that_format_added():
    stored = stored_views(2)

    def shown(name, view="analysis"):
        return json.loads(stored["analyses"][name]["views"][view])

    [listed] = shown("labelled", "list")["items"]
    assert "\0" in listed["name"]
    assert listed["metadata"]["mast"] == 2
    assert shown("supplementary fit")["fits"][-1]["supplementary"]
    assert shown("time weights")["record"]["weighting"] == "time"
    assert shown("spikes excluded")["sample"]["n_excluded"] == 1
    assert shown("curve from a file")["warnings"][0]["code"] == "unit_assumed"
    assert shown("predicted")["long_term"]["sectors"]
    assert shown("reweighted", "analysis")["long_term"]["energy"]["interval"]
    assert shown("half done")["id"] in stored["tables"]["tasks"]["rows"]
    fleet, listed = (stored["batches"][name]["views"] for name in ("fleet", "listed"))
    assert [json.loads(views["batch"])["n_failed"] for views in (fleet, listed)] == [1, 1]
    assert len(fleet["export?format=rsf"].splitlines()) == 2
    assert json.loads(listed["sites/0"])["fits"][-1]["supplementary"]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.slow
def test_stored_and_queued_analyses_keep_their_numbers(version, postgres_server, subtests):
    stored = stored_views(version)
    with new_database(postgres_server, "TEMPLATE template0") as url:
        load(url, stored)
        with Windfit("serve", "--port", 0, "--workers", 1, env={"WINDFIT_DATABASE_URL": url}) as up:
            client = up.ready().client
            for name, work in [*stored["analyses"].items(), *stored.get("batches", {}).items()]:
                with subtests.test(name):
                    views = batch_views_of if "batch" in work["views"] else views_of
                    now, found = views(client, work["path"]), []
                    is_refitted = "queued" in name or name == "half done"  # by this release
                    for view, then in work["views"].items():
                        assert now[view].is_success, (view, now[view].text)
                        both = parsed(view, then), parsed(view, now[view].text)
                        found += differences(*both, view, is_refitted)
                    if is_refitted:
                        assert client.get(work["path"]).json()["engine_version"] == __version__
                        found = [each for each in found if ".engine_version was" not in each]
                    assert not found, "\n".join(found[:20])


@pytest.mark.parametrize(
    ("view", "then", "now"),
    [
        ("energy", '{"aep_mwh": 1000.0}', '{"aep_mwh": 1000.0001}'),
        ("energy", '{"aep_mwh": 1000.0}', '{"aep_mwh": null}'),
        ("energy", '{"aep_mwh": 1000.0}', "{}"),
        ("extremes", '{"maxima": [20, 55]}', '{"maxima": [20]}'),
        ("extremes", '{"warnings": [{"code": "short_record"}]}', '{"warnings": []}'),
        ("export?format=csv", "share\n0.25", "share\n0.26"),
        ("export?format=tab", "title\n1 250.0", "title\n1 250.1"),
        ("export?format=windio", "wind_resource: {a: [7]}", "wind_resource: {a: [8]}"),
    ],
)
def test_the_comparison_sees_a_change(view, then, now):
    assert len(list(differences(parsed(view, then), parsed(view, now)))) == 1
