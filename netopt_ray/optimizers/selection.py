"""Selection by roulette, for rules that need a number where the ranking gives only an order."""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.ranking import Scores

# Sums and differences of costs this large do not overflow.
_HUGE = 1e290


def costs(scores: Scores) -> Floats:
    """One number per candidate: its objective, or the worst feasible one plus its violation.

    It is inf for a candidate whose score is NaN or inf, and finite otherwise.
    """
    usable = (scores.objective < np.inf) & (scores.violation < np.inf)
    cost = np.clip(scores.objective, -_HUGE, _HUGE)
    if scores.violation.any():
        feasible = usable & (scores.violation == 0)
        worst = cost[feasible].max() if feasible.any() else 0.0
        cost = np.where(feasible, cost, worst + np.minimum(scores.violation, _HUGE))
    return np.where(usable, cost, np.inf)


def fitness(scores: Scores) -> Floats:
    """1 / (1 + f), or 1 + |f| where f is negative (Alanis et al. 2023, Eq. 10)."""
    cost = costs(scores)
    return np.where(cost >= 0, 1 / (1 + np.abs(cost)), 1 + np.abs(cost))


def roulette(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` indices in proportion to their weights, or evenly if all are 0."""
    edges = np.cumsum(weights if weights.any() else np.ones(len(weights)))
    return np.searchsorted(edges / edges[-1], rng.random(count), side="right")


def roulette_in_rows(cost: Floats, rng: np.random.Generator) -> Ints:
    """Draw a column for each row, in proportion to how far its cost is below the row's worst.

    Equal costs are equally likely, and inf is drawn only from a row that holds nothing else.
    """
    finite = np.isfinite(cost)
    worst = np.max(cost, axis=1, keepdims=True, where=finite, initial=-_HUGE)
    weights = np.where(finite, worst - cost, 0.0)
    weights = np.where(weights.any(axis=1, keepdims=True), weights, finite)
    edges = np.cumsum(np.where(weights.any(axis=1, keepdims=True), weights, 1.0), axis=1)
    return np.asarray(np.sum(edges / edges[:, -1:] <= rng.random((len(cost), 1)), axis=1))
