"""The global optimum of gains or link weights, with a bound that proves it."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import SettingError, require_extra
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stop import Stop
from netopt_ray.models.pinning.convex.cvxpy_program import solve_with_cvxpy
from netopt_ray.models.pinning.convex.descent import Descent, opening_values
from netopt_ray.models.pinning.convex.interior_point import (
    MAX_STEPS,
    USUAL_STEPS,
    InteriorPoint,
    step_operations,
)
from netopt_ray.models.pinning.gains import PinningGains
from netopt_ray.models.pinning.pencil import TRIVIAL_BOUND
from netopt_ray.models.pinning.second_stage import SecondStage
from netopt_ray.models.pinning.weights import PinningWeights

# The nodes and variables up to which the default is exact, and up to which a method is allowed.
_EXACT_UP_TO = 1200, 2500
_ALLOWED_UP_TO = {"cvxpy": (150, 2000), "interior-point": (5000, 8000)}
# The arithmetic that one `ask` may do, so that a long solve can be interrupted.
_OPERATIONS_PER_ASK = 2e10


class ConvexSettings(Settings):
    method: Literal["auto", "cvxpy", "interior-point", "gradient"] = Field(
        "auto",
        description="cvxpy and interior-point solve the semidefinite program; gradient needs no "
        "dense matrix and ends near the optimum. By default, interior-point where it suits the "
        "size.",
    )
    tolerance: float = Field(
        1e-7, ge=2e-8, le=1, description="Stop once R is within this share of the lower bound."
    )
    steps: int = Field(400, ge=1, description="The most steps of the gradient method.")


class Convex(Optimizer[ConvexSettings]):
    """The optimal gains or link weights for fixed drivers, by semidefinite programming.

    R is unchanged when the matrix is scaled. So with h = s·x the task is convex: minimise t
    subject to I ⪯ s·A₀ + Σ hⱼbⱼbⱼᵀ ⪯ tI and 0 ≤ h ≤ s·upper. No solution at all has an R below
    the metric `lower_bound`, which is computed from dual matrices and trusts no solver.
    """

    name = "convex"
    role = "specialist"
    deterministic = works_between_evaluations = True
    problems = (PinningGains, PinningWeights)
    problem: SecondStage[Any]

    @classmethod
    def check(cls, settings: ConvexSettings, problem: Problem[Any], stop: Stop) -> None:
        super().check(settings, problem, stop)
        method = _method(settings, problem)
        if method in _ALLOWED_UP_TO and not _fits(problem, _ALLOWED_UP_TO[method]):
            nodes, variables = _ALLOWED_UP_TO[method]
            raise SettingError(
                "method",
                f"{method} takes at most {nodes:,} nodes and {variables:,} variables, and this "
                f"problem has {problem.network.node_count:,} and {problem.space.dimensions:,}. "
                "Use auto.",
            )
        if method == "cvxpy":
            require_extra("cvxpy", "convex", "`method: cvxpy`")

    @classmethod
    def expected_evaluations(
        cls, settings: ConvexSettings, problem: Problem[Any], stop: Stop
    ) -> int:
        planned = settings.steps + 16 if _method(settings, problem) == "gradient" else USUAL_STEPS
        return min(planned, stop.evaluations or planned)

    @classmethod
    def shrunk(cls, settings: ConvexSettings, problem: Problem[Any]) -> ConvexSettings:
        size = problem.network.node_count, problem.space.dimensions
        is_slow = USUAL_STEPS * step_operations(*size) > _OPERATIONS_PER_ASK
        return settings.model_copy(update={"method": "gradient"}) if is_slow else settings

    def setup(self) -> None:
        self.method = _method(self.settings, self.problem)
        self.interior: InteriorPoint | None = None
        self.descent: Descent | None = None
        self.bound = TRIVIAL_BOUND
        self.best = np.inf
        self.evaluations = 0
        self.generations = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        """The optimum is the same from any start, which only narrows the gap to the bound."""
        self.best = float(np.fmin(self.best, scores.objective[0]))

    def ask(self) -> Batch:
        pencil = self.problem.pencil
        if self.method == "cvxpy":
            if solved := solve_with_cvxpy(pencil):
                values, self.bound = solved
                return Batch(values[None])
            self.method = "interior-point"
        if self.descent is not None:
            return Batch(self.descent.values[None], probe=self.descent.probe)
        if self.method == "interior-point" and (
            self.generations or self._asks_left() == 1 or self._quick
        ):
            return Batch(self._follow_path()[None])
        return Batch(self._opening())

    def tell(self, scores: Scores) -> None:
        pencil, row = self.problem.pencil, scores.best()
        if self.descent is not None:
            self.descent.tell(pencil, scores)
        elif self.method == "gradient":
            left = self._asks_left(len(scores), 1)
            self.descent = Descent(self._opening()[row], max(1, min(self.settings.steps, left)))
        self.evaluations += len(scores)
        self.generations += 1
        self.best = float(np.fmin(self.best, scores.objective[row]))
        if solver := self.descent or self.interior:
            self.bound, self.finished = max(self.bound, solver.bound), solver.finished
        if self.best <= (1 + self.settings.tolerance) * self.bound:
            self.finished = True
        elif self.method == "cvxpy":
            # It often stops short of the tolerance on badly scaled networks.
            self.method = "interior-point"

    def metrics(self) -> Metrics:
        return {"lower_bound": self.bound, "gap": self.best / self.bound - 1, "method": self.method}

    @property
    def _steps_per_ask(self) -> int:
        size = self.problem.network.node_count, self.problem.space.dimensions
        return max(1, int(_OPERATIONS_PER_ASK / step_operations(*size)))

    @property
    def _quick(self) -> bool:
        """Whether the interior-point method answers so soon that no opening guess is of use."""
        return self._steps_per_ask >= USUAL_STEPS

    def _asks_left(self, evaluations: int = 0, generations: int = 0) -> int:
        """The asks of one candidate that the limits allow, after this many more of each."""
        limits = [
            (self.stop.evaluations, self.evaluations + evaluations),
            (self.stop.generations, self.generations + generations),
        ]
        return min(limit - used for limit, used in limits if limit is not None)

    def _opening(self) -> Floats:
        return opening_values(self.problem.pencil)[: max(1, (self.stop.evaluations or 32) // 2)]

    def _follow_path(self) -> Floats:
        """Take some seconds' worth of steps, or more if few evaluations are left."""
        pencil, left = self.problem.pencil, self._asks_left()
        if self.interior is None:
            self.interior = InteriorPoint(pencil, self.settings.tolerance)
        steps = MAX_STEPS if left == 1 else max(self._steps_per_ask, USUAL_STEPS // left)
        self.interior.advance(pencil, steps)
        return self.interior.values(pencil)


def _fits(problem: Problem[Any], limits: tuple[int, int]) -> bool:
    return problem.network.node_count <= limits[0] and problem.space.dimensions <= limits[1]


def _method(settings: ConvexSettings, problem: Problem[Any]) -> str:
    if settings.method != "auto":
        return settings.method
    return "interior-point" if _fits(problem, _EXACT_UP_TO) else "gradient"
