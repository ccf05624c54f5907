"""Cat swarm optimization, as in Orouskhani, Jalili and Yu (2016)."""

from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Box, Space, Subset, ValuedSubset
from netopt_ray.core.stop import Stop
from netopt_ray.optimizers.population import unscored
from netopt_ray.optimizers.subset_moves import aligned
from netopt_ray.optimizers.swarms.cats import Cats, CatSwarmSettings, RealCats, SubsetCats


def _parts(space: Space) -> list[Box | Subset]:
    """The spaces that get a population each."""
    return [space.subset, space.values] if isinstance(space, ValuedSubset) else [space]


class CatSwarm(Optimizer[CatSwarmSettings]):
    """Cat swarm: some cats seek among changed copies of themselves, the others trace the best.

    In each generation a random share MR of the cats seeks. Such a cat makes SMP copies of itself,
    multiplies a share CDC of each copy's dimensions by 1 ± SRD, and moves to the best of them. The
    others trace: v ← w v + r c1 (best − x), then x ← x + v.

    On a subset of k members, a selected one is swapped for an outsider with probability
    SRD · min(1, 4 / k), and each copy has at least one swap. A tracing cat takes each member of
    the best that it lacks with probability r c1. Both keep exactly k members.

    On a subset with values, a population of places and one of values take turns, each scored
    with the other half of the best solution. A member keeps its value, and a newcomer takes over
    that of a member that left.

    The paper describes the method in outline. The discrete and co-evolving rules above are this
    project's, as are the defaults. Two depart from the classic cat swarm, which is too coarse to
    reproduce the paper's gains: `inertia: 1` and `selection: roulette` restore it.
    """

    name = "cat-swarm"

    @classmethod
    def revisions(
        cls, settings: CatSwarmSettings, problem: Problem[Any], stop: Stop
    ) -> tuple[str, ...]:
        return ("a copy of a subset makes about one swap, and real cats start at many scales",)

    @classmethod
    def batch_size(cls, settings: CatSwarmSettings, problem: Problem[Any]) -> int:
        seekers = round(settings.mixture_ratio * settings.population)
        copies = seekers * (settings.seeking_pool - settings.consider_self)
        return len(_parts(problem.space)) * (settings.population - seekers + copies)

    def setup(self) -> None:
        self.populations: list[Cats] = [
            RealCats(self.settings, part, self.rng)
            if isinstance(part, Box)
            else SubsetCats(self.settings, part, self.rng)
            for part in _parts(self.problem.space)
        ]
        # The best solution, with one part for each population.
        self.best = [cats.positions[0].copy() for cats in self.populations]
        self.best_score = unscored(1)
        self.turn = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        space = self.problem.space
        parts = space.split(candidate) if isinstance(space, ValuedSubset) else (candidate,)
        for cats, best, part in zip(self.populations, self.best, parts, strict=True):
            cats.positions[0] = best[:] = part

    def ask(self) -> Candidates:
        space = self.problem.space
        cats = self.populations[self.turn]
        positions = cats.propose(self.best[self.turn], _parts(space)[self.turn])
        if isinstance(space, Box):
            return positions
        if isinstance(space, Subset):
            return np.sort(positions, axis=1)
        places, values = self.best
        if self.turn == 0:
            return space.join(aligned(positions, places), np.tile(values, (len(positions), 1)))
        return space.join(np.tile(places, (len(positions), 1)), positions)

    def tell(self, scores: Scores) -> None:
        cats, row = self.populations[self.turn], scores.best()
        if scores[row].beats(self.best_score)[0]:
            winner = cats.proposed[row : row + 1]
            if isinstance(cats, SubsetCats):
                winner = aligned(winner, self.best[self.turn])
            self.best[self.turn], self.best_score = winner[0].copy(), scores[row]
            for other in self.populations:
                other.current = False
        cats.settle(scores)
        self.turn = (self.turn + 1) % len(self.populations)
        self.mid_generation = self.turn != 0
