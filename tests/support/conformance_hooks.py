"""Loaded by Schemathesis. Swaps made-up ids and names for real ones, to get past the 404."""

import json
import os
import re
from collections import defaultdict
from itertools import count, cycle

import httpx
import schemathesis

REAL_IDS = json.loads(os.environ["REAL_IDS"])
SPEEDS = [2.1, 3.4, 4.0, 4.8, 5.5, 6.1] * 9

client = httpx.Client(
    base_url=os.environ["SERVICE_URL"],
    headers={"Authorization": "Bearer key"},
    timeout=90,
    trust_env=False,
)
FAMILIES = {
    family["name"]: [parameter["name"] for parameter in family["parameters"]]
    for family in client.get("/v1/families").json()["items"]
}
next_family, reports = cycle(FAMILIES).__next__, defaultdict(count)


def is_id(value):
    return isinstance(value, str) and re.fullmatch("[0-9a-fA-F-]{36}", value)


def real_id(case):
    resource = case.path.split("/")[2]
    if case.method == "DELETE" and resource == "datasets":
        return client.post("/v1/datasets", json={"speeds": SPEEDS}).json()["id"]
    if case.method == "DELETE" or case.path.endswith("/cancel"):
        slow = {"speeds": SPEEDS, "families": ["gamma"], "bootstrap": {"samples": 2000}}
        slow |= {"sites": [{"speeds": slow.pop("speeds")}] * 9} if resource == "batches" else {}
        return client.post(f"/v1/{resource}?wait=0", json=slow).json()["id"]
    return REAL_IDS[resource]


def use_real_family(case):
    name = case.path_parameters["name"] = next_family()
    if isinstance(case.body, dict) and isinstance(given := case.body.get("parameters"), dict):
        values = [abs(v) if isinstance(v, float) else v for v in given.values()] or [2]
        case.body["parameters"] = dict(zip(FAMILIES[name], cycle(values)))


def use_real_series(case):
    body = case.body
    if isinstance(body.get("dataset"), dict) and is_id(body["dataset"].get("id")):
        body["dataset"]["id"] = REAL_IDS["datasets"]
    elif body.get("dataset") is None and body.get("speeds") is None:
        body["speeds"] = SPEEDS
    keep_it_quick(case)


def use_real_sites(case):
    body = case.body
    if isinstance(body.get("dataset"), dict) and is_id(body["dataset"].get("id")):
        body["dataset"]["id"] = REAL_IDS["sites"]
    elif body.get("dataset") is None and not body.get("sites"):
        body["sites"] = [{"speeds": SPEEDS}, {"dataset": {"id": REAL_IDS["datasets"]}}]
    keep_it_quick(case)


def keep_it_quick(case):
    body = case.body
    if body.get("families") is None:
        body["families"] = ["weibull", next_family()]
    if not case.query:
        case.query = {"wait": 0.5}


@schemathesis.hook
def before_call(context, case, kwargs):
    path = case.path_parameters or {}
    if case.path.endswith("/report") and next(reports[case.path]) > 1:
        return  # it is slow, and has no options to vary
    if is_id(path.get("id")) and not path["id"].endswith("f"):  # a few stay unknown
        path["id"] = real_id(case)
    if "name" in path and path["name"] not in FAMILIES and len(str(path["name"])) % 8:
        use_real_family(case)
    if case.path == "/v1/analyses" and isinstance(case.body, dict):
        use_real_series(case)
    if case.path == "/v1/batches" and isinstance(case.body, dict):
        use_real_sites(case)


@schemathesis.hook
def after_call(context, case, response):
    if response.status_code == 202:  # it would hold up the later ones
        client.post(f"{case.path}/{response.json()['id']}/cancel")
