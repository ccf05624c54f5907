"""Differential evolution, as in Askari-Sichani and Jalili (2013)."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.spaces import point_of
from netopt_ray.optimizers.evolutionary.evolution import Evolution, partners
from netopt_ray.optimizers.population import as_candidates


class DifferentialEvolutionSettings(Settings):
    population: int = Field(1000, ge=4, description="The number of individuals.")
    scale: float = Field(0.9, gt=0, le=2, description="β, the factor on the differences.")
    crossover_rate: float = Field(
        0.9, ge=0, le=1, description="Pr, the probability that a variable comes from the mutant."
    )
    differences: int = Field(
        1, ge=1, le=10, description="Nv, the pairs of individuals whose differences are added."
    )

    @model_validator(mode="after")
    def _enough_partners(self) -> Self:
        if self.population < (needed := 2 * self.differences + 2):
            raise ValueError(
                f"{self.differences} `differences` need a `population` of at least {needed}"
            )
        return self


class DifferentialEvolution(Optimizer[DifferentialEvolutionSettings]):
    """Classic differential evolution, DE/rand/Nv/bin.

    The mutant of x is a + β Σ (b − c), over Nv pairs, with a, b and c distinct random others. A
    trial takes each variable from the mutant with probability Pr, and at least one; it replaces x
    if it is better. The paper is silent on bounds: a mutant is clipped to them.
    """

    name = "differential-evolution"

    def setup(self) -> None:
        box = self.problem.space.box
        points = box.sample(self.rng, self.settings.population)
        self.evolution = Evolution(points, box.lower, box.upper)
        self.started = False

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.evolution.points[0] = point_of(self.problem.space, candidate)

    def ask(self) -> Candidates:
        settings, points = self.settings, self.evolution.points
        if self.started:
            parents = partners(settings.population, 1 + 2 * settings.differences, self.rng)
            scales = np.full(settings.population, settings.scale)
            points = self.evolution.breed(parents, scales, settings.crossover_rate, self.rng)
        return as_candidates(self.problem.space, points, self.rng)

    def tell(self, scores: Scores) -> None:
        self.evolution.select(scores)
        self.started = True
