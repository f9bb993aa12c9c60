"""One self-contained HTML page from a result."""

from functools import cache
from typing import TYPE_CHECKING

from windfit.analysis.earlier import add_recommendations
from windfit.analysis.options import AnalysisOptions, metadata_pairs
from windfit.analysis.ranking import rank_fits
from windfit.analysis.results import USABLE, AnalysisResult, Scores
from windfit.analysis.views.energy import energy_by_group, group_caveats
from windfit.analysis.views.table import intervals_of
from windfit.core.cadence import duration
from windfit.core.quality import moment
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.numerics.special import quiet
from windfit.distributions.titles import family_in_text, family_title
from windfit.fitted_sites.finding import counted
from windfit.record.record import Record
from windfit.report import finding, groups, wording
from windfit.siting.turbulence import known_turbulence
from windfit.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'"
)
OPEN_ROWS = 6
MOST_GROUP_ROWS = 120


@quiet
def render_report(record: Record, options: AnalysisOptions, result: AnalysisResult) -> str:
    """The page, to be saved or sent as UTF-8."""
    # Matplotlib is slow to import, and most runs draw nothing.
    from windfit.report.canvas import drawing
    from windfit.report.fit_plots import fit_plots
    from windfit.report.group_plots import group_plots
    from windfit.report.long_term_plots import long_term_plots, turbulence_plot

    if result.recommendation is None:
        result = result.model_copy(deep=True)
        add_recommendations(record, result)
    turbulence = known_turbulence(record)
    with drawing():
        plots = {"fit_plots": fit_plots(record, result), "group_plots": group_plots(record, result)}
        plots["long_term_plots"] = long_term_plots(record, result.long_term)
        plots["turbulence_plots"] = [turbulence_plot(turbulence)] if turbulence else []
    density, by = result.air_density.kg_m3, options.rank_by
    usable = [fit for fit in result.fits if fit.status in USABLE]
    keys = list(result.groups[0].key) if result.groups else []
    template = environment().get_template("report.html")
    return template.render(
        **plots,
        record=record,
        turbulence=turbulence,
        options=options,
        metadata=metadata_pairs(options.metadata or {}),
        result=result,
        dataset=record.dataset.info,
        column=record.column,
        finding=finding.find(record, result, by),
        best=finding.recommended_fit(result),
        group_energy=energy_by_group(record, result, options.power_curve),
        score_columns=[
            name
            for name in Scores.model_fields
            if any(getattr(fit.scores, name) is not None for fit in usable)
        ],
        weibull=result.usable("weibull"),
        ranking={entry.family: entry for entry in rank_fits(result.fits, by)},
        winds={fit.family: finding.fitted_wind(fit, density) for fit in usable},
        group_keys=keys,
        sector_totals=groups.totals(result.groups, "sector") if "sector" in keys else [],
        is_counted=all(notice.code != "nominal_sample_size" for notice in result.warnings),
        to_m_s=METRES_PER_SECOND[options.fit_unit],
    )


@cache
def environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    made = Environment(
        loader=PackageLoader("windfit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(
        family=family_title,
        fixed=wording.fixed,
        significant=wording.significant,
        percent=wording.percent,
        score=wording.score,
        sentence_case=wording.sentence_case,
        group_label=wording.group_label,
        recommended_fit=finding.recommended_fit,
        intervals=intervals_of,
        caveats=group_caveats,
        in_text=family_in_text,
        by_year=wording.coverage_by_year,
        duration=duration,
        moment=moment,
        sites=counted,
    )
    made.globals.update(
        policy=CONTENT_SECURITY_POLICY,
        version=__version__,
        score_names=wording.SCORE_NAMES,
        method_names=wording.METHOD_NAMES,
        absent=wording.ABSENT,
        open_rows=OPEN_ROWS,
        most_group_rows=MOST_GROUP_ROWS,
    )
    return made
