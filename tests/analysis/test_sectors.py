"""Groups by direction."""

import numpy as np
import pytest

from tests.support.series import V, dataset_of, hourly, simulated
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.core.errors import InputError
from windfit.readers.assembly import Measured, assemble
from windfit.record.rose import sector_of


def vane(directions, name="direction", height=None):
    return Measured(name, "direction", "degrees", np.asarray(directions, dtype=float), height)


def by_sector(dataset, **options):
    options = {"families": ["weibull"], "group_by": ["sector"]} | options
    return run_plan(plan_analysis(dataset, AnalysisOptions(**options)))


def test_sectors_are_half_open_and_the_first_is_centred_on_north():
    directions = np.array([0, 14.999, 345, 360, 15, 344.999, np.nan])
    assert sector_of(directions, 12).tolist() == [0, 0, 0, 0, 1, 11, -1]


def test_calms_are_spread_in_proportion_whatever_their_direction_cell_says():
    speeds, directions = np.r_[V, V, V, 2 * V, np.zeros(12)], np.repeat([90, 90, 90, 180, 0], 12)
    groups = by_sector(dataset_of(speeds, None, vane(directions)), sectors=4).groups
    assert [group.key for group in groups] == [{"sector": c} for c in (0.0, 90.0, 180.0, 270.0)]
    assert [group.share for group in groups] == pytest.approx([0, 0.75, 0.25, 0])
    for group, factor, n in ((groups[1], 1, 45), (groups[2], 2, 15)):
        assert group.sample.n == n
        assert group.sample.mean == pytest.approx(0.8 * factor * V.mean())
        assert group.fits[0].calm_fraction == pytest.approx(0.2)
    assert {groups[i].fits[0].status for i in (0, 3)} == {"insufficient_data"}


def test_rows_without_a_direction_stay_in_the_overall_fit_and_both_means_are_given():
    result = by_sector(dataset_of(np.r_[V, 2 * V], None, vane(np.repeat([30, np.nan], 12))))
    assert (result.sample.n, result.sectors.n_without_direction) == (24, 12)
    assert (result.sample.mean, result.sectors.mean) == pytest.approx((1.5 * V.mean(), V.mean()))
    assert "rows_without_direction" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize("equal_months", [False, True])
def test_sectors_within_seasons_add_up_to_the_whole_record(equal_months):
    speeds = simulated("weibull", 10_000)
    speeds[:3000:4] = 0
    directions = np.random.default_rng(1).uniform(0, 360, speeds.size)
    dataset = dataset_of(speeds, hourly(speeds.size), vane(directions))
    result = by_sector(dataset, group_by=["sector", "season"], sectors=2, equal_months=equal_months)
    assert [tuple(group.key.values()) for group in result.groups] == [
        (sector, season) for sector in (0, 180) for season in ("DJF", "MAM", "JJA", "SON")
    ]
    for field in ("mean", "calm_fraction"):
        total = sum(group.share * getattr(group.sample, field) for group in result.groups)
        assert total == pytest.approx(getattr(result.sample, field))


def test_the_vane_nearest_in_height_is_used_unless_another_is_named():
    columns = [Measured("speed", "speed", "m/s", V, 80.0)]
    columns += [vane([90] * 12, "low", 10.0), vane([270] * 12, "high", 78.0)]
    dataset = assemble("mast", columns, "speed")
    for named, used, shares in ((None, "high", [0, 0, 0, 1]), ("low", "low", [0, 1, 0, 0])):
        result = by_sector(dataset, sectors=4, direction_column=named)
        assert result.sectors.direction_column == used
        assert [group.share for group in result.groups] == shares
    with pytest.raises(InputError, match="'low', 'high'"):
        by_sector(dataset, direction_column="speed")


def test_a_stuck_vane_is_warned_of_and_can_be_excluded():
    directions = np.random.default_rng(1).uniform(0, 360, 1000)
    directions[200:400] = 123.0
    dataset = dataset_of(simulated("weibull", 1000), hourly(1000), vane(directions))
    assert "stuck_sensor" in [notice.code for notice in by_sector(dataset).warnings]
    assert by_sector(dataset, exclude=["stuck"]).sectors.n_without_direction == 200


def test_sectors_without_directions_are_refused():
    with pytest.raises(InputError, match="Send directions"):
        by_sector(dataset_of(V))


def test_a_sector_without_speeds_has_no_resolution():
    groups = by_sector(dataset_of(V, None, vane([90] * 12)), sectors=2, resolution=0.1).groups
    assert [group.sample.resolution for group in groups] == [None, 0.1]
