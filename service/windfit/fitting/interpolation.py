"""A law's tails at very many speeds, for the price of a few evaluations."""

import numpy as np
from numpy.polynomial import chebyshev

from windfit.arrays import Array
from windfit.distributions.law import Law
from windfit.distributions.special import Tails

_DIRECT_BELOW = 1500
_PANELS = 48
_ORDER = 9
_TOLERANCE = 1e-11
_POINTS = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T


class Interpolator:
    """Chebyshev interpolation of the log-odds in ln x, on panels of equally many sorted speeds.

    Incomplete beta and gamma functions at every speed would cost more than the whole search.
    Panels whose series has not converged to 1e-11 are evaluated directly.
    """

    def __init__(self, speeds: Array) -> None:
        self.speeds = speeds
        if speeds.size < _DIRECT_BELOW:
            return
        width = -(-speeds.size // _PANELS)
        self._panels = np.pad(speeds, (0, -speeds.size % width), mode="edge").reshape(-1, width)
        log_x = np.log(self._panels)
        centre, half = (log_x[:, -1:] + log_x[:, :1]) / 2, (log_x[:, -1:] - log_x[:, :1]) / 2
        self._probes = np.exp(centre + half * _POINTS)
        basis = chebyshev.chebvander((log_x - centre) / np.maximum(half, 1e-300), _ORDER - 1)
        self._basis = np.ascontiguousarray(basis.swapaxes(1, 2))

    def log_tails(self, law: Law) -> Tails:
        if self.speeds.size < _DIRECT_BELOW:
            return law.log_tails(self.speeds)
        series = np.subtract(*law.log_tails(self._probes)) @ _TO_SERIES
        odds = (series[:, None, :] @ self._basis)[:, 0]
        rough = ~(np.abs(series[:, -1]) + np.abs(series[:, -2]) / 30 < _TOLERANCE)
        rough[[0, -1]] = True  # the law's support may end there
        odds[rough] = np.subtract(*law.log_tails(self._panels[rough]))
        odds = odds.ravel()[: self.speeds.size]
        shared = np.log1p(np.exp(-np.abs(odds)))
        return np.minimum(odds, 0) - shared, -np.maximum(odds, 0) - shared
