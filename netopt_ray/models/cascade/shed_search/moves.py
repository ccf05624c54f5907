"""Changes to a shed set, proposed in the order of what each is expected to gain."""

import numpy as np

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.models.cascade.problem import CascadeCapacity
from netopt_ray.models.cascade.shed_search.shed_sets import ShedSet

# A move is a kind and a node, numbered kind * nodes + node. The kinds: let the node fail whenever
# its load rises, or only at its peak; save it from every overload, or only from its mildest.
SHED, SHED_AT_PEAK, SAVE, SAVE_ONCE = range(4)
KINDS = 4
# Moves that are made together.
Change = tuple[int, ...]

# The share of changes that shed one node and save another.
_PAIRED_WITH_OPPOSITE = 0.25
# The share that make two moves within two links of each other.
_PAIRED_WITH_NEARBY = 0.2
# The share that make several of the best moves, which all shed or all save.
_IN_BULK = 0.1


class Moves:
    """The moves from one shed set, ranked where a unit of tolerance costs `price`.

    `estimates` holds each move's effect on the node itself: a row for nodes lost and one for
    tolerance spent. `side_effects` holds what else the move did when it was last tried, such as
    cutting off others or shifting load to them. `first_needs` are the needs of the first round.
    """

    def __init__(
        self,
        problem: CascadeCapacity,
        shed: ShedSet,
        price: float,
        side_effects: Floats,
        first_needs: Floats,
    ) -> None:
        self._problem, self._shed = problem, shed
        triggers, self._nodes = shed.needs.shape
        paid, peak, points = shed.tolerances, shed.needs.max(axis=0), shed.breaking_points
        below_peak = np.where(shed.needs < peak, shed.needs, 0.0).max(axis=0)
        worst, upper = points.max(axis=0), problem.space.upper
        mildest = np.where(points > 0, points, worst).min(axis=0)
        exposed = (shed.survives & (shed.needs > 0)).mean(axis=0)
        broken, once = (points > 0).mean(axis=0), np.full(self._nodes, 1 / triggers)

        self._new_tolerances = np.concatenate([0 * peak, 0.999 * peak, upper, 1.001 * mildest])
        lost = np.concatenate([exposed, once, -broken, -once])
        spent = np.concatenate([-paid, below_peak - peak, worst - paid, mildest - paid])
        self.estimates: Floats = np.array([lost, spent * np.tile(problem.space.prices, KINDS)])
        # Where the first round brings the only peak, the two ways to shed are one.
        later_peak = (below_peak > 0) | (peak > first_needs + 1e-6)
        savable = (worst > 0) & (worst < upper)
        applies = np.array([peak > 0, later_peak, savable, savable & (mildest < worst)])
        possible = np.flatnonzero(applies & problem.space.is_free)
        lost, spent = self.estimates[:, possible] + side_effects[:, possible]
        expected = problem.settings.omega * lost + price * spent
        self.ranked: Ints = possible[np.argsort(expected, kind="stable")]

    def draw(self, rng: np.random.Generator) -> Change:
        """Return one move, two that may pay only together, or several of the best."""
        first, chance = _favouring_early(self.ranked, rng), rng.random()
        alike = (self.ranked >= SAVE * self._nodes) == (first >= SAVE * self._nodes)
        if chance < _PAIRED_WITH_OPPOSITE:
            partners = self.ranked[~alike]
        elif chance < _PAIRED_WITH_OPPOSITE + _PAIRED_WITH_NEARBY:
            partners = self.ranked[self._near(first % self._nodes)[self.ranked % self._nodes]]
        elif chance > 1 - _IN_BULK:
            count = int(2 * 8 ** rng.random())
            leading = self.ranked[alike][: 4 * count]
            return tuple(sorted({_favouring_early(leading, rng) for _ in range(count)}))
        else:
            return (first,)
        return (first, _favouring_early(partners, rng)) if len(partners) else (first,)

    def apply(self, change: Change) -> Floats:
        """Return the shed set's generous allocation after `change`."""
        allocation = self._shed.generous.copy()
        for move in change:
            allocation[move % self._nodes] = self._new_tolerances[move]
        return self._problem.space.clip(allocation)

    def _near(self, node: int) -> Bools:
        """Mark the other nodes within two links."""
        starts, neighbours, _ = self._problem.network.adjacency
        near = np.zeros(self._nodes, np.bool_)
        for other in neighbours[starts[node] : starts[node + 1]]:
            near[other] = near[neighbours[starts[other] : starts[other + 1]]] = True
        near[node] = False
        return near


def _favouring_early(moves: Ints, rng: np.random.Generator) -> int:
    """Draw the move of rank r with a probability near 1 / (r + 4)."""
    rank = int(4 * (len(moves) / 4 + 1) ** rng.random()) - 4
    return int(moves[min(rank, len(moves) - 1)])
