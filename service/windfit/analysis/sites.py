"""Many sites with the same options. One that cannot be analysed fails alone."""

import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import check_options, plan_analysis, seconds_of
from windfit.analysis.results import AnalysisResult, Recommendation
from windfit.analysis.run import run_plan
from windfit.analysis.views.frames import polars_frame
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.record.decisions import Decisions
from windfit.record.summary import SampleSummary


@dataclass(frozen=True)
class Site:
    dataset: Dataset
    column: str | None = None


@dataclass(frozen=True)
class SiteSummary:
    sample: SampleSummary
    recommendation: Recommendation
    warnings: list[Notice]


def seconds_per_site(options: AnalysisOptions, size: int) -> float:
    """A rough cost, to cut a batch by. Raises `InputError` for options that no site could meet."""
    return seconds_of(check_options(options), options, size)


class SiteFits:
    """The fits of some sites, which count from 0."""

    def __init__(self, sites: list[Any]) -> None:
        self._sites = sites

    def __len__(self) -> int:
        return len(self._sites)

    def error(self, index: int) -> InputError | None:
        """Why the site has no result."""
        error = self._sites[index].get("error")
        return InputError(*error) if error else None

    def summary(self, index: int) -> SiteSummary:
        result = self._result(index)
        assert result.recommendation
        return SiteSummary(result.sample, result.recommendation, result.warnings)

    def decisions(self, index: int) -> Decisions:
        """What makes the site's record again."""
        return Decisions(self._sites[index]["decisions"])

    def result(
        self, index: int, site: Site, options: AnalysisOptions, reference: Dataset | None = None
    ) -> AnalysisResult:
        """All that an analysis of the site alone would give, from what `fit_sites` was given."""
        return self._result(index)

    def _result(self, index: int) -> AnalysisResult:
        if error := self.error(index):
            raise error
        return AnalysisResult.model_validate(self._sites[index]["result"])

    def fits(self) -> pl.DataFrame:
        """A row for each fit, with the columns of one analysis's table after `site`. Failed sites
        have none."""
        frames = [
            polars_frame(self._result(index)).select(
                pl.lit(index, pl.Int64).alias("site"), pl.all()
            )
            for index in range(len(self))
            if not self.error(index)
        ]
        if not frames:
            return pl.DataFrame(schema={"site": pl.Int64})
        return pl.concat(frames, how="diagonal_relaxed")

    def samples(self) -> pl.DataFrame:
        """A row for each site and each of its groups, whose keys are null for the whole series.
        Failed sites have none."""
        rows = [
            {"site": index, **row}
            for index, site in enumerate(self._sites)
            for row in site.get("samples", [])
        ]
        frame = pl.DataFrame(rows or {"site": []}, infer_schema_length=None)
        return frame.cast({pl.Null: pl.Float64}).cast({"site": pl.Int64})

    def to_bytes(self) -> bytes:
        return zlib.compress(json.dumps(self._sites).encode())

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        return cls(json.loads(zlib.decompress(stored)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls([site for part in parts for site in part._sites])


def fit_sites(
    sites: Iterable[Site | InputError],
    options: AnalysisOptions,
    monitor: Monitor | None = None,
    reference: Dataset | None = None,
) -> SiteFits:
    """An error among the `sites` stands for one that could not be read. Progress counts sites."""
    check_options(options)
    monitor, found = monitor or Monitor(), list[Any]()
    for site in sites:
        try:
            if isinstance(site, InputError):
                raise site
            plan = plan_analysis(site.dataset, options, site.column, reference=reference)
            result = run_plan(plan, Monitor(should_stop=monitor.should_stop))
            samples = []
            for series in (result, *result.groups):
                key, advice = getattr(series, "key", {}), series.recommendation
                record = plan.record.group(key)
                assert advice
                mean, nodes = series.sample.mean, record.sample.exact
                samples.append(
                    (dict.fromkeys(options.group_by) | key)
                    | {
                        "share": getattr(series, "share", 1.0),
                        "n": series.sample.n,
                        "mean": mean,
                        "mean_cube": mean and float(nodes.x**3 @ nodes.weights),
                        "share_above_mean": mean and float(record.sf(np.array([mean]))[0]),
                        "calm_fraction": series.sample.calm_fraction,
                        "height": record.height,
                        "air_density_kg_m3": record.air_density or 1.225,
                        "recommended": advice.family,
                        "adequate": advice.adequate,
                        "energy_bias": advice.energy_bias,
                    }
                    | {
                        f"weibull_{name}": getattr(advice.weibull, name, None)
                        for name in ("scale", "shape", "energy_bias", "adequate")
                    }
                )
            found.append(
                {
                    "result": result.model_dump(mode="json"),
                    "decisions": plan.record.decisions.made,
                    "samples": samples,
                }
            )
        except InputError as error:
            found.append({"error": [error.code, error.detail, error.field]})
        monitor.on_progress(len(found))
    return SiteFits(found)
