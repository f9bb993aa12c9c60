"""What was found at many sites: columns for all of them, and any one's result on demand."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.fit_table import FamilyFits, FitTable
from windfit.analysis.fits import RecordFits
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import Plan, in_passes, plan_analysis
from windfit.analysis.recommendation import recommendation_at
from windfit.analysis.results import AnalysisResult, Recommendation
from windfit.analysis.run import results_of
from windfit.analysis.views.frames import polars_frame
from windfit.analysis.views.site_frames import fits_frame, samples_frame
from windfit.core.arrays import Array
from windfit.core.columns import row_of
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


@dataclass
class SiteEntry:
    """What a site has beside its rows of the table."""

    decisions: dict[str, Any]
    warnings: list[tuple[str, str, str | None]]
    """The code, message and field of each that concerns its record."""
    result: str | None = None
    """All of it as JSON, where it was resampled."""


class SiteFits:
    """The fits of some sites, which count from 0. The table has the rows of each in turn, the
    whole series first, and a column `site`."""

    def __init__(
        self, entries: list[SiteEntry | InputError], table: FitTable | None = None
    ) -> None:
        self._entries, self._table = entries, table

    def __len__(self) -> int:
        return len(self._entries)

    def error(self, index: int) -> InputError | None:
        """Why the site has no result."""
        entry = self._entries[index]
        return entry if isinstance(entry, InputError) else None

    def _found(self, index: int) -> tuple[SiteEntry, FitTable, int]:
        if isinstance(entry := self._entries[index], InputError):
            raise InputError(entry.code, entry.detail, entry.setting)
        assert self._table
        return entry, self._table, int(self._table.samples["site"].searchsorted(index % len(self)))

    def warnings(self, index: int) -> list[Notice]:
        """About the site's record; none if it failed."""
        entry = self._entries[index]
        found = entry.warnings if isinstance(entry, SiteEntry) else []
        return [Notice(code=code, message=text, field=field) for code, text, field in found]

    def summary(self, index: int) -> SiteSummary:
        _, table, row = self._found(index)
        sample = SampleSummary.of(row_of(table.samples, row))
        return SiteSummary(sample, recommendation_at(table, row), self.warnings(index))

    def decisions(self, index: int) -> Decisions:
        """What makes the site's record again."""
        return Decisions(self._found(index)[0].decisions)

    def result(
        self, index: int, site: Site, options: AnalysisOptions, reference: Dataset | None = None
    ) -> AnalysisResult:
        """All that an analysis of the site alone would give, from what `fit_sites` was given.
        Nothing is fitted again, but standard errors and the lead are worked out now."""
        entry, table, row = self._found(index)
        if entry.result:
            return AnalysisResult.model_validate_json(entry.result)
        plan = plan_analysis(site.dataset, options, site.column, self.decisions(index), reference)
        return assemble_result(plan, [first_fits(plan, table, row)])

    def fits(self) -> pl.DataFrame:
        """A row for each fit, with the columns of one analysis's table after `site`. Failed sites
        have none. The standard errors are missing unless the sites were resampled."""
        resampled = [
            polars_frame(AnalysisResult.model_validate_json(entry.result)).select(
                pl.lit(index, pl.Int64).alias("site"), pl.all()
            )
            for index, entry in enumerate(self._entries)
            if isinstance(entry, SiteEntry) and entry.result
        ]
        if resampled:
            return pl.concat(resampled, how="diagonal_relaxed")
        return fits_frame(self._table) if self._table else pl.DataFrame(schema={"site": pl.Int64})

    def samples(self) -> pl.DataFrame:
        """A row for each site and each of its groups, whose keys are null for the whole series.
        Failed sites have none."""
        return (
            samples_frame(self._table) if self._table else pl.DataFrame(schema={"site": pl.Int64})
        )

    def to_bytes(self) -> bytes:
        """A stored format: deflated, a line of JSON that names the columns, and then their values
        as little-endian doubles."""
        header: dict[str, Any] = {
            "sites": [
                vars(each)
                if isinstance(each, SiteEntry)
                else [each.code, each.detail, each.setting]
                for each in self._entries
            ]
        }
        columns: list[Array] = []
        if table := self._table:
            header |= {"fit_unit": table.fit_unit, "samples": list(table.samples), "fits": {}}
            columns += table.samples.values()
            for name, fits in table.fits.items():
                header["fits"][name] = list(fits.columns), list(fits.reasons.items())
                columns += fits.columns.values()
        return zlib.compress(
            json.dumps(header).encode() + b"\n" + np.array(columns, "<f8").tobytes(), 1
        )

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        line, _, numbers = zlib.decompress(stored).partition(b"\n")
        header = json.loads(line)
        entries = [
            SiteEntry(**e) if isinstance(e, dict) else InputError(*e) for e in header["sites"]
        ]
        if not numbers:
            return cls(entries)
        count = len(header["samples"]) + sum(len(names) for names, _ in header["fits"].values())
        columns = iter(np.frombuffer(numbers, "<f8").reshape(count, -1))
        samples = {name: next(columns) for name in header["samples"]}
        fits = {
            family: FamilyFits({name: next(columns) for name in names}, dict(reasons))
            for family, (names, reasons) in header["fits"].items()
        }
        return cls(entries, FitTable(samples, fits, header["fit_unit"]))

    @classmethod
    def joined(cls, parts: Sequence["SiteFits"]) -> Self:
        entries, tables = list[SiteEntry | InputError](), []
        for part in parts:
            if table := part._table:
                samples = table.samples | {"site": table.samples["site"] + len(entries)}
                tables.append(FitTable(samples, table.fits, table.fit_unit))
            entries += part._entries
        return cls(entries, FitTable.joined(tables) if tables else None)


def first_fits(plan: Plan, table: FitTable, row: int) -> TaskOutput:
    """What the plan's tasks would give without resampling, from the table's rows from this on."""
    output, families = TaskOutput(), plan.families + plan.supplements
    for some in in_passes([None, *range(len(plan.record.groups))], plan.size_of, plan.options):
        fits = RecordFits(list(map(plan.record_of, some)), families, plan.options, Monitor())
        found = results_of(table, row + len(output.results), fits, plan.options)
        output.results += zip(some, found, strict=True)
    return output
