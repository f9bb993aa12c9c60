"""A stored analysis keeps its meaning when a rule changes."""

import json

import numpy as np
import pytest

from windfit.readers import read_arrays
from windfit.record.decisions import Decisions
from windfit.record.steps import RecordOptions, make_record

DATASET = read_arrays(np.linspace(1, 12, 90), "m/s", None, np.linspace(0, 180, 90))
OPTIONS = RecordOptions(group_by=["sector"], air={"temperature_k": 280, "pressure_pa": 95_000})


@pytest.fixture
def stored():
    return Decisions(json.loads(json.dumps(make_record(DATASET, OPTIONS).decisions.made)))


def test_a_new_default_leaves_a_stored_analysis_alone(stored, monkeypatch):
    monkeypatch.setattr("windfit.record.sectors.DEFAULT_SECTORS", 16)
    assert len(make_record(DATASET, OPTIONS).groups) == 16
    assert len(make_record(DATASET, OPTIONS, decisions=stored).groups) == 12


@pytest.mark.parametrize(
    ("rule", "changed", "figure"),
    [
        ("sectors.sector_of", lambda directions, _: (directions // 30).astype(int), "group_shares"),
        ("air._GAS_CONSTANT", 290.0, "mean_density"),
    ],
)
def test_a_rule_changed_without_a_decision_is_caught(stored, monkeypatch, rule, changed, figure):
    monkeypatch.setattr(f"windfit.record.{rule}", changed)
    with pytest.raises(RuntimeError, match=figure):
        make_record(DATASET, OPTIONS, decisions=stored)


@pytest.mark.parametrize("before", [None, False, 3])
def test_a_new_rule_acts_only_on_new_analyses(stored, before):
    assert stored.of("new rule", lambda: 7, before) == before
    assert Decisions().of("new rule", lambda: 7, before) == 7
