"""Differential evolution with neighbourhood search, as in Feng and Wang."""

from typing import TypeVar

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.spaces import point_of
from netopt_ray.optimizers.epsilon import largest_violation, scheduled_epsilon
from netopt_ray.optimizers.evolutionary.evolution import Evolution, partners
from netopt_ray.optimizers.population import as_candidates


class NsdeSettings(Settings):
    population: int = Field(350, ge=3, description="NP, the number of individuals.")
    crossover_rate: float = Field(
        0.9, ge=0, le=1, description="Cr, the probability that a variable comes from the mutant."
    )
    gaussian_share: float = Field(
        0.5, ge=0, le=1, description="fp, the probability that a scale F is Gaussian, not Cauchy."
    )
    scale_mean: float = Field(0.5, ge=0, le=100, description="The mean of a Gaussian F.")
    scale_deviation: float = Field(
        0.5, ge=0, le=100, description="The standard deviation of a Gaussian F."
    )
    cauchy_scale: float = Field(1.0, gt=0, le=100, description="t, the scale of a Cauchy F.")
    epsilon_until: float = Field(
        0.5,
        ge=0,
        lt=1,
        description="Gc / Gmax, the share of the run after which no violation is tolerated.",
    )
    epsilon_exponent: float = Field(
        10.0, ge=0, description="λ: the tolerated violation ε has fallen to exp(−λ) by then."
    )


NsdeSettingsT = TypeVar("NsdeSettingsT", bound=NsdeSettings)


class NeighbourhoodSearch(Optimizer[NsdeSettingsT]):
    """The mutation and the ε schedule that `nsde` and `nsde-c3` share."""

    generation = 0
    first_epsilon = 0.0

    @property
    def epsilon(self) -> float:
        settings = self.settings
        elapsed = self.generation / self.stop.planned_generations(settings.population)
        return scheduled_epsilon(
            self.first_epsilon, elapsed, settings.epsilon_until, settings.epsilon_exponent
        )

    def breed(self, evolution: Evolution) -> Floats:
        """DE/current-to-best/1: v = x + F (best − x) + F (r1 − r2), with F drawn for each x."""
        settings, rng, size = self.settings, self.rng, self.settings.population
        scales = np.where(  # Section IV-B
            rng.random(size) < settings.gaussian_share,
            settings.scale_mean + settings.scale_deviation * rng.standard_normal(size),
            settings.cauchy_scale * rng.standard_cauchy(size),
        )
        own, best = np.arange(size), np.full(size, evolution.scores.best(self.epsilon))
        parents = np.column_stack([own, best, own, partners(size, 2, rng)])
        return evolution.breed(parents, scales, settings.crossover_rate, rng)

    def count_generation(self, scores: Scores) -> None:
        if not self.generation:
            self.first_epsilon = largest_violation(scores)
        self.generation += 1


class Nsde(NeighbourhoodSearch[NsdeSettings]):
    """Differential evolution with a Gaussian or Cauchy scale, under a shrinking ε constraint.

    Violations up to ε count as none (Eq. 5). ε starts at the largest violation of the initial
    population, falls to e^−λ at generation Gc, and is 0 from then on.

    The paper gives neither Gc nor a rule for bounds, and no base for its logarithms. Mutants are
    clipped, and the logarithms are natural.
    """

    name = "nsde"

    def setup(self) -> None:
        box = self.problem.space.box
        points = box.sample(self.rng, self.settings.population)
        self.evolution = Evolution(points, box.lower, box.upper)

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.evolution.points[0] = point_of(self.problem.space, candidate)

    def ask(self) -> Candidates:
        points = self.breed(self.evolution) if self.generation else self.evolution.points
        return as_candidates(self.problem.space, points, self.rng)

    def tell(self, scores: Scores) -> None:
        self.evolution.select(scores, self.epsilon)
        self.count_generation(scores)
