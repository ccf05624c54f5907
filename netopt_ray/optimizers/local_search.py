"""Hill climbing on any allocation or order, from the plans of the simple rules."""

from typing import Any, NamedTuple, cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem, plans_of
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.stop import Stop
from netopt_ray.core.width import WideOptimizer, WideSettings, rows_for
from netopt_ray.decisions.allocation import Allocation, BudgetBox
from netopt_ray.decisions.ordering import Ordering
from netopt_ray.optimizers.centrality import Betweenness, Centrality, Degree
from netopt_ray.optimizers.population import BestSoFar

# A transfer is between these powers of ten times an even share of the budget, or all that there is.
_POWERS, _ALL = (-2.5, 1.0), 0.15
# The share of the transfers that leave the amount unspent.
_SAVING = 0.05
_MOST_STEPS_OF_BETWEENNESS = 10**8


class Move(NamedTuple):
    """New values for some variables. The variable -1 is the part of the budget that is unspent."""

    variables: tuple[int, ...]
    values: tuple[float, ...]


class LocalSearchSettings(WideSettings):
    population: int = Field(32, ge=1, description="The moves that are tried in a generation.")


class LocalSearch(WideOptimizer[LocalSearchSettings]):
    """Move budget from one item to another, or an item to another place, and keep what gains.

    It begins with the plan of `degree`, and of `betweenness` where that is the baseline and quick.
    The moves of a generation that gain are then also tried together.
    """

    name = "local-search"
    role = "specialist"

    @classmethod
    def check(cls, settings: LocalSearchSettings, problem: Problem[Any], stop: Stop) -> None:
        if not isinstance(plans_of(problem), Allocation | Ordering):
            raise InputError(
                f"{cls.name} does not suit {problem.name}: it allocates a budget at a cost per "
                "unit, or finds an order."
            )
        super().check(settings, problem, stop)

    @classmethod
    def batch_size(cls, settings: LocalSearchSettings, problem: Problem[Any]) -> int:
        return max(settings.population, rows_for(settings.width, problem))

    def setup(self) -> None:
        plans = cast(Allocation | Ordering, self.problem.plans)
        network, rules = self.problem.network, list[type[Centrality]]([Degree])
        is_quick = network.node_count * network.edge_count <= _MOST_STEPS_OF_BETWEENNESS
        if self.problem.baseline == Betweenness.name and is_quick:
            rules.append(Betweenness)
        starts = [rule(Settings(), self.problem, self.stop, self.rng).solution() for rule in rules]
        # What awaits its scores, and the moves that made it, if it was made by single moves.
        self.asked = np.array([*starts[::-1], plans.by_merit(np.ones(len(plans.items)))])
        self.moves: list[Move] = []
        self.best = BestSoFar(self.asked[0])

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.best.offer(candidate[np.newaxis], scores)

    def ask(self) -> Candidates:
        if not len(self.asked):
            count = self.batch_size(self.settings, self.problem)
            self.moves = [self._move() for _ in range(count)]
            self.asked = np.array([_after([move], self.best.point) for move in self.moves])
        return self.asked

    def tell(self, scores: Scores) -> None:
        before, gains = self.best.point, scores.beats(self.best.score)
        together = _compatible(
            [self.moves[row] for row in scores.order() if self.moves and gains[row]]
        )
        row = scores.best()
        # On a plateau it drifts.
        if not self.best.score.beats(scores[row])[0]:
            self.best.point, self.best.score = self.asked[row].copy(), scores[row]
        self.mid_generation, self.moves = len(together) > 1, []
        self.asked = self._combined(together, before) if self.mid_generation else self.asked[:0]

    def _combined(self, moves: list[Move], point: Candidates) -> Candidates:
        """Many moves are likelier to spoil each other, so a wide run also tries the best few."""
        fewest = 2 if self.is_widened(self.settings, self.problem) else len(moves)
        return np.array([_after(moves[:count], point) for count in range(fewest, len(moves) + 1)])

    def _move(self) -> Move:
        space, point = self.problem.space, np.asarray(self.best.point, np.float64)
        if isinstance(space, BudgetBox):
            return _transfer(space, point, self.rng)
        # To another place in the order: near or far.
        item, keys = int(self.rng.integers(len(point))), np.sort(point)
        distance = int((len(point) + 1) ** self.rng.random()) * self.rng.choice([-1, 1])
        place = np.searchsorted(keys, point[item]) + distance + (distance > 0)
        gaps = np.concatenate([[0.0], keys, [1.0]])[np.clip(place, 0, len(point)) + np.arange(2)]
        return Move((item,), (float(gaps.mean()),))


def _transfer(space: BudgetBox, amounts: Floats, rng: np.random.Generator) -> Move:
    free = np.flatnonzero(space.is_free)
    if not len(free):
        return Move((), ())
    # By variable, and last the unspent budget: what it has, and what it has room for, in cost.
    unspent = max(space.budget - space.spent(amounts), 0.0)
    has = np.append((amounts - space.lower) * space.costs, unspent * (unspent > 1e-9 * space.left))
    room = np.append((space.upper - amounts) * space.costs, np.inf)
    givers = np.flatnonzero(has > 0)
    giver = int(rng.choice(givers)) if len(givers) else len(amounts)
    taker = len(amounts) if rng.random() < _SAVING else int(rng.choice(free))
    size = np.inf if rng.random() < _ALL else space.left / len(free) * 10 ** rng.uniform(*_POWERS)
    size = min(size, has[giver], room[taker]) if giver != taker else 0.0
    variables, values = [], []
    for variable, change in ((giver, -size), (taker, size)):
        if variable == len(amounts):
            variables.append(-1)
            values.append(0.0)
        else:
            amount = amounts[variable] + change / space.costs[variable]
            variables.append(variable)
            values.append(float(np.clip(amount, space.lower[variable], space.upper[variable])))
    return Move(tuple(variables), tuple(values))


def _compatible(moves: list[Move]) -> list[Move]:
    """Each that shares no variable with an earlier one."""
    taken, found = set[int](), []
    for move in moves:
        if taken.isdisjoint(move.variables):
            taken.update(move.variables)
            found.append(move)
    return found


def _after(moves: list[Move], point: Candidates) -> Candidates:
    moved = np.append(point, 0.0)
    for move in moves:
        moved[list(move.variables)] = move.values
    return moved[:-1]
