"""The sites as lines of text."""

from collections.abc import Callable, Iterator

import polars as pl

_FIGURES = (
    ("height", "height", 6, "g"),
    ("n", "values", 7, ",d"),
    ("mean", "mean", 5, ".2f"),
    ("weibull_scale", "A", 5, ".2f"),
    ("weibull_shape", "k", 5, ".2f"),
    ("weibull_energy_bias", "bias", 6, "+.1%"),
)
_WIDEST_NAME = 40  # a longer one runs over rather than lose the end that may tell it apart


def site_rows(
    sites: pl.DataFrame, shown: Callable[[str], str], width_of: Callable[[str], int] = len
) -> Iterator[str]:
    """A heading and a line for each row of `by_site`. `shown` makes a name safe to print."""
    names = [shown(name) for name in sites["site"]]
    room = min(max(map(width_of, ["site", *names])), _WIDEST_NAME)

    def line(name: str, figures: list[str], verdict: str) -> str:
        cells = (
            text.rjust(width) for text, (_, _, width, _) in zip(figures, _FIGURES, strict=True)
        )
        return f"{name}{' ' * (room - width_of(name))} {' '.join(cells)}  {verdict}"

    yield line("site", [title for _, title, _, _ in _FIGURES], "recommended")
    for name, site in zip(names, sites.iter_rows(named=True), strict=True):
        figures = ["-" if site[c] is None else format(site[c], spec) for c, _, _, spec in _FIGURES]
        verdict = f"failed: {site['error_code']}" if site["error"] else "no fit"
        if site["recommended"]:
            verdict = site["recommended"] + ("" if site["adequate"] else " (not adequate)")
        yield line(name, figures, verdict)
