"""Blackouts by DC power flow: which outages cause them, and where added rating prevents them."""

from netopt_ray.core.model import Model
from netopt_ray.models.blackout.baselines import MostLoaded, MostTripped, ProportionalRating
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.stop_search.optimizer import StopSearch
from netopt_ray.models.blackout.stress import STRESS_TESTS

MODEL = Model(
    problems=[GridReinforcement],
    baselines=[ProportionalRating, MostLoaded, MostTripped],
    specialists=[StopSearch],
    stress_tests=STRESS_TESTS,
    plan_summary=f"{__name__}.plan:summary",
    screening=f"{__name__}.screening.screening:OutageScreening",
    figures=[f"{__name__}.figures:blackout_sizes", "netopt_ray.plotting.plans:plan_on_network"],
    words={
        "objective": "Share of load shed",
        "problem.budget": "Budget",
        "metric.blackouts": "Outages that shed 5% or more",
        "metric.worst_shed": "Worst share of load shed",
    },
    shares=["mean_shed", "worst_shed"],
)
