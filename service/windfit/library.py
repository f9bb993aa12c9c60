"""Reading a file and fitting it, or an array, with no server."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, overload

from pydantic import Field, PrivateAttr

from windfit.analysis import AnalysisOptions, AnalysisResult, plan_analysis, run_plan
from windfit.analysis.options import Metadata
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice, given_only
from windfit.core.series_input import clock_times_of, numbers_of, plain
from windfit.core.site_set import EACH, SiteSet
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.core.validation import checked
from windfit.fitting.options import ScoreName
from windfit.readers import ReadOptions, read_arrays, read_file, read_sites
from windfit.readers.data_frames import is_data_frame, parquet_of
from windfit.readers.tables.table import MAX_BYTES, check_bytes
from windfit.record.decisions import Decisions
from windfit.record.record import Record
from windfit.record.steps import make_record
from windfit.siting.energy.curve_file import with_curve_read
from windfit.siting.extremes.extreme_wind import extremes_of
from windfit.siting.extremes.models import Extremes, ExtremesOptions
from windfit.siting.turbulence import Turbulence, TurbulenceOptions, turbulence_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(eq=False)
class Origin:
    """What makes the record again. That takes far less memory than the record itself."""

    dataset: Dataset
    options: AnalysisOptions
    column: str | None
    decisions: Decisions
    reference: Dataset | None

    def record(self) -> Record:
        return make_record(self.dataset, self.options, self.column, self.decisions, self.reference)

    def __eq__(self, other: object) -> bool:
        """Results are equal by their fields alone."""
        return isinstance(other, Origin)

    __hash__ = None  # type: ignore[assignment]


_Origin = Origin  # its name in older pickles


class Result(AnalysisResult):
    """An analysis that keeps its speeds, and so can be drawn, reported and exported."""

    name: str | None = given_only()
    metadata: Metadata = Field(default={}, exclude_if=lambda pairs: not pairs)
    _origin: Origin = PrivateAttr()

    @classmethod
    def of(cls, analysis: AnalysisResult, origin: Origin, notices: list[Notice]) -> Self:
        """`notices` lead its warnings."""
        asked = origin.options
        result = cls(**dict(analysis), name=asked.name, metadata=asked.metadata or {})
        result.warnings[:0] = notices
        result._origin = origin
        return result

    @property
    def options(self) -> AnalysisOptions:
        return self._origin.options

    @property
    def rank_by(self) -> ScoreName:
        return self.options.rank_by

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The histogram with the recommended fit and Weibull, in a new figure or on `ax`."""
        from windfit.analysis.views.diagnostics import diagnose
        from windfit.report.figure import histogram_figure

        return histogram_figure(
            diagnose(self._origin.record(), self.recommended).histogram, self, ax
        )

    def report(self) -> str:
        """One self-contained HTML page. Save it as UTF-8."""
        from windfit.report.page import render_report

        return render_report(self._origin.record(), self.options, self)

    def extremes(self, **options: Any) -> Extremes:
        """The 50-year speed, or that of `return_period_years`. `options` are the API's."""
        return extremes_of(self._origin.record(), checked(ExtremesOptions, plain(options)))

    def turbulence(self, **options: Any) -> Turbulence:
        """Turbulence intensity by speed, from a standard-deviation column."""
        return turbulence_of(self._origin.record(), checked(TurbulenceOptions, plain(options)))

    def export(self, format: str, **options: Any) -> bytes:
        """A file: `csv`, `tab`, `windio`, `pywake` or `floris`. `options` are the API's.
        What was chosen, replaced or left out is logged as a warning."""
        from windfit.exports.export import ExportOptions, export_analysis

        asked = checked(ExportOptions, plain({"format": format, **options}))
        export = export_analysis(self._origin.record(), self, asked)
        log_warnings(note.message for note in export.notes)
        return export.content


def log_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        logging.getLogger("windfit").warning(message)


@overload
def read(path: Any, *, series: Literal["each"], **options: Any) -> SiteSet: ...
@overload
def read(path: Any, **options: Any) -> Dataset: ...
def read(path: Any, **options: Any) -> Dataset | SiteSet:
    """Read a file, or a pandas or Polars data frame, as `POST /v1/datasets` does.

    `options` are the API's, such as `column`, `unit` and `layout`. The dataset's `info` says what
    was understood, `values` has an array for each column, and `times` the times or None.
    With `series="each"` it gives every series of the file, for `fit_many`.
    """
    reading = checked(ReadOptions, plain(options))
    reader = read_sites if reading.with_layout().series == EACH else read_file
    if is_data_frame(path):
        return reader(parquet_of(path), "data frame", reading)
    if not isinstance(path, str | os.PathLike):
        detail = "Give a path or a data frame. A series of speeds goes straight to windfit.fit."
        raise InputError("invalid_request", detail, "path")
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    check_bytes(len(data))
    return reader(data, Path(path).name, reading)


def fit(
    speeds: Any,
    *,
    unit: SpeedUnit | None = None,
    timestamps: Any = None,
    directions: Any = None,
    **options: Any,
) -> Result:
    """Fit and rank the families, as `POST /v1/analyses` does.

    `speeds`, `timestamps` and `directions` are lists, NumPy arrays, or pandas or Polars series. A
    pandas series with a time index brings its own timestamps. `options` are the API's, such as
    `families`, `method` and `group_by`. `power_curve` may be a file's path, and so may
    `reference` in `long_term`. Raises
    `InputError` with the cause for bad input.

    `speeds` may also be a dataset, with the option `column`, or whatever `read` takes, with its
    options. `unit` is by default the file's, or else m/s.

    >>> result = fit([3.3, 5.7, 4.0, 7.9, 6.1, 2.4, 4.8, 9.6], families=["weibull", "gamma"])
    >>> median = result.best.ppf(0.5)
    >>> density = result["weibull"].pdf([4, 8])
    """
    if isinstance(speeds, SiteSet) or options.get("series") == EACH:
        raise InputError("invalid_request", "These are many sites: use windfit.fit_many.", "series")
    is_table = isinstance(speeds, str | os.PathLike) or is_data_frame(speeds)
    is_series = not is_table and not isinstance(speeds, Dataset)
    if not is_series and (timestamps is not None or directions is not None):
        detail = "timestamps and directions go with a series of speeds; a table has its own."
        field = "directions" if timestamps is None else "timestamps"
        raise InputError("invalid_request", detail, field)
    names = [] if is_series else [name for name in ReadOptions.model_fields if name in options]
    reading = {name: options.pop(name) for name in names} | ({} if unit is None else {"unit": unit})
    (asked, reference, notices), column = analysis_options(options), None
    if is_series:
        dataset = _from_arrays(speeds, unit, timestamps, directions)
    elif is_table:
        dataset = read(speeds, **reading)
        if isinstance(dataset, SiteSet):  # by its layout
            return fit(dataset)
    else:
        dataset, column = speeds, reading.pop("column", None)
        if reading:
            detail = f"Give {', '.join(reading)} to windfit.read: this dataset is already read."
            raise InputError("invalid_request", detail, next(iter(reading)))
    plan = plan_analysis(dataset, asked, column, reference=reference)
    record = plan.record
    origin = Origin(dataset, plan.options, record.column.name, record.decisions, reference)
    return Result.of(run_plan(plan), origin, notices)


def analysis_options(
    options: dict[str, Any],
) -> tuple[AnalysisOptions, Dataset | None, list[Notice]]:
    """With their files read: the options, the reference, and the power curve's warnings."""
    options, notices = with_curve_read(options)
    options, reference = _with_reference_read(options)
    return checked(AnalysisOptions, plain(options)), reference, notices


def _with_reference_read(options: dict[str, Any]) -> tuple[dict[str, Any], Dataset | None]:
    """There are no ids here, so `long_term.reference` is the data itself."""
    request = options.get("long_term")
    if not isinstance(request, dict) or (given := request.get("reference")) is None:
        return options, None
    try:
        if isinstance(given, str | os.PathLike) or is_data_frame(given):
            given = read(given)
        elif hasattr(given, "dtype"):
            given = _from_arrays(given, None, None, None)
        elif not isinstance(given, Dataset):
            detail = (
                "Give a path, a data frame, a pandas series with times, or a dataset from read."
            )
            raise InputError("invalid_request", detail)
    except InputError as error:
        detail = f"long_term.reference: {error.detail}"
        raise InputError(error.code, detail, "long_term.reference") from None
    return options | {"long_term": request | {"reference": {}}}, given


def checked_unit(unit: SpeedUnit | None) -> SpeedUnit:
    if unit is not None and unit not in METRES_PER_SECOND:
        units = ", ".join(METRES_PER_SECOND)
        raise InputError("invalid_request", f"unit is {quoted(unit)}; give one of {units}.", "unit")
    return unit or "m/s"


def _from_arrays(speeds: Any, unit: SpeedUnit | None, timestamps: Any, directions: Any) -> Dataset:
    return read_arrays(
        numbers_of(speeds, "speeds"),
        checked_unit(unit),
        clock_times_of(timestamps, speeds),
        None if directions is None else numbers_of(directions, "directions"),
    )
