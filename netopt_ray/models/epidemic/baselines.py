"""The two control groups of Feng and Wang (section V-C)."""

from netopt_ray.core.arrays import Floats
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics
from netopt_ray.models.epidemic.problem import EpidemicWeights


class NoAdaptation(Baseline[Settings]):
    """Leave every weight as it is: w(t) = w⁰."""

    name = "no-adaptation"
    problems = (EpidemicWeights,)
    problem: EpidemicWeights

    def solution(self) -> Floats:
        return self.problem.plans.resting


class ConstantAdaptation(Baseline[Settings]):
    """Scale every weight by the one ratio that spends the budget: w(t) = c·w⁰.

    A budget that is enough to cut every link gives c = 0, and is not all spent.
    """

    name = "constant-adaptation"
    problems = (EpidemicWeights,)
    problem: EpidemicWeights

    def solution(self) -> Floats:
        return self.problem.plans.constant()

    def metrics(self) -> Metrics:
        return {"adaptation_ratio": self.problem.plans.scaled_to_budget()}
