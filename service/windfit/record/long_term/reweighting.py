"""Weights under which the concurrent weather is that of the long term, and what they leave open.

They are the most even ones that match the long-term means of the reference's speed, its square and
the harmonics of its direction: entropy balancing (Hainmueller, 2012).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array
from windfit.record.long_term.pairing import Pairs

_HARMONICS = 4
_RIDGE = 1e-4  # keeps the weights finite where the overlap lacks some weather
_FEWEST_DIRECTED = 0.5  # of the time
_MOST_STEPS = 100
_FEWEST_MONTHS = 10  # for a drift


@dataclass(frozen=True)
class Balance:
    pairs: Pairs
    features: Array
    """A row for each pair, less the long-term means and over the concurrent deviations."""
    base: Array
    """The weight of each pair as measured."""

    @cached_property
    def weights(self) -> Array:
        """Of each pair; they sum to 1. Newton's method on ln Σ base·exp(Gλ), which is convex."""
        features, ridge = self.features, _RIDGE * np.eye(self.features.shape[1])

        def at(multipliers: Array) -> tuple[float, Array]:
            exponents = features @ multipliers
            weights = self.base * np.exp(exponents - exponents.max())
            penalty = _RIDGE * multipliers @ multipliers / 2
            return exponents.max() + np.log(weights.sum()) + penalty, weights / weights.sum()

        multipliers = np.zeros(features.shape[1])
        value, weights = at(multipliers)
        for _ in range(_MOST_STEPS):
            means = weights @ features
            curvature = (features.T * weights) @ features - np.outer(means, means) + ridge
            step = np.linalg.solve(curvature, means + _RIDGE * multipliers)
            while (trial := at(multipliers - step))[0] > value + 1e-12:
                step /= 2
            multipliers, (value, weights) = multipliers - step, trial
            if np.abs(step).max() < 1e-10:
                break
        return np.maximum(weights, 1e-12 * weights.max())

    @property
    def evenness(self) -> float:
        """The share of the pairs that the weights leave in effect (Kish, 1965)."""
        return float(1 / (self.base.sum() * (self.weights**2 / self.base).sum()))

    def residuals(self, values: Array, weights: Array) -> Array:
        """What the reference's weather does not explain of `values`, one for each pair."""
        design = np.column_stack([np.ones(values.size), self.features])
        weighted = design.T * weights
        return values - design @ np.linalg.lstsq(weighted @ design, weighted @ values)[0]

    @cached_property
    def drift(self) -> tuple[float, float, float] | None:
        """The trend of the site against the reference as a fraction a year, its standard error, and
        the years that it spans. It comes from monthly means, less the weather and the season."""
        pairs = self.pairs
        months, index, counts = np.unique(pairs.months, return_inverse=True, return_counts=True)
        is_full = counts >= 0.3 * counts.max()
        if is_full.sum() < _FEWEST_MONTHS:
            return None
        left = np.bincount(index, self.residuals(pairs.y, self.base))
        ratios = (left / np.maximum(np.bincount(index, pairs.y) - left, 1e-9))[is_full]
        years = (months[is_full] - months[0]) / 12
        season = np.exp(2j * np.pi * years)
        design = np.column_stack([years, np.ones(years.size), season.real, season.imag])
        inverse = np.linalg.pinv(design)
        errors = ratios - design @ (fitted := inverse @ ratios)
        variance = errors @ errors / (years.size - 4) * (inverse[0] @ inverse[0])
        return float(fitted[0]), float(np.sqrt(variance)), float(np.ptp(years))

    def standard_error(self, values: Array) -> float:
        """Of their weighted mean. Whole months count as independent."""
        terms = self.weights * self.residuals(values, self.weights)
        sums = np.bincount(np.unique(self.pairs.months, return_inverse=True)[1], terms)
        return float(np.sqrt(sums @ sums * sums.size / max(sums.size - 1, 1)))


def balance_of(pairs: Pairs, base: Array, lengths: Array) -> Balance:
    """`lengths` are the time that each step of the reference has in the long term, or 0."""
    reference, shares = pairs.reference, lengths / lengths.sum()
    speeds, headings = reference.speeds / (shares @ reference.speeds), reference.headings
    columns = [each[pairs.at_reference] - shares @ each for each in (speeds, speeds**2)]
    if headings is not None:
        is_known = headings != 0
        is_own = is_known[pairs.at_reference]
        if min(shares @ is_known, is_own.mean()) > _FEWEST_DIRECTED:
            turns = [speeds * headings, headings]
            for _ in range(1, _HARMONICS):
                turns.append(turns[-1] * headings)
            for turn in turns:
                # Unknown directions are like the known of their period: as 0 they flatten the rose.
                own = turn[pairs.at_reference]
                own = np.where(is_own, own, own[is_own].mean())
                own -= shares @ turn / (shares @ is_known)
                columns += [own.imag, own.real]
    features = np.array(columns).T
    deviations = features.std(axis=0)
    varies = deviations > 1e-6
    return Balance(pairs, features[:, varies] / deviations[varies], base)
