"""The genetic algorithms of Alanis et al. (2023) and of Askari-Sichani and Jalili (2013)."""

from typing import Any, Literal, NamedTuple, cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import SettingError
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.spaces import Subset, point_of
from netopt_ray.core.stop import Stop
from netopt_ray.optimizers.population import as_candidates, unscored
from netopt_ray.optimizers.selection import fitness, roulette
from netopt_ray.optimizers.subset_moves import one_place, swapped


class GeneticSettings(Settings):
    coding: Literal["binary", "real"] | None = Field(
        None,
        description="Binary and generational, the default on subsets; or real and steady-state, "
        "the default otherwise.",
    )
    population: int | None = Field(
        None, ge=2, description="The number of individuals: 20 if binary, 1,000 if real."
    )
    crossover_rate: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Pc, the probability that two parents cross over: 1 if binary, 0.85 if real.",
    )
    mutation_rate: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Pm, the probability that a child mutates: 0.7 if binary, 0.05 if real.",
    )
    brood_share: float = Field(
        0.1,
        gt=0,
        le=1,
        description="If real, the children of one step, as a share of the population; at least 2.",
    )
    blend: float = Field(
        0.5,
        ge=0,
        le=10,
        description="If real, how far beyond its parents a child may lie, as a share of their gap.",
    )


class _Form(NamedTuple):
    """The settings that depend on the coding."""

    coding: str
    population: int
    crossover_rate: float
    mutation_rate: float


_FORMS = {"binary": _Form("binary", 20, 1.0, 0.7), "real": _Form("real", 1000, 0.85, 0.05)}


def _form(settings: GeneticSettings, problem: Problem[Any]) -> _Form:
    coding = settings.coding or ("binary" if isinstance(problem.space, Subset) else "real")
    given = {name: getattr(settings, name) for name in _Form._fields}
    return _FORMS[coding]._replace(**{k: v for k, v in given.items() if v is not None})


class Genetic(Optimizer[GeneticSettings]):
    """A genetic algorithm with roulette selection: binary on subsets, or real and steady-state.

    Binary (Alanis et al.): bit strings cross over at one point. The count-keeping mutation then
    flips random bits until a child has exactly k ones, and with probability Pm swaps a one with a
    zero. The children replace their parents, with no elite.

    Real (Askari-Sichani and Jalili): a small brood at a time competes with the population, whose
    worst it displaces; a generation is as many children as there are individuals. The paper names
    no operators. A child's variable is uniform between and around its parents' (blend crossover),
    and a mutation draws one variable anew.
    """

    name = "genetic"

    @classmethod
    def check(cls, settings: GeneticSettings, problem: Problem[Any], stop: Stop) -> None:
        if settings.coding == "binary" and not isinstance(problem.space, Subset):
            raise SettingError(
                "coding",
                f"binary {cls.name} searches subsets, and {problem.name} has real variables. "
                "Use real, or leave the setting out.",
            )
        super().check(settings, problem, stop)

    @classmethod
    def batch_size(cls, settings: GeneticSettings, problem: Problem[Any]) -> int:
        return _form(settings, problem).population

    @classmethod
    def numbers_held(cls, settings: GeneticSettings, problem: Problem[Any]) -> int:
        form, space = _form(settings, problem), problem.space
        if form.coding == "binary" and isinstance(space, Subset):
            return form.population * space.n
        return form.population * space.dimensions

    def setup(self) -> None:
        coding, size, self.crossover_rate, self.mutation_rate = _form(self.settings, self.problem)
        self.binary = coding == "binary"
        space = self.problem.space if self.binary else self.problem.space.box
        self.individuals: Candidates = space.sample(self.rng, size)
        self.scores = unscored(size)
        self.children: Candidates = self.individuals
        self.born = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.individuals[0] = candidate if self.binary else point_of(self.problem.space, candidate)

    def ask(self) -> Candidates:
        size = len(self.individuals)
        if self.binary:
            if self.born:
                self.children = self._binary_children(size)
            return self.children
        if self.born:
            brood = max(2, round(self.settings.brood_share * size))
            self.children = self._real_children(min(brood, size - self.born % size))
        return as_candidates(self.problem.space, self.children, self.rng)

    def tell(self, scores: Scores) -> None:
        size = len(self.individuals)
        if self.binary or not self.born:
            self.individuals, self.scores = self.children, scores[:]
        else:
            order = Scores.concatenate([self.scores, scores]).order()
            kept, dropped = order[:size], order[size:]
            entering, leaving = kept[kept >= size] - size, dropped[dropped < size]
            self.individuals[leaving] = self.children[entering]
            self.scores[leaving] = scores[entering]
        self.born += len(scores)
        self.mid_generation = self.born % size != 0

    def _couples(self, count: int) -> tuple[Ints, Ints, Candidates]:
        """For each child: its two parents, and whether they cross over. Siblings are adjacent."""
        pairs = -(-count // 2)
        parents = roulette(fitness(self.scores), 2 * pairs, self.rng)  # Eq. 9, Algorithm 1
        crossing = np.repeat(self.rng.random(pairs) < self.crossover_rate, 2)
        return parents[:count], parents[np.arange(count) ^ 1], crossing[:count]

    def _binary_children(self, count: int) -> Ints:
        subset, rng = cast(Subset, self.problem.space), self.rng
        first, second, crossing = self._couples(count)
        bits = np.zeros((len(self.individuals), subset.n), dtype=np.bool_)
        np.put_along_axis(bits, self.individuals, True, axis=1)
        cuts = np.repeat(1 + rng.integers(subset.n, size=-(-count // 2)), 2)[:count]
        head = np.arange(subset.n) < np.where(crossing, cuts, subset.n)[:, None]
        children = np.where(head, bits[first], bits[second])  # Algorithm 2
        # Algorithm 4. Ones rank before zeros, each in random order, and the first k are kept.
        ranks = rng.random(children.shape) - children
        members = np.sort(np.argpartition(ranks, subset.k - 1, axis=1)[:, : subset.k], axis=1)
        leaving = one_place(rng.random(count) < self.mutation_rate, subset.k, rng)
        return np.sort(swapped(members, leaving, subset, rng), axis=1)

    def _real_children(self, count: int) -> Floats:
        box, rng, blend = self.problem.space.box, self.rng, self.settings.blend
        first, second, crossing = self._couples(count)
        children = self.individuals[first]
        shares = ((1 + 2 * blend) * rng.random(children.shape) - blend) * crossing[:, None]
        children += shares * (self.individuals[second] - children)
        mutants = np.flatnonzero(rng.random(count) < self.mutation_rate)
        genes = rng.integers(box.dimensions, size=len(mutants))
        children[mutants, genes] = box.lower[genes] + box.span[genes] * rng.random(len(mutants))
        return box.clip(children)
