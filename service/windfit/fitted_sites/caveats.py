"""What went wrong at many sites, by kind."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.fitted_sites.finding import counted
from windfit.fitted_sites.tables import FittedSites


@dataclass(frozen=True)
class Caveat:
    count: int
    """Of sites."""
    site: str
    """The first of them."""
    notice: Notice
    """As it is worded there."""

    @property
    def where(self) -> str:
        name = quoted(self.site, 200)
        return f"{counted(self.count)}, such as {name}" if self.count > 1 else name


def failures_of(sites: FittedSites, each_by_itself: bool = False) -> list[Caveat]:
    """One for each code, the commonest first; or else one for each failed site."""
    kinds = (
        sites.failures.group_by(
            kind="index" if each_by_itself else "error_code", maintain_order=True
        )
        .agg(pl.len(), pl.col("site", "error_code", "error", "error_setting").first())
        .sort("len", descending=True, maintain_order=True)
    )
    return [
        Caveat(count, site, Notice(code=code, message=detail, field=setting))
        for _, count, site, code, detail, setting in kinds.iter_rows()
    ]


def warnings_of(sites: FittedSites) -> list[Caveat]:
    """One for each code, the commonest first."""
    counts, firsts = Counter[str](), dict[str, tuple[str, Notice]]()
    for start, part in sites.numbered_parts():
        for index in range(len(part)):
            notices = {each.code: each for each in part.warnings(index)[::-1]}
            counts.update(notices.keys())
            for code in notices.keys() - firsts.keys():
                firsts[code] = sites.places["name"][start + index], notices[code]
    return [Caveat(count, *firsts[code]) for code, count in counts.most_common()]
