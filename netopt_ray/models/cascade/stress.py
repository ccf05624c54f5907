"""Does an allocation hold if another node fails, or if the capacities are a little off?"""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stress import StressTest, affordable
from netopt_ray.models.cascade.problem import CascadeCapacity

_USUAL_ERROR = 0.05
_FEWEST_CASCADES, _MOST_CASCADES, _MOST_DRAWS = 20, 4000, 200
_CURE = "Plan for it: set `triggers: all` and `capacity_error: 0.05` on the problem."


def other_failures(
    problem: CascadeCapacity, tolerances: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """Each node fails in turn, with exact capacities."""
    return _scored(problem, tolerances, np.arange(problem.network.node_count), 0.0, rng)


def capacities_off(
    problem: CascadeCapacity, tolerances: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """The problem's own triggers, with fresh errors of its own size, or else of 5%."""
    error = problem.settings.capacity_error or _USUAL_ERROR
    return _scored(problem, tolerances, problem.triggers, error, rng)


def _scored(
    problem: CascadeCapacity,
    tolerances: Floats,
    triggers: Ints,
    error: float,
    rng: np.random.Generator,
) -> tuple[float, Metrics]:
    each = problem.nominal_seconds / problem.cascade_count
    cascades = affordable(each, _FEWEST_CASCADES, _MOST_CASCADES)
    triggers, weights = representatives(triggers, problem.loads, cascades, rng)
    draws = min(cascades // len(triggers), _MOST_DRAWS) if error else 1
    lost = problem.losses_with_errors(problem.capacities(tolerances), triggers, error, draws, rng)
    per_draw = lost.max(axis=1) if problem.settings.aggregate == "worst" else lost @ weights
    vulnerability = per_draw.mean(keepdims=True) / problem.network.node_count
    cost = problem.space.mean_costs(tolerances[np.newaxis])[0] * problem.space.unit
    metrics = {"vulnerability": vulnerability[0], "cost": cost, "cascades": lost.size}
    return float(problem.scores(vulnerability, tolerances[np.newaxis]).objective[0]), metrics


def representatives(
    triggers: Ints, loads: Floats, most: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """At most so many triggers, with weights under which their mean estimates that of all.

    Half are the most loaded, whose cascades are the largest. The others stand for the rest.
    """
    if len(triggers) <= most:
        return triggers, np.full(len(triggers), 1 / len(triggers))
    hubs, rest = np.split(triggers[np.argsort(-loads[triggers], kind="stable")], [most // 2])
    drawn = rng.choice(rest, most - len(hubs), replace=False)
    weights = np.concatenate([np.ones(len(hubs)), np.full(len(drawn), len(rest) / len(drawn))])
    return np.concatenate([hubs, drawn]), weights / len(triggers)


STRESS_TESTS = [
    StressTest(
        name="other-failures", condition="if any one node fails", score=other_failures, cure=_CURE
    ),
    StressTest(
        name="capacities-off",
        condition="if the capacities are a little off",
        score=capacities_off,
        cure=_CURE,
    ),
]
