"""Is a minimum broad enough to be of use?"""

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stress import StressTest, affordable
from netopt_ray.models.functions.problem import Function

_ERROR = 0.001


def variables_off(
    problem: Function, solution: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    box, draws = problem.space.box, affordable(20 * problem.nominal_seconds, 1, 200)
    errors = _ERROR * box.span * rng.uniform(-1, 1, (draws, len(solution)))
    mean = float(problem.evaluate(box.clip(solution + errors)).objective.mean())
    return mean, {"error": mean - problem.minimum}


STRESS_TESTS = [
    StressTest(
        name="variables-off",
        condition=f"if each variable is off by up to {_ERROR:.1%} of its range",
        score=variables_off,
    )
]
