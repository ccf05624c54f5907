"""The feasible set of weights adaptation: the unit box, cut by a ball about the initial weights."""

import numpy as np

from netopt_ray.core.arrays import Floats

_MAX_ROUNDS = 100


def project(point: Floats, centre: Floats, budget: float, prices: Floats | None = None) -> Floats:
    """Return the nearest w to `point` with 0 ≤ w ≤ 1 and Σ(w − centre)² ≤ budget.

    `prices` weigh the terms of that sum, and those of the distance.

    It is clip(centre + θ·(point − centre)) for the largest θ ≤ 1 within the budget. The cost is
    concave and piecewise linear in θ², so Newton's method rises to it from below in a few rounds.
    """
    change = np.clip(point - centre, -1e100, 1e100)
    # Each variable's cost at θ = 1 without the bounds, and the cost at which its bound stops it.
    free, most = np.square(change), np.square((change > 0) - centre)
    if prices is not None:
        free, most = free * prices, most * prices
    share, left = 0.0, budget
    for _ in range(_MAX_ROUNDS):
        stopped = share * free >= most
        left -= float((most * stopped).sum())
        moving = np.flatnonzero(~stopped)
        if share and len(moving) == len(free):
            break
        free, most = free[moving], most[moving]
        slope = float(free.sum())
        if slope <= left:
            share = 1.0
            break
        if left <= share * slope:
            break
        share = left / slope
    nearest: Floats = np.clip(centre + np.sqrt(share) * change, 0.0, 1.0)
    # Rounding to the grid of floats about the centre can overspend a minute budget.
    weights = 1.0 if prices is None else prices
    while (weights * np.square(nearest - centre)).sum() > budget * (1 + 1e-12):
        share *= 0.98
        nearest = np.clip(centre + np.sqrt(share) * change, 0.0, 1.0)
    return nearest
