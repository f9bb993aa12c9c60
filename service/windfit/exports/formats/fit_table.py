"""Every fit of an analysis as one row of a spreadsheet."""

from windfit.analysis.results import FitResult, Scores, SeriesResult
from windfit.exports.request import ExportFormat, ExportRequest
from windfit.exports.text import csv_text

_SAMPLE_FIELDS = ("n", "mean")
_FIT_FIELDS = ("family", "method", "rank", "status", "fit_unit", "n_parameters", "calm_fraction")


def _write(request: ExportRequest) -> str:
    """The whole series first, with empty group keys. A group without fits keeps one row."""
    result, record = request.result, request.record
    source = {"dataset": record.dataset.info.name, "column": record.column.name}
    keys = list(dict.fromkeys(name for group in result.groups for name in group.key))
    series: list[tuple[SeriesResult, dict[str, object]]] = [(result, {"share": 1.0})]
    series += [(group, {**group.key, "share": group.share}) for group in result.groups]
    names = dict.fromkeys(name for one, _ in series for fit in one.fits for name in fit.parameters)
    header = [
        *("dataset", "column", "height", *keys, "share", *_SAMPLE_FIELDS, *_FIT_FIELDS),
        *(f"{kind}_{name}" for name in names for kind in ("parameter", "standard_error")),
        *Scores.model_fields,
        "warnings",
    ]
    rows: list[list[object]] = [list(header)]
    for one, identity in series:
        shared = source | {"height": record.height} | identity
        shared |= {name: getattr(one.sample, name) for name in _SAMPLE_FIELDS}
        for cells in [shared | _cells(fit) for fit in one.fits] or [shared]:
            rows.append([cells.get(name) for name in header])
    # Quoted, so that a spreadsheet which splits at semicolons finds no new cell inside a name.
    # Excel takes a file without the byte order mark for the system's encoding.
    return "\ufeff" + csv_text(rows, quote_text=True)


def _cells(fit: FitResult) -> dict[str, object]:
    return {
        **{name: getattr(fit, name) for name in _FIT_FIELDS},
        **{f"parameter_{name}": value for name, value in fit.parameters.items()},
        **{f"standard_error_{name}": value for name, value in (fit.standard_errors or {}).items()},
        **fit.scores.model_dump(),
        "warnings": " ".join(warning.code for warning in fit.warnings),
    }


FORMAT = ExportFormat("csv", "text/csv", "-fits.csv", (), _write)
