"""Cutting the sites into parts, and fitting those here or in several processes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from windfit.analysis import AnalysisOptions, Monitor
from windfit.analysis.sites import Site, SiteFits, fit_sites, seconds_per_site
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.core.site_set import or_error
from windfit.many.inputs import Inputs, Loader

_PART_SECONDS = 1.0
_EFFICIENT_PART = 32  # sites: the engine fits about so many at once
_PARTS_PER_WORKER = 4  # so that the workers finish at about the same time
_PART_VALUES = 20_000_000  # that are in memory at a time, where each site is a file


class SiteRead(NamedTuple):
    """What only reading a file of its own tells of a site."""

    column: str | None = None
    unit: str | None = None
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Part:
    fits: SiteFits
    reads: list[SiteRead]
    """With `Job.describes`, one for each site."""


@dataclass(frozen=True)
class Job:
    """What all sites share."""

    options: AnalysisOptions
    reference: Dataset | None = None
    column: str | None = None
    fit_timeout: float = math.inf
    describes: bool = False

    def site(self, load: Loader) -> Site:
        return Site(load(), self.column)

    def fit(
        self, loaders: Sequence[Loader], on_progress: Callable[[int], None] = lambda done: None
    ) -> Part:
        reads = []

        def sites() -> Iterator[Site | InputError]:
            for load in loaders:
                site = or_error(self.site, load)
                if self.describes:
                    reads.append(SiteRead() if isinstance(site, InputError) else _read_of(site))
                yield site

        monitor = Monitor(on_progress, fit_timeout=self.fit_timeout)
        return Part(fit_sites(sites(), self.options, monitor, self.reference), reads)

    def fit_to_bytes(self, loaders: Sequence[Loader]) -> tuple[bytes, list[SiteRead]]:
        part = self.fit(loaders)
        return part.fits.to_bytes(), part.reads


def _read_of(site: Site) -> SiteRead:
    info = site.dataset.info
    column = info.speed_column(site.column)
    return SiteRead(column.name, column.source_unit, info.latitude, info.longitude)


def fit_parts(
    inputs: Inputs, job: Job, workers: int, on_progress: Callable[[int], None] = lambda done: None
) -> list[Part]:
    """In the order of the sites. Progress counts them."""
    count, length = len(inputs.loaders), max(_PART_VALUES // max(inputs.size, 1), 1)
    workers = min(workers, count)
    if workers > 1:
        length = min(
            max(length // workers, 1),
            max(int(_PART_SECONDS / seconds_per_site(job.options, inputs.size)), _EFFICIENT_PART),
            math.ceil(count / (workers * _PARTS_PER_WORKER)),
        )
    starts = range(0, count, length)
    tasks = [inputs.loaders[start : start + length] for start in starts]
    if workers == 1:
        return [
            job.fit(task, Monitor(on_progress).after(start).on_progress)
            for start, task in zip(starts, tasks, strict=True)
        ]
    from windfit.many.processes import in_processes

    parts, done = {}, 0
    with in_processes(job.fit_to_bytes, tasks, workers) as finished:
        for number, (stored, reads) in finished:
            parts[number] = Part(SiteFits.from_bytes(stored), reads)
            on_progress(done := done + len(tasks[number]))
    return [parts[number] for number in range(len(tasks))]
