"""What went wrong at many sites, by kind."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from windfit.core.schema import Notice
from windfit.fitted_sites.tables import FittedSites

_MOST_READ = 2000  # sites, whose warnings are put into words one by one


@dataclass(frozen=True)
class Caveat:
    count: int
    """Of sites."""
    site: str
    """The first of them."""
    notice: Notice
    """As it is worded there."""


def failures_of(sites: FittedSites) -> list[Caveat]:
    """One for each code, the commonest first."""
    kinds = (
        sites.by_site.drop_nulls("error_code")
        .group_by("error_code", maintain_order=True)
        .agg(pl.len(), pl.col("site", "error").first())
        .sort("len", descending=True, maintain_order=True)
    )
    return [
        Caveat(count, site, Notice(code=code, message=detail))
        for code, count, site, detail in kinds.iter_rows()
    ]


def warnings_of(sites: FittedSites) -> tuple[list[Caveat], int]:
    """One for each code, the commonest first, and among how many sites they were counted: all that
    did not fail, or an even spread of them where they are very many."""
    analysed = sites.by_site.filter(pl.col("error_code").is_null())
    spread = analysed.gather_every(max(-(-analysed.height // _MOST_READ), 1))
    counts, firsts = Counter[str](), dict[str, tuple[str, Notice]]()
    for start, part in sites.numbered_parts():
        inside = spread.filter(pl.col("index").is_between(start, start + len(part), "left"))
        for index, name in inside.select("index", "site").iter_rows():
            notices = {each.code: each for each in part.summary(index - start).warnings[::-1]}
            notices.pop("no_clear_winner", None)  # of the ranking, which these summaries leave out
            counts.update(notices.keys())
            firsts = {code: (name, notice) for code, notice in notices.items()} | firsts
    return [Caveat(count, *firsts[code]) for code, count in counts.most_common()], spread.height
