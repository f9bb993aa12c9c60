"""A wind climate at one point: how often the wind comes from each sector, and how fast."""

import math
from dataclasses import dataclass

import numpy as np

from windfit.analysis.results import USABLE
from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import quiet
from windfit.exports.request import ExportRequest
from windfit.exports.text import listed, one_line
from windfit.exports.weibulls import CALMS_NOTE, wasp_weibulls
from windfit.fitting.estimators.matching import statistics
from windfit.record.record import Record
from windfit.siting.energy.fidelity import fidelity_of

Wind = Distribution | Record
"""The speeds of one sector, calms included: fitted or observed."""

HIGHEST_BIN = 49.0  # FLORIS drops whatever lies above 50 m/s
_NEGLIGIBLE = 1e-6
_NOTABLE_BIAS = 0.01


@dataclass(frozen=True)
class WindClimate:
    title: str
    centres: Array
    """Of the sectors, in degrees from north, evenly spaced and rising."""
    frequencies: Array
    """They sum to 1."""
    winds: list[Wind]
    height: float | None
    latitude: float | None
    longitude: float | None

    def within_sectors(self, upper_edges: Array) -> Array:
        """Sector by bin; each row sums to 1. The first bin holds the calms, the last the tail."""
        above = self._above(upper_edges[:-1])
        return np.maximum(-np.diff(above, prepend=1.0, append=0.0), 0.0) + 0.0  # no "-0.0"

    def joint(self, upper_edges: Array) -> Array:
        """Sector by bin; the whole sums to 1."""
        return self.frequencies[:, None] * self.within_sectors(upper_edges)

    def upper_edges(self, width: float, first: float) -> Array:
        """Bins up to the last observed speed, or to where a fit's tail is negligible."""
        observed = [wind.sample.speeds[-1] for wind in self.winds if isinstance(wind, Record)]
        edges = np.arange(first, HIGHEST_BIN + width / 2, width)
        tail = self.frequencies @ self._above(edges)
        needed = (tail > _NEGLIGIBLE) | (edges <= max(observed, default=0.0))
        return edges[: max(int(needed.sum()) + 1, 2)]

    def joint_table(self) -> tuple[list[float], list[list[float]]]:
        width = self.bin_width()
        edges = self.upper_edges(width, width)
        return (edges - width / 2).tolist(), listed(self.joint(edges))

    def bin_width(self) -> float:
        """Wake models take the power at a bin's centre. These widths put cut-in and cut-out on
        edges. Light wind gets the finer one, since its energy lies where a power curve bends."""
        below_5_m_s = self.joint(np.array([5.0, np.inf]))[:, 0].sum()
        return 0.125 if below_5_m_s > 0.5 else 0.25

    def directions(self) -> list[float]:
        """PyWake closes the circle only if the last step equals the first to the last bit."""
        count = self.centres.size
        width = round(360 / count * 2**30) / 2**30
        return np.r_[np.arange(count - 1) * width, 360 - width].tolist()

    def _above(self, edges: Array) -> Array:
        """Sector by edge: the share of speeds above it."""
        return np.array([wind.sf(edges) for wind in self.winds])


def _wasp_statistics(wind: Wind) -> Array:
    if isinstance(wind, Record):
        step = wind.recipe.coarse_step * wind.recipe.unit * wind.decisions.since(2)
        return statistics(wind.sample, "wasp", step)
    return np.array([wind.mean(), wind.moment(3), wind.sf(wind.mean())])


def height_conflict(given: float, known: float) -> InputError:
    return InputError(
        "height_conflict",
        f"height is {given:g} m, but these speeds are at {known:g} m and an "
        "export does not scale them. Leave it out, or run the analysis again with hub_height.",
        "export.height",
    )


def require_sectors(record: Record, format_name: str) -> None:
    names = list(record.groups[0].key) if record.groups else []
    if names != ["sector"]:
        state = f"is grouped by {', '.join(names)}" if names else "has no sectors"
        raise InputError(
            "sectors_needed",
            f"format {format_name} is a climate by direction alone, and this analysis {state}. "
            'Run it again with "group_by": ["sector"], on data with directions, or use format csv.',
            "group_by=sector",
        )


def chosen_family(request: ExportRequest) -> str:
    """By default the recommended one, unless the caller chose the families or their ranking."""
    require_sectors(request.record, request.format)
    name, advice = request.settings.family, request.result.recommendation
    if name is None and advice and request.record.decisions.made.get("follows_recommendation"):
        name = advice.family
    usable = [fit.family for fit in request.result.fits if fit.status in USABLE]
    if name in usable or (name is None and usable):
        return name or usable[0]
    if not usable:
        raise InputError(
            "no_fit",
            "The analysis has no usable fit. Run it again with other families, or use format tab "
            "without family for the observed climate.",
        )
    raise InputError(
        "no_fit",
        f"family is {quoted(name)}, of which the analysis has no usable fit. "
        f"Give one of: {', '.join(usable)}.",
        "export.family",
    )


@quiet
def climate_of(
    request: ExportRequest, family: str | None, has_density: bool = False
) -> WindClimate:
    """Fitted, or observed if `family` is None. `has_density` is for a format that can state one."""
    record, result, settings = request.record, request.result, request.settings
    require_sectors(record, request.format)
    if record.height and settings.height and not math.isclose(record.height, settings.height):
        raise height_conflict(settings.height, record.height)
    if (settings.latitude is None) != (settings.longitude is None):
        raise InputError(
            "invalid_request", "Give latitude and longitude together.", "export.latitude"
        )
    source = f"{family} fit" if family else "observed"
    request.note(f"Speeds: {source}.")
    winds: list[Wind] = []
    centres, empty, unfitted = [float(group.key["sector"]) for group in result.groups], [], []
    for centre, group in zip(centres, result.groups, strict=True):
        # The tools divide by each sector's total, so even an empty one needs valid speeds.
        fit = (group if group.share else result).usable(family)
        winds.append(fit.distribution if fit else record.group(group.key if group.share else None))
        if not group.share:
            empty.append(centre)
        elif family and not fit:
            unfitted.append(centre)
    if empty:
        request.note(f"Empty sectors have frequency 0: {_some(empty)}.")
    if unfitted:
        request.note(f"Sectors with no usable fit carry their observed speeds: {_some(unfitted)}.")
    if record.air_density and not has_density:
        request.note(f"The air density, {record.air_density:.4f} kg/m3, is left out.")
    for notice in record.warnings:
        if notice.code == "long_averaging_time":
            request.note(notice.message)
    info, shares = record.dataset.info, np.array([group.share for group in result.groups])
    # A family that suits the whole series need not suit its sectors.
    bias = fidelity_of(record, shares / shares.sum(), winds)["energy_bias"] if family else 0.0
    if abs(bias) > _NOTABLE_BIAS:
        request.note(
            f"Together the sectors miss the whole series' energy by {bias:+.1%}, for the worst "
            "generic turbine."
        )
    position = info if settings.latitude is None else settings
    return WindClimate(
        one_line(f"windfit | {info.name[:100]} | {record.column.name[:100]} | {source}"),
        np.array(centres),
        shares / shares.sum(),
        winds,
        record.height or settings.height,
        position.latitude,
        position.longitude,
    )


def _some(centres: list[float], limit: int = 12) -> str:
    rest = f" and {len(centres) - limit} more" if len(centres) > limit else ""
    return " ".join(f"{centre:g}" for centre in centres[:limit]) + rest


def require_north(request: ExportRequest, climate: WindClimate) -> None:
    if climate.centres.size < 2 or climate.centres[0] != 0:
        raise InputError(
            "sectors_needed",
            f"format {request.format} needs at least 2 sectors, the first centred on north. Use "
            "format windio or tab, or run the analysis again with other sectors.",
        )


def weibulls_of(request: ExportRequest, climate: WindClimate) -> list[list[float]]:
    """The frequency, A in m/s and k of each sector, by WAsP's rule with the calms included."""
    if request.result.sample.n_calm:
        request.note(f"{CALMS_NOTE}, which a probability table does keep.")
    scales, shapes = wasp_weibulls(*np.array([_wasp_statistics(wind) for wind in climate.winds]).T)
    return listed(np.array([climate.frequencies, scales, shapes]))
