"""What the service shows of a stored analysis, and whether that is still what it showed."""

import csv
import io
import json
import math

import numpy as np
import yaml

CURVE = {"speeds": [3, 5, 8, 11, 12.5, 25], "power_kw": [0, 300, 1400, 2800, 3000, 3000]}
OF_AN_ANALYSIS = (
    "extremes",
    "ranking",
    "ranking?by=ks",
    "export?format=csv",
    "export?format=tab",
    "export?format=tab&family=weibull",
    "export?format=windio&family=weibull",
    "export?format=windio&family=gamma",
    "export?format=pywake",
    "export?format=floris&turbulence_intensity=0.1",
)
# Work that was queued gets its ids and times when it runs. Sentences may be reworded.
FREE = {"id", "fit_id", "started_at", "finished_at", "progress"}
FREE |= {"message", "warnings", "gev_reason", "title", "usage", "text"}


def views_of(client, path):
    """The responses by name, once the analysis has finished. Some may be refusals."""
    views = {"analysis": client.get(path, params={"wait": 60})}
    analysis = views["analysis"].json()
    assert analysis["status"] == "succeeded", analysis["error"]
    views["dataset"] = client.get(f"/v1/datasets/{analysis['dataset_id']}")
    views["summary"] = client.get(path, params={"view": "summary"})
    if analysis["name"]:
        pairs = [f"{key}={value}" for key, value in analysis["metadata"].items()]
        views["list"] = client.get(
            "/v1/analyses", params={"name": analysis["name"], "metadata": pairs}
        )
    views |= {view: client.get(f"{path}/{view}") for view in OF_AN_ANALYSIS}
    parts = zip(("whole", "group"), (analysis, *analysis["groups"][1:]), strict=False)
    fits = {name: part["fits"][0] for name, part in parts}
    fits |= {fit["family"]: fit for fit in analysis["fits"] if fit["supplementary"]}
    for name, each in fits.items():
        fit = f"/v1/fits/{each['id']}"
        views[f"{name} energy"] = client.post(f"{fit}/energy", json={"power_curve": CURVE})
        views[f"{name} diagnostics"] = client.get(f"{fit}/diagnostics?max_points=20")
        views[f"{name} properties"] = client.get(f"{fit}/properties")
    return views


def batch_views_of(client, path):
    views = {"batch": client.get(path, params={"wait": 60})}
    batch = views["batch"].json()
    assert batch["status"] == "succeeded", batch["error"]
    sites = [f"sites/{index}" for index in range(batch["progress"]["total"])]
    exports = ["export?format=csv", "export?format=rsf"]
    return views | {view: client.get(f"{path}/{view}") for view in ("sites", *sites, *exports)}


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def table(text):
    rows = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
    return [{column: cell(value) for column, value in row.items()} for row in rows]


def tab(text):
    return [list(map(cell, line.split())) for line in text.splitlines()[1:]]


def windio(text):
    """A table within sectors is read as the joint one that the first release wrote."""
    resource = yaml.load(text, yaml.CSafeLoader)["wind_resource"]
    if "probability" in resource and "sector_probability" in resource:
        table, shares = resource["probability"], resource.pop("sector_probability")["data"]
        joint = np.multiply(table["data"], shares).T.tolist()
        resource["probability"] = {"dims": table["dims"][::-1], "data": joint}
    return resource


def parsed(view, text):
    readers = {"csv": table, "floris": table, "tab": tab, "windio": windio, "rsf": str}
    return readers.get(view.partition("format=")[2].split("&")[0], json.loads)(text)


def differences(then, now, at="", is_refitted=False):
    """Where `now` departs from `then` by over 1e-8. It may have more fields and warnings.

    Two searches agree on a likelihood that closely, but on where its peak lies only to about the
    square root, which is all that can be asked of work that `is_refitted`.
    """
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            if key not in now:
                yield f"{at}.{key} is gone"
            elif key == "warnings" and isinstance(then[key], list):
                lost = {old["code"] for old in then[key]} - {new["code"] for new in now[key]}
                yield from (f"{at} no longer warns of {code}" for code in sorted(lost))
            elif key not in FREE:
                yield from differences(then[key], now[key], f"{at}.{key}", is_refitted)
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{at}[{index}]", is_refitted)
    elif then != now:
        are_numbers = isinstance(then, int | float) and isinstance(now, int | float)
        is_of_peak = is_refitted and not at.endswith(("log_likelihood", "aic", "bic"))
        relative, absolute = (1e-4, 1e-5) if is_of_peak else (1e-8, 1e-12)
        if not (are_numbers and math.isclose(then, now, rel_tol=relative, abs_tol=absolute)):
            yield f"{at} was {then!r:.100} and is {now!r:.100}"
