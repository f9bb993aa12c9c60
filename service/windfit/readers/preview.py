"""A dataset's description with its first rows, for checking a reading before it is stored."""

from datetime import datetime

from windfit.core.dataset import Dataset, DatasetInfo
from windfit.core.schema import Model, Number
from windfit.core.site_set import SiteSet, or_error

_ROWS = 10


class PreviewRow(Model):
    """One row as it was read."""

    time: datetime | None
    """Null without a readable time."""
    values: dict[str, Number]
    """By column, after conversion; null where missing."""


class DatasetPreview(DatasetInfo):
    """What would be stored."""

    first_rows: list[PreviewRow]
    """Up to 10; none for a frequency table. Of many sites, those of the first that has speeds."""


def preview_of(dataset: Dataset | SiteSet) -> DatasetPreview:
    if isinstance(dataset, SiteSet):
        sites = (or_error(dataset.dataset, index) for index in range(len(dataset)))
        first = next(site for site in sites if isinstance(site, Dataset))
        return DatasetPreview(**dict(dataset.info), first_rows=preview_of(first).first_rows)
    info, times = dataset.info, dataset.times
    rows = [
        PreviewRow(
            time=None if times is None else times[row].item(),
            values={name: dataset.values[name][row] for name in info.column_names()},
        )
        for row in range(0 if info.table else min(info.rows, _ROWS))
    ]
    return DatasetPreview(**dict(info), first_rows=rows)
