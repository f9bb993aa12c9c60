"""The commands that need no server, and their options."""

import gc
import sys
from typing import Annotated, Any

import typer

from windfit.cli import files
from windfit.cli.terminal import plain
from windfit.core.errors import InputError

_READING, _ANALYSIS, _OUTPUT = "Reading", "Analysis", "Output"
Text = str | None
Texts = list[str] | None


def _flag(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar or None, help=text, rich_help_panel=panel, show_default=False
    )


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A file of wind speeds, or - for standard input.")
]
Column = Annotated[
    Text, _flag(_READING, "NAME", "Speed column. Default: the highest, or the hub's.")
]
Unit = Annotated[Text, _flag(_READING, "UNIT", "m/s, km/h, mph or knots.", "--unit")]
DayFirst = Annotated[
    bool | None, _flag(_READING, "", "How to read 01/02/2024.", "--day-first/--month-first")
]
Sheet = Annotated[Text, _flag(_READING, "NAME", "A workbook's sheet, or its number.")]
Series = Annotated[
    Text, _flag(_READING, "NAME", "A station, turbine or grid point; each takes them all.")
]
Layout = Annotated[
    Text, _flag(_READING, "JSON", "Overrides any guess; windfit inspect shows it. Or its file.")
]


def fit(
    context: typer.Context,
    file: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Files of wind speeds, each a site; - is standard input."
        ),
    ],
    column: Column = None,
    unit: Unit = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    series: Series = None,
    layout: Layout = None,
    families: Annotated[
        Texts, _flag(_ANALYSIS, "NAMES", "Such as weibull,gamma. Default: all.")
    ] = None,
    method: Annotated[
        Text,
        _flag(
            _ANALYSIS, "NAME", "mle, binned, wasp and others. Default: mle, or binned if coarse."
        ),
    ] = None,
    rank_by: Annotated[
        Text, _flag(_ANALYSIS, "SCORE", "aic (default), bic, ks, energy_error and others.")
    ] = None,
    calm_threshold: Annotated[
        float | None, _flag(_ANALYSIS, "M/S", "Speeds up to this are calms. Default: 0.")
    ] = None,
    fixed: Annotated[
        Texts, _flag(_ANALYSIS, "VALUES", "Parameters to hold, such as weibull.shape=2.")
    ] = None,
    fit_unit: Annotated[
        Text, _flag(_ANALYSIS, "UNIT", "Unit of the parameters. Default: m/s.")
    ] = None,
    group_by: Annotated[
        Texts, _flag(_ANALYSIS, "NAMES", "Any of year,season,month,hour,sector.")
    ] = None,
    sectors: Annotated[int | None, _flag(_ANALYSIS, "N", "Direction sectors. Default: 12.")] = None,
    period: Annotated[
        Text, _flag(_ANALYSIS, "SPAN", "Such as 2019, 2019..2021-06 or 2020.. (ends included).")
    ] = None,
    exclude: Annotated[
        Texts, _flag(_ANALYSIS, "NAMES", "Any of stuck,repeated_times,spikes,sensor_faults.")
    ] = None,
    hub_height: Annotated[
        float | None, _flag(_ANALYSIS, "M", "Scale the speeds to this height.")
    ] = None,
    air: Annotated[
        bool, _flag(_ANALYSIS, "", "Air density from the file's temperature and pressure.", "--air")
    ] = False,
    reference: Annotated[
        Text, _flag(_ANALYSIS, "FILE", "A long series, such as ERA5: corrects to the long term.")
    ] = None,
    power_curve: Annotated[
        Text, _flag(_ANALYSIS, "FILE", "A table of speed and power: adds energy.")
    ] = None,
    bootstrap: Annotated[
        int | None, _flag(_ANALYSIS, "N", "Resamples for intervals, such as 200.")
    ] = None,
    seed: Annotated[int | None, _flag(_ANALYSIS, "N", "Seed of the resampling.")] = None,
    workers: Annotated[
        int | None, _flag(_ANALYSIS, "N", "Processes for many sites. Default: one per core.")
    ] = None,
    options: Annotated[
        Text, _flag(_ANALYSIS, "JSON", """Any other field of the API: '{"equal_months": true}'.""")
    ] = None,
    json: Annotated[bool, _flag(_OUTPUT, "", "Print the API's answer.", "--json")] = False,
    report: Annotated[Text, _flag(_OUTPUT, "FILE", "Write the HTML report.")] = None,
    export: Annotated[
        Text,
        _flag(
            _OUTPUT,
            "FORMAT",
            "Write csv, tab, windio, pywake or floris to --output; of many sites csv, parquet, "
            "netcdf, rsf or wrg.",
        ),
    ] = None,
    output: Annotated[Text, _flag(_OUTPUT, "FILE", "Where the export goes.")] = None,
) -> None:
    """Fit and rank the families on files, with no server and no database."""
    # Imports make many objects and no garbage: searching them only slows the start.
    gc.disable()
    from windfit.cli.fit import run_fit
    from windfit.cli.flags import flagged

    gc.freeze()
    gc.enable()
    try:
        run_fit(context.params)
    except InputError as error:
        raise InputError(error.code, flagged(error.detail, error.setting)) from None


def inspect(
    context: typer.Context,
    file: File,
    column: Column = None,
    unit: Unit = None,
    day_first: DayFirst = None,
    sheet: Sheet = None,
    series: Series = None,
    layout: Layout = None,
    options: Annotated[
        Text, _flag(_READING, "JSON", """Any other option of reading: '{"decimal": "comma"}'.""")
    ] = None,
    json: Annotated[bool, _flag(_OUTPUT, "", "Print the API's answer.", "--json")] = False,
) -> None:
    """Show how a file is read: its columns, first rows, warnings and layout."""
    from windfit.cli.flags import flagged
    from windfit.cli.inspection import run_inspect

    try:
        run_inspect(context.params)
    except InputError as error:
        raise InputError(error.code, flagged(error.detail, error.setting)) from None


def sample(
    file: Annotated[
        Text,
        typer.Argument(
            metavar="[FILE]",
            help="A new file, or - for standard output.",
            show_default="synthetic-mast.csv, or as named by the option",
        ),
    ] = None,
    power_curve: Annotated[
        bool, typer.Option("--power-curve", help="Write a generic 3 MW power curve instead.")
    ] = False,
    reference: Annotated[
        bool, typer.Option("--reference", help="Write twenty years around the mast instead.")
    ] = False,
) -> None:
    """Write six years of a synthetic mast, to try windfit without a file of your own."""
    from windfit import synthetic

    if power_curve and reference:
        raise files.refusal("--reference", "give this or --power-curve, one at a time")
    if power_curve:
        name, content = "synthetic-power-curve.csv", synthetic.sample_power_curve_csv()
    elif reference:
        name, content = synthetic.REFERENCE_NAME, synthetic.reference_csv()
    else:
        name, content = synthetic.SAMPLE_NAME, synthetic.sample_csv()
    path = file or name
    if not files.holds(path, content):
        # `windfit sample mast.csv` must not cost anyone their measurements.
        files.write(path, "FILE", content, replace=False)
    if path != files.STREAM:
        print(plain(f"Wrote synthetic data to {path}", sys.stderr), file=sys.stderr)
