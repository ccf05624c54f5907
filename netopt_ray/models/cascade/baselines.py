"""The two rules for spare capacity that Chen et al. (2015) start from."""

from typing import cast

from pydantic import Field

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.settings import Settings
from netopt_ray.models.cascade.problem import CascadeCapacity


class UniformTolerance(Baseline[Settings]):
    """Give every node the same tolerance, which spends the budget (Motter and Lai)."""

    name = "uniform-tolerance"
    problems = (CascadeCapacity,)

    def solution(self) -> Candidates:
        return cast(CascadeCapacity, self.problem).space.uniform


class HighLoadToleranceSettings(Settings):
    threshold: float = Field(
        0.01,
        ge=0,
        le=1,
        description="The share β of the highest load from which a node is protected.",
    )


class HighLoadTolerance(Baseline[HighLoadToleranceSettings]):
    """Share the whole budget equally among the heavily loaded nodes (Wang and Kim).

    The tolerance is c·Θ(L / Lmax − β), with c as high as the budget allows and Θ(0) = 1.
    """

    name = "high-load-tolerance"
    problems = (CascadeCapacity,)

    def solution(self) -> Candidates:
        from netopt_ray.models.cascade.kernels.rounds import overload_limits

        problem = cast(CascadeCapacity, self.problem)
        protected = overload_limits(problem.loads) >= self.settings.threshold * problem.loads.max()
        return problem.space.uniform if protected.all() else problem.space.shared(protected * 1.0)
