"""Projected gradient descent on epidemic weights, from several starts."""

from typing import Any

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from netopt_ray.core.optimizer import MAX_POPULATION_BYTES, Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stop import Stop
from netopt_ray.models.epidemic.adjoint.descent import ProjectedDescent
from netopt_ray.models.epidemic.problem import EpidemicWeights

# The default number of descents on a small problem.
_MOST_STARTS = 40
# After this many descents, the rest start from the best solution and not at random.
_FRESH_STARTS = 8
# The descents that share one batch.
_MOST_AT_ONCE = 4
# The share of nodes whose incoming weights are drawn anew for a start from the best solution.
_REDRAWN_SHARE = 0.3
# The default starts, and the descents that run at once, hold about this many variables in all.
_VARIABLES_IN_ALL = 1_200_000
# About what one descent takes, for estimates of time.
_TYPICAL_STEPS = 60


class AdjointSettings(Settings):
    starts: int | None = Field(
        None,
        ge=1,
        description="Descents to make. By default 40, falling to 1 between 30,000 and 600,000 "
        "variables.",
    )
    tolerance: float = Field(
        1e-6,
        ge=0,
        lt=1,
        description="A descent ends when five steps in a row gain no more than this share of the "
        "objective.",
    )
    max_steps: int = Field(300, ge=1, description="The most evaluations that one descent takes.")


class Adjoint(Optimizer[AdjointSettings]):
    """Follow exact gradients of the epidemic's cost, projected onto the bounds and the budget.

    The problem has many local optima, which differ in the nodes that they shield. The first
    descent starts from constant adaptation, so the result is never worse than that. The next few
    start at random, and the rest from the best solution with some nodes' links drawn anew. Every
    candidate is feasible, and the run ends when the last descent has settled.
    """

    name = "adjoint"
    role = "specialist"
    problems = (EpidemicWeights,)
    problem: EpidemicWeights

    @classmethod
    def check(cls, settings: AdjointSettings, problem: Problem[Any], stop: Stop) -> None:
        super().check(settings, problem, stop)
        assert isinstance(problem, EpidemicWeights)
        if problem.gradient_bytes() > MAX_POPULATION_BYTES:
            raise InputError(
                f"a gradient could need {problem.gradient_bytes() / 2**30:,.1f} GiB on this "
                f"network, whose fastest node changes at a rate of {problem.fastest_rate:,.0f} "
                f"per interval. The limit is {MAX_POPULATION_BYTES // 2**30} GiB. Lower `beta` or "
                "`gamma` by a shorter unit of time, or use a smaller network."
            )

    @classmethod
    def starts_for(cls, settings: AdjointSettings, problem: Problem[Any]) -> int:
        affordable = max(1, _VARIABLES_IN_ALL // problem.space.dimensions)
        return settings.starts or min(_MOST_STARTS, affordable)

    @classmethod
    def batch_size(cls, settings: AdjointSettings, problem: Problem[Any]) -> int:
        affordable = max(1, _VARIABLES_IN_ALL // problem.space.dimensions)
        return min(_MOST_AT_ONCE, affordable, cls.starts_for(settings, problem))

    @classmethod
    def expected_evaluations(
        cls, settings: AdjointSettings, problem: Problem[Any], stop: Stop
    ) -> int:
        needed = cls.starts_for(settings, problem) * min(_TYPICAL_STEPS, settings.max_steps)
        return min(needed, super().expected_evaluations(settings, problem, stop))

    def setup(self) -> None:
        self.descents: list[ProjectedDescent] = []
        self.started = 0
        self.best = np.empty(0)
        self.best_objective = np.inf

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        """It gets a descent of its own, beside the `starts`."""
        self.descents.append(ProjectedDescent(np.asarray(candidate, np.float64)))

    def ask(self) -> Batch:
        width = self.batch_size(self.settings, self.problem)
        for descent in self.descents:
            if descent.bests:
                descent.propose(self.problem.plans.nearest)
        while len(self.descents) < width and self._starts_left():
            self.descents.append(ProjectedDescent(self._next_start()))
            self.started += 1
        return Batch(np.stack([descent.trial for descent in self.descents]), probe="gradient")

    def tell(self, scores: Scores) -> None:
        assert scores.detail is not None
        objectives = np.nan_to_num(scores.objective, nan=np.inf, posinf=np.inf).tolist()
        plans, gradients = self.problem.plans, scores.detail
        # The steepest descent where distance is cost, among the weights that may change.
        gradients = gradients if plans.prices is None else gradients / plans.prices
        gradients = gradients if plans.is_free is None else np.where(plans.is_free, gradients, 0.0)
        for descent, objective, gradient in zip(self.descents, objectives, gradients, strict=True):
            if objective < self.best_objective:
                self.best, self.best_objective = descent.trial, objective
            descent.learn(objective, gradient, plans.resting)
        self.descents = [
            descent
            for descent in self.descents
            if len(descent.bests) < self.settings.max_steps
            and not descent.has_settled(self.settings.tolerance)
        ]
        # With nothing to spend, or enough to cut every link, constant adaptation is the optimum.
        solved = self.started > 0 and plans.scaled_to_budget() in (0.0, 1.0)
        self.finished = solved or not (self.descents or self._starts_left())

    def metrics(self) -> Metrics:
        return {"starts": float(self.started)}

    def _starts_left(self) -> bool:
        return self.started < self.starts_for(self.settings, self.problem)

    def _next_start(self) -> Floats:
        problem = self.problem
        if not self.started:
            return problem.plans.constant()
        start = problem.plans.unadapted * self.rng.random(problem.space.dimensions)
        if self.started >= _FRESH_STARTS and len(self.best):
            nodes = self.rng.random(problem.network.node_count) < _REDRAWN_SHARE
            redrawn = np.tile(nodes[problem.model.links.targets], problem.settings.intervals)
            start = np.where(redrawn, start, self.best)
        return problem.plans.nearest(start)
