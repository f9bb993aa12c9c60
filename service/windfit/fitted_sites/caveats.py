"""What went wrong at many sites, by kind."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.fitted_sites.finding import counted
from windfit.fitted_sites.tables import FittedSites

MOST_READ = 2000  # sites, whose warnings are put into words one by one


@dataclass(frozen=True)
class Caveat:
    count: int
    """Of sites."""
    site: str
    """The first of them."""
    notice: Notice
    """As it is worded there."""
    sampled: int | None = None
    """Among how many sites it was counted, if not among all."""

    @property
    def where(self) -> str:
        name = quoted(self.site, 200)
        if self.sampled:
            return f"{self.count:,} of {counted(self.sampled)} sampled, such as {name}"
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
    """One for each code, the commonest first. Of very many sites, an even spread is read."""
    analysed = sites.by_site.filter(pl.col("error_code").is_null())
    spread = analysed.gather_every(max(-(-analysed.height // MOST_READ), 1))
    counts, firsts = Counter[str](), dict[str, tuple[str, Notice]]()
    for start, part in sites.numbered_parts():
        inside = spread.filter(pl.col("index").is_between(start, start + len(part), "left"))
        for index, name in inside.select("index", "site").iter_rows():
            notices = {each.code: each for each in part.summary(index - start).warnings[::-1]}
            notices.pop("no_clear_winner", None)  # of the ranking, which these summaries leave out
            counts.update(notices.keys())
            firsts = {code: (name, notice) for code, notice in notices.items()} | firsts
    sampled = spread.height if spread.height < analysed.height else None
    return [Caveat(count, *firsts[code], sampled) for code, count in counts.most_common()]
