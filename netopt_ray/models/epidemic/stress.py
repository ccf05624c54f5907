"""Does a schedule work if the rates are off, and where people are either infected or not?"""

from dataclasses import replace

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stress import StressTest, affordable
from netopt_ray.models.epidemic.problem import EpidemicWeights

_RATE_ERROR = 0.25
_LOOKS_PER_INTERVAL = 10
_SECONDS_PER_EVENT, _SECONDS_PER_LOOK_AT_NODE = 1e-7, 1e-9
_FEWEST_OUTBREAKS, _MOST_OUTBREAKS = 20, 5000


def rates_off(
    problem: EpidemicWeights, schedule: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """β and γ are each misjudged by one factor for all nodes."""
    model, objectives, finals = problem.model, [], []
    for _ in range(affordable(4 * problem.nominal_seconds, 4, 100)):
        on_beta, on_gamma = rng.uniform(1 - _RATE_ERROR, 1 + _RATE_ERROR, 2)
        true = replace(
            model,
            beta=on_beta * model.beta,
            gamma=on_gamma * model.gamma,
            fastest_rate=(1 + _RATE_ERROR) * model.fastest_rate,
        )
        objective, infected = true.course(schedule, 1)
        objectives.append(objective)
        finals.append(infected[-1])
    metrics = {"final_infected": float(np.mean(finals)), "worst": max(objectives)}
    return float(np.mean(objectives)), metrics


def stochastic(
    problem: EpidemicWeights, schedule: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """The same objective, with p the share of simulated outbreaks in which a node is infected."""
    from netopt_ray.models.epidemic.kernels.outbreaks import simulate_outbreaks

    model, intervals = problem.model, problem.settings.intervals
    sources, targets, _ = model.links
    infections = schedule.reshape(intervals, -1) * model.beta[sources]
    rates = np.hstack([np.tile(model.gamma, (intervals, 1)), infections])
    counts = np.zeros((intervals * _LOOKS_PER_INTERVAL + 1, len(model.gamma)))
    # By the unadapted weights, so that all plans get as many outbreaks.
    events = intervals * (model.gamma.sum() + (model.links.weights * model.beta[sources]).sum())
    each = _SECONDS_PER_EVENT * events + _SECONDS_PER_LOOK_AT_NODE * counts.size
    outbreaks = affordable(each, _FEWEST_OUTBREAKS, _MOST_OUTBREAKS)
    totals, seed = np.cumsum(rates, axis=1), int(rng.integers(2**32))
    simulate_outbreaks(sources, targets, totals, model.initial, outbreaks, seed, counts)
    chances = counts / outbreaks
    infected = chances.mean(axis=1)
    objective = np.trapezoid(np.sqrt(chances).sum(axis=1), dx=1 / _LOOKS_PER_INTERVAL)
    metrics = {"final_infected": infected[-1], "peak_infected": infected.max()}
    return float(objective), metrics | {"outbreaks": outbreaks}


STRESS_TESTS = [
    StressTest(
        name="rates-off",
        condition=f"if the rates of infection and cure are off by up to {_RATE_ERROR:.0%}",
        score=rates_off,
        cure="Plan for the worse end: raise `beta` and lower `gamma`.",
    ),
    StressTest(
        name="stochastic",
        condition="in a stochastic simulation",
        score=stochastic,
        cure="The mean field overstates a small outbreak: plan with a lower `beta`.",
    ),
]
