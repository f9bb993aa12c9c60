"""Loaded by Schemathesis. Swaps made-up ids for real ones, so that requests get past the 404."""

import json
import os
import re

import httpx
import schemathesis

REAL_IDS = json.loads(os.environ["REAL_IDS"])
SPEEDS = [2.1, 3.4, 4.0, 4.8, 5.5, 6.1]


def is_id(value):
    return isinstance(value, str) and re.fullmatch("[0-9a-fA-F-]{36}", value)


def expendable(case, resource):
    """The id of something new to delete or cancel."""
    slow = {"bootstrap": {"samples": 2000}} if resource == "analyses" else {}
    return httpx.post(
        f"{case.operation.base_url.rstrip('/')}/v1/{resource}{'?wait=0' if slow else ''}",
        json={"speeds": SPEEDS * 9, **slow},
        headers={"Authorization": "Bearer key"},
        trust_env=False,
        verify=False,  # plain HTTP: this only skips loading the certificate store
    ).json()["id"]


@schemathesis.hook
def before_call(context, case, kwargs):
    made_up = (case.path_parameters or {}).get("id")
    if is_id(made_up) and not made_up.endswith("f"):  # a few stay unknown
        resource = case.path.split("/")[2]
        destroys = case.method == "DELETE" or case.path.endswith("/cancel")
        case.path_parameters["id"] = expendable(case, resource) if destroys else REAL_IDS[resource]
    if case.path == "/v1/analyses" and isinstance(case.body, dict):
        source = case.body.get("dataset")
        if isinstance(source, dict) and is_id(source.get("id")):
            source["id"] = REAL_IDS["datasets"]
        elif source is None and case.body.get("speeds") is None:
            case.body["dataset"] = {"id": REAL_IDS["datasets"]}
        if not case.query:
            case.query = {"wait": 2}


@schemathesis.hook
def after_call(context, case, response):
    """Long analyses would hold up the later ones."""
    if response.status_code == 202:
        httpx.post(
            f"{case.operation.base_url.rstrip('/')}/v1/analyses/{response.json()['id']}/cancel",
            headers={"Authorization": "Bearer key"},
            trust_env=False,
            verify=False,
        )
