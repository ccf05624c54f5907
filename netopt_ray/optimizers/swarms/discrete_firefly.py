"""The discrete firefly algorithm, as in Alanis et al. (2023), section 3.6."""

from typing import cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Ints
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Subset
from netopt_ray.optimizers.population import unscored
from netopt_ray.optimizers.subset_moves import aligned, one_place, swapped
from netopt_ray.optimizers.swarms.firefly import LightSettings, keep_brightest, outshone


class DiscreteFireflySettings(LightSettings):
    random_step: float = Field(
        0.01, ge=0, le=1, description="α, the probability that a member is swapped at random."
    )


class DiscreteFirefly(Optimizer[DiscreteFireflySettings]):
    """Fireflies on subsets, which move by Hamming distance and mutate by swaps.

    The paper says only that much, so the details are this project's. Toward each brighter
    firefly at Hamming distance h, one takes each member that it lacks with probability
    I0 / (1 + γh²), in exchange for a random one that the brighter lacks. Then each member is
    swapped for an outsider with probability α, and a firefly that is still where it was makes one
    such swap. The brightest takes its swap back if it made things worse.
    """

    name = "discrete-firefly"
    spaces = (Subset,)

    def setup(self) -> None:
        self.members = self.subset.sample(self.rng, self.settings.population)
        self.scores = unscored(self.settings.population)
        self.moved = self.members
        self.started = False

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.members[0] = candidate

    @property
    def subset(self) -> Subset:
        return cast(Subset, self.problem.space)

    def ask(self) -> Ints:
        if self.started:
            self.moved = np.sort(self._mutate(self._attract()), axis=1)
        return self.moved

    def tell(self, scores: Scores) -> None:
        self.scores = keep_brightest(self.members, self.scores, self.moved, scores)
        self.members = self.moved
        self.started = True

    def _attract(self) -> Ints:
        moved = self.members.copy()
        for light, rows in zip(self.members, outshone(self.scores), strict=True):
            members = aligned(self.rng.permuted(moved[rows], axis=1), light)
            # Each member that differs is a one and a zero that differ.
            hamming = 2.0 * np.sum(members != light, axis=1, keepdims=True)
            taken = self.rng.random(members.shape) < self.settings.attraction(hamming**2)
            moved[rows] = np.where(taken, light, members)
        return np.sort(moved, axis=1)

    def _mutate(self, moved: Ints) -> Ints:
        leaving = self.rng.random(moved.shape) < self.settings.random_step
        idle = np.all((moved == self.members) & ~leaving, axis=1)
        leaving |= one_place(idle, self.subset.k, self.rng)
        return swapped(moved, leaving, self.subset, self.rng)
