"""What `windfit fit` does: check, read, fit, write."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from windfit.analysis import AnalysisResult, Monitor, Plan, plan_analysis, run_plan
from windfit.cli import files
from windfit.cli.files import refusal
from windfit.cli.flags import checked_export, options_of, warning_lines
from windfit.cli.inspection import read_path
from windfit.cli.table import summary_lines
from windfit.cli.terminal import plain, progress_line
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.readers import ReadOptions

if TYPE_CHECKING:
    from windfit.exports.export import ExportOptions

FIT_TIMEOUT_SECONDS = 300.0  # the service's default
QUICK: dict[str, Any] = {"families": ["weibull"], "fixed": {}, "rank_by": "aic"}
QUICK |= dict.fromkeys(["bootstrap", "p_values", "held_out", "power_curve"])


def run_fit(flags: Mapping[str, Any]) -> None:
    started_at, path = datetime.now(UTC), flags["file"][0]
    _check_files(flags)
    options = options_of(flags)
    if flags["file"][1:] or options.is_each:
        from windfit.cli.sites import run_sites

        run_sites(flags, options)
        return
    export = None
    if flags["export"] is not None:
        from windfit.exports.export import ExportOptions

        export = checked_export(ExportOptions, flags["export"], options.export)
    dataset = read_path(path, options.reading)
    reference = read_reference(flags["reference"], options.reference) if options.reference else None
    plan = plan_analysis(dataset, options.analysis, reference=reference)
    if export:
        _rehearse(export, plan)

    with progress_line(plan.total) as show:
        result = run_plan(plan, Monitor(on_progress=show, fit_timeout=FIT_TIMEOUT_SECONDS))

    reading = warning_lines(n for n in dataset.info.warnings if n not in result.warnings)
    reading += options.warnings
    try:
        _write_files(flags, export, plan, result)
    finally:  # a file that cannot be written must not cost the result
        if flags["json"]:
            from windfit.cli.answer import answer_of

            answer = answer_of(plan, result, started_at)
            warn(reading)
            files.write(files.STREAM, "--json", f"{answer}\n".encode())
        elif files.STREAM in (flags["report"], flags["output"]):
            warn(reading + warning_lines(result.warnings))
        else:
            lines = summary_lines(plan, result, reading, sys.stdout)
            files.show("".join(line.rstrip() + "\n" for line in lines))
    if result.fits[0].rank is None:
        raise InputError("no_fit", "No family could be ranked. The warnings of the fits say why.")


def read_reference(path: str, options: ReadOptions) -> Dataset:
    try:
        return read_path(path, options, "--reference")
    except InputError as error:
        if error.detail.startswith("--reference"):
            raise
        place = "long_term.reference" + (f".{error.setting}" if error.setting else "")
        raise InputError(error.code, error.detail, place) from None


def _check_files(flags: Mapping[str, Any]) -> None:
    if flags["export"] is not None and flags["output"] is None:
        raise refusal("--export", "name its file with --output FILE, or --output -")
    if flags["export"] is None and flags["output"] is not None:
        raise refusal("--output", "it goes with --export FORMAT")
    if flags["workers"] is not None and flags["workers"] < 1:
        raise refusal("--workers", "give a number of processes from 1")
    inputs = [("FILE", path) for path in flags["file"]]
    inputs += [("--power-curve", flags["power_curve"]), ("--reference", flags["reference"])]
    piped = [flag for flag, path in inputs if path == files.STREAM]
    if piped[1:]:
        raise refusal(piped[1], f"standard input is already {piped[0]}")
    outputs = {
        "--json": files.STREAM if flags["json"] else None,
        "--report": flags["report"],
        "--output": flags["output"],
    }
    files.check_outputs(
        {flag: path for flag, path in outputs.items() if path is not None},
        [path for _, path in inputs if path is not None],
    )


def _rehearse(export: "ExportOptions", plan: Plan) -> None:
    """Export a quick Weibull analysis, so that what the format lacks is said before long work."""
    from windfit.exports.export import export_analysis
    from windfit.exports.formats import EXPORT_FORMATS

    if not EXPORT_FORMATS[export.format].settings:  # then it can lack nothing
        return
    fitted = [family.name for family in plan.families + plan.supplements]
    if export.family and export.family not in fitted:
        raise refusal("--options", f"export.family {quoted(export.family)} is not in --families")
    with exporting(unless="no_fit"):
        record, options = plan.record.measured, plan.options.model_copy(update=QUICK)
        plan = plan_analysis(record.dataset, options, reference=record.reference)
        export = export.model_copy(update={"family": None})
        export_analysis(plan.record, run_plan(plan), export)


def _write_files(
    flags: Mapping[str, Any], export: "ExportOptions | None", plan: Plan, result: AnalysisResult
) -> None:
    if flags["report"] is not None:
        from windfit.report.page import render_report

        page = render_report(plan.record, plan.options, result)
        files.write(flags["report"], "--report", page.encode())
    if export:
        from windfit.exports.export import export_analysis

        with exporting():
            exported = export_analysis(plan.record, result, export)
        files.write(flags["output"], "--output", exported.content)
        warn(warning_lines(exported.notes), "export")


@contextmanager
def exporting(unless: str | None = None) -> Iterator[None]:
    """Names `--export` in an error that names no option, and drops one of the code `unless`."""
    try:
        yield
    except InputError as error:
        if error.code != unless:
            raise InputError(error.code, error.detail, error.setting or "export.format") from None


def warn(messages: list[str], kind: str = "warning") -> None:
    for message in messages:
        print(f"windfit: {kind}: {plain(message, sys.stderr)}", file=sys.stderr)
