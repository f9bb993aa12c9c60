"""A long array is parsed in pieces, with the same result and the same refusals."""

import json

import numpy as np
import pytest

from windfit.core.errors import InputError
from windfit.readers.json_parsing import parse_json
from windfit.server.routes.schemas import NewAnalysis

SPEEDS = [None, 3, *np.random.default_rng(0).weibull(2, 150_000).tolist(), None]
CURVE = {"speeds": [3, 12], "power_kw": [0, 100]}


@pytest.mark.parametrize("indent", [None, 1])
def test_every_value_and_every_other_field_arrives(indent):
    body = json.dumps({"power_curve": CURVE, "speeds": SPEEDS, "unit": "knots"}, indent=indent)
    request = parse_json(NewAnalysis, body.encode())
    assert isinstance(request.speeds, np.ndarray)
    np.testing.assert_array_equal(request.speeds, np.array(SPEEDS, float))
    assert (request.unit, request.power_curve.speeds) == ("knots", [3, 12])


@pytest.mark.parametrize(
    ("tail", "cause"),
    [("NaN", "150003"), ('"]"', "150003"), ("true", "150003"), ("[1]", "150003"), ("", "JSON")],
)
def test_a_fault_late_in_the_array_is_named(tail, cause):
    body = f'{{"speeds": {json.dumps(SPEEDS)[:-1]}, {tail}]}}'
    with pytest.raises(InputError, match=cause):
        parse_json(NewAnalysis, body.encode())


def test_the_speeds_of_an_overlong_curve_are_not_taken_for_the_series():
    body = json.dumps({"power_curve": CURVE | {"speeds": SPEEDS[1:-1]}, "speeds": [1, 2, 3]})
    with pytest.raises(InputError, match="power_curve"):
        parse_json(NewAnalysis, body.encode())


def test_of_a_repeated_key_the_last_counts_as_in_a_short_body():
    body = f'{{"speeds": {json.dumps(SPEEDS)}, "speeds": [1, 2, 3]}}'
    assert parse_json(NewAnalysis, body.encode()).speeds == [1, 2, 3]
