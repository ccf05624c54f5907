"""Allocations of tolerance: their cost and their search space."""

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.spaces import Box
from netopt_ray.decisions.allocation import Allocation, BudgetBox
from netopt_ray.decisions.terms import Terms

# Spending this share of a budget stays within it in whatever order the costs are added.
ALMOST_ALL = 1 - 1e-12


def means(tolerances: Floats) -> Floats:
    """Return the mean of each row."""
    rows = np.ascontiguousarray(tolerances, dtype=np.float64)
    found: Floats = rows.sum(axis=1) / rows.shape[1]
    # The mean of equal numbers must be exact, so that a uniform row meets its budget.
    np.minimum(np.maximum(found, rows.min(axis=1)), rows.max(axis=1), out=found)
    return found


class ToleranceBox(BudgetBox):
    """It works in the paper's unit of cost: E is the mean tolerance, with each at its `prices`.

    Args:
        prices: Of each node, relative to the mean.
        max_cost: The highest E.
        fixed: The tolerances that are decided, and NaN for the others.
        unit: What an E of 1 costs in the user's unit.
    """

    def __init__(self, prices: Floats, max_cost: float, fixed: Floats, unit: float) -> None:
        nodes, lower = len(prices), np.nan_to_num(fixed)
        self.prices, self.is_free, self.unit = prices, np.isnan(fixed), unit
        self.has_prices = bool((prices != 1).any())
        self.kept_cost = float(self.mean_costs(lower[np.newaxis])[0])
        # What is decided stays feasible where it passes the budget by rounding.
        self.max_cost = max(max_cost, self.kept_cost)
        self.costs, self.budget = prices * (unit / nodes), self.max_cost * unit
        # Of the sum of the tolerances at their prices.
        self.left = max(ALMOST_ALL * self.max_cost * nodes - self.kept_cost * nodes, 0.0)
        most = nodes * (self.max_cost - self.kept_cost)
        alone = np.divide(most, prices, out=np.zeros(nodes), where=self.is_free)
        if self.has_prices or not self.is_free.all():
            even = self.left / ((prices * self.is_free).sum() or 1)
        else:
            even = max_cost
        Box.__init__(self, lower, lower + alone, lower + np.minimum(2 * even, alone))
        # The same tolerance at every node that is free.
        self.uniform = self.clip(np.full(nodes, even))

    @property
    def has_choice(self) -> bool:
        return self.left > 0 and bool(self.is_free.any())

    def mean_costs(self, tolerances: Floats) -> Floats:
        """Return the cost E of each row (equation 4)."""
        return means(tolerances * self.prices if self.has_prices else tolerances)

    def shared(self, weights: Floats) -> Floats:
        weights = weights * self.is_free
        return self.clip(weights * (self.left / ((weights * self.prices).sum() or 1)))

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw "randomly within the constraint": rows over the budget are scaled down to it."""
        points = Box.sample(self, rng, count)
        spent = self.mean_costs(points) - self.kept_cost
        allowed = max(ALMOST_ALL * self.max_cost - self.kept_cost, 0.0)
        over = spent > allowed
        points[over] *= allowed / spent[over, np.newaxis]
        return self.clip(points)


class Tolerances(Allocation):
    """`budget` limits the sum of each tolerance times its cost, and `max_cost` limits E."""

    space: ToleranceBox

    def __init__(self, terms: Terms, max_cost: float | None) -> None:
        self._max_cost = max_cost
        super().__init__(terms, "tolerance")

    def violations(self, candidates: Floats) -> Floats:
        return np.maximum(self.space.mean_costs(candidates) - self.space.max_cost, 0.0)

    def _space(self) -> ToleranceBox:
        costs, budget = self._costs(), self.terms.budget
        usual = float(np.nanmean(costs)) if np.nansum(costs) else 1.0
        prices = np.nan_to_num(costs / usual, nan=1.0)
        setting, unit = ("max_cost", 1.0) if budget is None else ("budget", usual * len(costs))
        limit = self._max_cost if budget is None else budget
        assert limit is not None
        box = ToleranceBox(prices, limit / unit, self.fixed, unit)
        self.terms.left_after(box.kept_cost * unit, limit, setting)
        return box
