"""An annealed walk over shed sets, which may pass through some that are over the budget."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.state import Saved
from netopt_ray.models.cascade.problem import CascadeCapacity
from netopt_ray.models.cascade.shed_search.moves import KINDS, Change, Moves
from netopt_ray.models.cascade.shed_search.shed_sets import ShedSet

# The share of proposals in which any node that comes to need a high tolerance fails too.
_CAPPED_SHARE = 0.1
# Draws of a change before one that was already tried is accepted.
_REDRAWS = 10
# Each generation multiplies the penalty by a factor if over the budget, and else divides it.
_PENALTY_FACTOR = 1.05
# That factor rises by this for each generation in a row on one side of the budget.
_FACTOR_RISE = 0.02
# A longer streak than this raises the factor no further.
_LONGEST_STREAK = 20
# Added to the factor when the walk stands still over the budget.
_FACTOR_RISE_WHEN_STUCK = 0.5
# Keeps the penalty finite where the walk never gets within the budget.
_MAX_PENALTY = 1e6
# One step may lose this many more nodes, plus a twentieth of those that are already lost.
_LOSS_LIMIT = 3.0
# Each generation without a step multiplies that limit by this.
_LOSS_LIMIT_GROWTH = 1.15


class Walk(Saved):
    """Overspending has a price that rises while the walk is over the budget, and else falls."""

    renamed_attributes: ClassVar[Mapping[str, str]] = {"surprises": "side_effects", "plan": "shed"}

    def __init__(
        self, problem: CascadeCapacity, shed: ShedSet, penalty: float, first_needs: Floats
    ) -> None:
        self.problem = problem
        self.penalty = penalty
        self.first_needs = first_needs
        self.side_effects = np.zeros((2, KINDS * problem.space.dimensions))
        # Generations in a row over the budget (or, if negative, within it), and without a step.
        self.streak = self.stuck = 0
        # The changes last proposed, and the estimated effects of those that are one plain move.
        self.proposed: list[Change] = []
        self.estimates: dict[int, Floats] = {}
        self.move_to(shed)
        self._scale_penalty(1.0)

    @property
    def price(self) -> float:
        return 1 - self.problem.settings.omega + self.penalty

    def move_to(self, shed: ShedSet) -> None:
        self.shed = shed
        self.tried: set[Change] = set()
        # Changes that gained, but were not the one taken.
        self.promising: list[Change] = []

    def propose(self, count: int, rng: np.random.Generator) -> list[Floats]:
        """Return `count` allocations near the shed set."""
        moves = Moves(self.problem, self.shed, self.price, self.side_effects, self.first_needs)
        self.proposed, self.estimates, rows = [], {}, []
        for row in range(count):
            change = self._next_change(moves, rng)
            allocation = moves.apply(change)
            if rng.random() < _CAPPED_SHARE or not change:
                worth = self.problem.settings.omega / self.price
                allocation = capped(self.problem, allocation, worth * rng.lognormal(0.7, 1.0))
            else:
                self.tried.add(change)
                if len(change) == 1:
                    self.estimates[row] = moves.estimates[:, change[0]].copy()
            self.proposed.append(change)
            rows.append(allocation)
        return rows

    def step(self, sheds: list[ShedSet], temperature: float, rng: np.random.Generator) -> None:
        """Move to one of the proposed shed sets or stay, by a heat bath, and learn from all."""
        nodes, here = self.problem.space.dimensions, self.shed
        effects = nodes * np.array(
            [(shed.vulnerability - here.vulnerability, shed.cost - here.cost) for shed in sheds]
        )
        for row, estimate in self.estimates.items():
            self.side_effects[:, self.proposed[row][0]] = effects[row] - estimate
        rises = nodes * (np.array([self.energy(shed) for shed in sheds]) - self.energy(here))
        noise = temperature * rng.gumbel(size=len(sheds) + 1)
        # A collapse fits any budget at once, but the way back from it is long: take small steps.
        loss_limit = (_LOSS_LIMIT + 0.05 * nodes * here.vulnerability) * _LOSS_LIMIT_GROWTH ** min(
            self.stuck, 100
        )
        allowed = (effects[:, 0] <= loss_limit) & (np.abs(rises) > 1e-9)
        merits = np.where(allowed, noise[1:] - noise[0] - rises, 0.0)
        accepted = [row for row in np.argsort(merits, kind="stable") if merits[row] > 0]
        if accepted:
            self.move_to(sheds[accepted[-1]])
            self.promising = [self.proposed[row] for row in accepted[:-1] if rises[row] < 0]
            if len(self.promising) > 1:
                self.promising.append(tuple(move for change in self.promising for move in change))
        self.stuck = 0 if accepted else self.stuck + 1
        self.streak = min(self.streak, 0) - 1 if self.shed.affordable else max(self.streak, 0) + 1
        factor = _PENALTY_FACTOR + _FACTOR_RISE * min(abs(self.streak), _LONGEST_STREAK)
        if self.streak > 2 and self.stuck:
            factor += _FACTOR_RISE_WHEN_STUCK
        self._scale_penalty(1 / factor if self.shed.affordable else factor)

    def energy(self, shed: ShedSet) -> float:
        overspent = max(shed.cost - self.problem.space.max_cost, 0.0)
        # Even where ω = 1 makes cost free, saving leads to shed sets that lose fewer nodes.
        return shed.objective + self.penalty * (overspent + 0.01 * shed.cost)

    def _next_change(self, moves: Moves, rng: np.random.Generator) -> Change:
        if self.promising:
            return self.promising.pop()
        if not len(moves.ranked):
            return ()
        for _ in range(_REDRAWS):
            if (change := moves.draw(rng)) not in self.tried:
                break
        return change

    def _scale_penalty(self, factor: float) -> None:
        omega = self.problem.settings.omega
        self.penalty = min(max(factor * self.penalty, 0.01 * omega), _MAX_PENALTY)


def capped(problem: CascadeCapacity, allocation: Floats, most: float) -> Floats:
    """Also let any node fail that comes to need a tolerance above `most`."""
    limited = np.minimum(allocation, most / np.maximum(problem.space.prices, 1e-100))
    # One tolerance stays high, so that the probe itself, which has no margin, is over the budget.
    limited[problem.triggers[0]] = problem.space.upper[problem.triggers[0]]
    return problem.space.clip(limited)
