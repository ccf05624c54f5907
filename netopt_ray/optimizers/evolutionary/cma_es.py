"""CMA-ES from the `cmaes` library."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import Box
from netopt_ray.core.stop import Stop
from netopt_ray.core.threads import single_threaded
from netopt_ray.core.width import WideOptimizer, WideSettings, rows_for
from netopt_ray.optimizers.selection import costs

# Each generation decomposes a matrix with a row and a column for every variable.
MAX_DIMENSIONS = 1000
# Stands in for an infinite cost.
_WORST_COST = 1e300


class CmaEsSettings(WideSettings):
    population: int | None = Field(
        None, ge=4, description="λ, the candidates of a generation; by default 4 + 3 ln(variables)."
    )
    sigma: float = Field(
        0.25, ge=1e-9, le=1, description="The first step size, as a share of each variable's range."
    )
    restart: bool = Field(
        True, description="Whether to start again from a random point after converging, or stop."
    )


class CmaEs(WideOptimizer[CmaEsSettings]):
    """The evolution strategy with covariance matrix adaptation, for up to 1,000 real variables.

    It starts at the centre of the usual part of the box, and measures each variable in shares of
    its range. Samples are mirrored at the bounds, so the strategy itself runs unbounded. It is
    told the ranking, and so handles constraints by violation first.
    """

    name = "cma-es"
    role = "specialist"
    spaces = (Box,)

    @classmethod
    def check(cls, settings: CmaEsSettings, problem: Problem[Any], stop: Stop) -> None:
        if isinstance(problem.space, Box) and problem.space.dimensions > MAX_DIMENSIONS:
            raise InputError(
                f"{cls.name} does not suit {problem.name} with {problem.space.dimensions:,} "
                f"variables: its work grows with their cube, and the limit is {MAX_DIMENSIONS:,}. "
                "Use auto or nsde-c3."
            )
        super().check(settings, problem, stop)

    @classmethod
    def batch_size(cls, settings: CmaEsSettings, problem: Problem[Any]) -> int:
        population = settings.population or 4 + int(3 * math.log(problem.space.dimensions))
        return max(population, rows_for(settings.width, problem))

    @classmethod
    def numbers_held(cls, settings: CmaEsSettings, problem: Problem[Any]) -> int:
        # The library forms the outer product of every sample at once.
        return cls.batch_size(settings, problem) * problem.space.dimensions**2

    def setup(self) -> None:
        self.restarts = 0
        self.samples = np.empty((0, self.problem.space.dimensions))
        self._start(np.full(self.problem.space.dimensions, 0.5))

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        box = self.problem.space.box
        self._start((candidate - box.lower) / np.where(box.span > 0, box.span, 1.0))

    def ask(self) -> Floats:
        strategy = self._strategy()
        normal = self.rng.standard_normal((strategy.population_size, strategy.dim))
        # The library's own `ask` draws from a generator that it does not save, and multiplies two
        # matrices for every sample.
        with single_threaded():
            axes, lengths = strategy._eigen_decomposition()
            self.samples = strategy.mean + strategy._sigma * (normal * lengths) @ axes.T
        box = self.problem.space.box
        period = np.where(box.upper > box.lower, 2 * (box.upper - box.lower), 1.0)
        offsets = np.abs(self.samples * box.span) % period
        return box.clip(box.lower + np.minimum(offsets, period - offsets))

    def tell(self, scores: Scores) -> None:
        strategy, order = self._strategy(), scores.order()
        # The library sorts by value, stably; values that never fall preserve our order.
        values = np.maximum.accumulate(np.minimum(costs(scores)[order], _WORST_COST))
        with single_threaded():
            strategy.tell(list(zip(self.samples[order], values.tolist(), strict=True)))
            converged = strategy.should_stop()
        if converged and self.settings.restart:
            self.restarts += 1
            self._start(self.rng.random(strategy.dim))
        elif converged:
            self.finished = True

    def metrics(self) -> Metrics:
        return {"restarts": self.restarts}

    def _start(self, mean: Floats) -> None:
        from cmaes import CMA

        size = self.batch_size(self.settings, self.problem)
        strategy = CMA(mean, self.settings.sigma, population_size=size, seed=0)
        # Its attributes are numbers and arrays, which a checkpoint can hold, and a generator.
        self.strategy_state: dict[str, Any] = dict(vars(strategy), _rng=None)
        self.strategy_state["_funhist_values"][:] = 0.0
        # This one has a number for each entry of the covariance, and only `lr_adapt` reads it.
        self.strategy_state["_ESigma"] = None

    def _strategy(self) -> Any:
        """The library's object, whose attributes are `strategy_state` itself."""
        from cmaes import CMA

        strategy = object.__new__(CMA)
        strategy.__dict__ = self.strategy_state
        return strategy
