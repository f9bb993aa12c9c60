"""A result as a prompt or a notebook shows it: the recommendation, the fits, the warnings."""

from html import escape

from windfit.analysis.results import FitResult, SeriesResult
from windfit.core.errors import quoted

_FORMATS = {"energy_bias": "+.2%", "energy_error": ".2%", "power_density_error": ".2%"}
_LARGE = 100  # likelihoods are told apart by their units, not by their leading digits


def as_text(result: SeriesResult) -> str:
    table = _table(result)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = [
        " ".join([rank.rjust(widths[0]), family.ljust(widths[1])])
        + "".join(f"  {score:>{width}}" for score, width in zip(scores, widths[2:], strict=False))
        + f"  {parameters}"
        for rank, family, *scores, parameters in table
    ]
    return "\n".join([*_heading(result), *map(str.rstrip, rows), *_warnings(result)])


def as_html(result: SeriesResult) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ["right", "left", *["right"] * (len(cells) - 3), "left"]
        pairs = zip(sides, map(escape, cells), strict=True)
        inner = "".join(f'<{tag} style="text-align:{s}">{cell}</{tag}>' for s, cell in pairs)
        return f"<tr>{inner}</tr>"

    (first, *rest), (header, *body) = _heading(result), _table(result)
    return (
        # The classes keep MathJax from reading a pair of $ in a name as a formula.
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(first)}</strong></p>'
        + "".join(f"<p>{escape(line)}</p>" for line in rest)
        + f"<table><thead>{row(header, 'th')}</thead>"
        + f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table>"
        + "".join(f"<p>{escape(line)}</p>" for line in _warnings(result))
        + "</div>"
    )


def _heading(result: SeriesResult) -> list[str]:
    counts = f"{result.sample.n:,} speeds, {len(result.fits)} fits"
    if groups := getattr(result, "groups", None):
        counts += f", {len(groups)} groups"
    if name := getattr(result, "name", None):
        counts = f"{quoted(name, 200)}: {counts}"
    if key := getattr(result, "key", None):
        counts = f"{', '.join(f'{by} {value}' for by, value in key.items())}: {counts}"
    if (status := getattr(result, "status", "succeeded")) != "succeeded":
        counts += f" ({status})"
    return [result.recommendation.text, counts] if result.recommendation else [counts]


def _table(result: SeriesResult) -> list[list[str]]:
    scores = dict.fromkeys([getattr(result, "rank_by", "aic"), "aic", "ks", "energy_bias"])
    advised = result.recommendation and result.recommendation.family
    return [["rank", "family", *scores, "parameters"]] + [
        [
            str(fit.rank or "-"),
            fit.family + " (use)" * (fit.family == advised),
            *(_score(name, getattr(fit.scores, name, None)) for name in scores),
            _parameters(fit),
        ]
        for fit in result.fits
    ]


def _score(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    return format(value, _FORMATS.get(name, ".1f" if abs(value) >= _LARGE else ".4f"))


def _parameters(fit: FitResult) -> str:
    values = ", ".join(f"{name}={value:.4g}" for name, value in fit.parameters.items())
    notes = [fit.fit_unit] * (fit.fit_unit != "m/s") + [fit.status] * (fit.status != "ok")
    return f"{values} ({', '.join(notes)})".lstrip() if notes else values


def _warnings(result: SeriesResult) -> list[str]:
    return [f"Warning: {notice.message}" for notice in result.warnings]
