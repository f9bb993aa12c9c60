from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.views.diagnostics import diagnose
from windfit.distributions.distribution import Distribution
from windfit.readers.arrays import read_arrays
from windfit.record.steps import make_record

KNOT = 1852 / 3600
PEER = stats.weibull_min(2, scale=8)
SPEEDS = PEER.ppf((np.arange(100_000) + 0.5) / 100_000)


def record_of(speeds, **options):
    return make_record(read_arrays(speeds), AnalysisOptions(**options))


def weibull(calm=0.0):
    return Distribution("weibull", {"shape": 2, "scale": 8}, calm)


def test_histogram_and_points_agree_with_numpy_and_scipy_when_there_are_calms():
    speeds = np.array([0, 0, 0.3, 0.6, 2, 2, 5, 9.9])
    found = diagnose(record_of(speeds), weibull(0.25), bin_width=0.1)
    bars = found.histogram
    assert [bars.edges[0], bars.edges[-1]] == pytest.approx([0.3, 10])
    assert bars.counts == np.bincount([0, 3, 17, 17, 47, 96]).tolist()
    assert sum(bars.observed_density) * 0.1 == pytest.approx(0.75)
    assert_allclose(bars.model_density, 7.5 * np.diff(PEER.cdf(bars.edges)))
    outside = [bars.model_share_below, bars.model_share_above, bars.observed_calm_fraction]
    assert outside == pytest.approx([0.75 * PEER.cdf(0.3), 0.75 * PEER.sf(10), 0.25])
    assert_allclose(found.ecdf.observed, stats.ecdf(speeds).cdf.probabilities)
    assert_allclose(found.qq.p, np.array([2.5, 3.5, 5, 6.5, 7.5]) / 8)
    assert_allclose(found.qq.model, PEER.ppf(np.array([0.5, 1.5, 3, 4.5, 5.5]) / 6))
    assert_allclose(found.pp.model, 0.25 + 0.75 * PEER.cdf([0.3, 0.6, 2, 5, 9.9]))
    assert not found.thinned


@pytest.mark.parametrize(
    ("step", "offset", "decimals"),
    [(KNOT, 0, 9), (KNOT, 0, 1), (1, 0, 9), (0.1, 0, 9), (0.765, 0.35, 9)],
)
@pytest.mark.parametrize("every", [1, 50])
def test_default_bins_do_not_alias_with_rounded_speeds(step, offset, decimals, every):
    speeds = (np.rint((SPEEDS[::every] - offset) / step) * step + offset).round(decimals)
    bars = diagnose(record_of(speeds, resolution=step), weibull()).histogram
    assert len(bars.counts) > 10
    assert_allclose(bars.observed_density, bars.model_density, atol=2e-3)


def test_the_first_bin_starts_where_the_calms_end():
    bars = diagnose(record_of(SPEEDS, calm_threshold=1.3), weibull()).histogram
    assert bars.edges[0] == 1.3
    assert_allclose(bars.observed_density, bars.model_density, atol=1e-4)
    assert bars.observed_calm_fraction == pytest.approx(PEER.cdf(1.3), abs=1e-5)


def test_thinning_keeps_both_tails_and_the_shares_of_the_whole_sample():
    found = diagnose(record_of(SPEEDS), weibull(), max_points=200)
    assert found.thinned
    assert 150 < len(found.qq.p) <= 200
    assert found.qq.observed[:20] + found.qq.observed[-20:] == [*SPEEDS[:20], *SPEEDS[-20:]]
    assert_allclose(found.qq.model, found.qq.observed, rtol=1e-8)
    assert np.diff(found.pp.observed).max() < 0.02


def test_fractional_weights_count_as_they_stand():
    found = diagnose(
        replace(record_of([1.0, 2, 3]), weights=np.array([0.5, 2, 1.5])), weibull(), bin_width=2
    )
    assert found.histogram.counts == [0.5, 3.5]
    assert found.ecdf.observed == [0.125, 0.625, 1]
