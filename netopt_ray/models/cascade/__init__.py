"""Overload cascades: where spare capacity keeps a failure from spreading (Chen et al. 2015)."""

from netopt_ray.core.model import Model
from netopt_ray.models.cascade.baselines import HighLoadTolerance, UniformTolerance
from netopt_ray.models.cascade.marginal_harm.optimizer import MarginalHarm
from netopt_ray.models.cascade.problem import CascadeCapacity
from netopt_ray.models.cascade.shed_search.optimizer import ShedSearch
from netopt_ray.models.cascade.stress import STRESS_TESTS

MODEL = Model(
    problems=[CascadeCapacity],
    baselines=[UniformTolerance, HighLoadTolerance],
    specialists=[ShedSearch, MarginalHarm],
    stress_tests=STRESS_TESTS,
    plan_summary=f"{__name__}.plan:summary",
    figures=[
        f"{__name__}.figures:front",
        f"{__name__}.figures:capacity_by_load",
        f"{__name__}.figures:noise_curves",
        f"{__name__}.figures:tolerances_on_network",
    ],
    words={
        "objective": "Objective F",
        "problem.omega": "Weight of vulnerability ω",
        "problem.max_cost": "Maximum cost λ",
        "problem.budget": "Budget",
        "metric.vulnerability": "Vulnerability V",
        "metric.cost": "Cost",
        "metric.efficiency": "Cost efficiency H",
        "metric.noisy_vulnerability": "Vulnerability under noise",
    },
    shares=["vulnerability", "noisy_vulnerability", "margin_kept"],
)
