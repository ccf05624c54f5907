"""The problem cut short after the first round: a lower bound, and good shed sets to start from.

The first round's loads are the same for all allocations. Each node either pays for its load in that
round or fails, whatever happens later. With a price on tolerance, every node decides this alone.
"""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.models.cascade.problem import CascadeCapacity
from netopt_ray.models.cascade.shed_search.shed_sets import tolerance_for

# The range in which the price of tolerance, a Lagrange multiplier, is sought.
_PRICES = (1e-9, 1e9)
# Enough to narrow that range, on a log scale, to about 13 digits.
_BISECTIONS = 50


class FirstRound:
    """Each node's choice among levels of tolerance: none, or enough for 1, 2, ... triggers."""

    def __init__(self, problem: CascadeCapacity, loads: Floats) -> None:
        from netopt_ray.models.cascade.kernels.overload import ROUNDING

        self._problem, space = problem, problem.space
        # Even the allowance for rounding is used up, so that no allocation can be cheaper.
        needs = tolerance_for((loads - ROUNDING) / (1 + ROUNDING), problem.loads)
        self.needs: Floats = needs.max(axis=0)
        self._levels = np.vstack([np.zeros(needs.shape[1]), np.sort(needs, axis=0)])
        self._outlays = np.where(space.is_free, self._levels, space.lower) * space.prices
        # The mean over the triggers, which the worst case is never below.
        failing = np.linspace(1, 0, len(self._levels))[:, np.newaxis]
        # A node whose tolerance is decided pays for it, and cannot choose a level above it.
        self._failing = np.where(space.is_free | (self._levels <= space.lower), failing, np.inf)
        self._cut_off = float(np.mean(loads < 0))

    def price(self) -> float:
        """Return the lowest price of tolerance at which the nodes' choices fit the budget."""
        low, high = max(1 - self._problem.settings.omega, _PRICES[0]), _PRICES[1]
        for _ in range(_BISECTIONS):
            middle = float(np.sqrt(low * high))
            spent = np.take_along_axis(self._outlays, self._choices(middle), 0).mean()
            low, high = (middle, high) if spent > self._problem.space.max_cost else (low, middle)
        return high

    def lower_bound(self, price: float) -> float:
        """Return the Lagrangian dual at `price`, which no feasible allocation is below."""
        omega, budget = self._problem.settings.omega, self._problem.space.max_cost
        burden = float(self._burdens(price).min(axis=0).mean())
        return omega * self._cut_off + burden - (price - (1 - omega)) * budget

    def allocation(self, price: float) -> Floats:
        """Return an allocation under which the nodes fail as they choose to at `price`."""
        ceilings = np.vstack([self._levels[1:], np.full(self._levels.shape[1], np.inf)])
        between = np.take_along_axis((self._levels + ceilings) / 2, self._choices(price), 0)
        return self._problem.space.clip(between[0])

    def _burdens(self, price: float) -> Floats:
        return np.asarray(self._problem.settings.omega * self._failing + price * self._outlays)

    def _choices(self, price: float) -> Ints:
        choices: Ints = self._burdens(price).argmin(axis=0, keepdims=True)
        return choices
