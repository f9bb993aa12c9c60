"""Where to start the search for a mixture of two Weibull laws. Five parameters defeat a grid."""

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.parameters import Nodes, Values

_SPLITS = np.array([0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96, 0.995])
_BUMPS = np.array([0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_EM_STEPS = 12


def mixture_starts(nodes: Nodes, narrowest: float) -> Values:
    """Columns of starts, after some EM steps: light and strong wind, or a bump on a broad law."""
    share = np.cumsum(nodes.weights) - nodes.weights / 2
    split = share < _SPLITS[:, None]
    bumps = np.exp(-0.5 * ((share - _BUMPS[:, None]) / np.array([0.06, 0.25])[:, None, None]) ** 2)
    first = np.concatenate([split, 0.6 * bumps[0], 0.8 * bumps[1, 1::2]]).clip(1e-9, 1 - 1e-9)
    members = np.array([first, 1 - first])
    log_x = nodes.log_x - nodes.log_x[-1]
    shapes = None
    for _ in range(_EM_STEPS):
        weights = members * nodes.weights + 1e-300
        totals = weights.sum(axis=-1, keepdims=True)
        shapes, log_scales = _weibull_step(weights / totals, log_x, shapes, narrowest / nodes.x[-1])
        log_z = np.minimum(shapes * (log_x - log_scales), 600.0)
        logs = np.log(totals * shapes) + log_z - np.exp(log_z)
        first = 1 / (1 + np.exp((logs[1] - logs[0]).clip(-600, 600)))
        members = np.array([first, 1 - first])
    assert shapes is not None
    scales = np.exp(log_scales) * nodes.x[-1]
    return {
        "weight": totals[0],
        "shape1": shapes[0],
        "scale1": scales[0],
        "shape2": shapes[1],
        "scale2": scales[1],
    }


def _weibull_step(
    weights: Array, log_x: Array, shapes: Array | None, narrowest: float
) -> tuple[Array, Array]:
    """One Newton step toward the weighted Weibull fit. `log_x` is at most 0."""
    mean = (weights @ log_x)[..., None]
    if shapes is None:
        variance = np.maximum((weights @ log_x**2)[..., None] - mean**2, 1e-6)
        shapes = 1.28 / np.sqrt(variance)
    tilted = weights * np.exp(np.maximum(shapes * log_x, -600.0)) + 1e-300
    total, first, second = ((tilted @ log_x**power)[..., None] for power in range(3))
    first, second = first / total, second / total
    step = (1 / shapes + mean - first) / (1 / shapes**2 + np.abs(second - first**2))
    step = step.clip(-shapes / 2, shapes)
    shapes = np.minimum(shapes + step, np.exp(mean) / narrowest).clip(0.2, 200)
    powers = np.exp(np.maximum(shapes * log_x, -600.0))
    return shapes, np.log((weights * powers).sum(axis=-1, keepdims=True)) / shapes
