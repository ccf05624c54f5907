"""Scoring a stored plan under one stress test."""

from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.clock import work_clock
from netopt_ray.core.problem import Problem, metrics_of, plan_of
from netopt_ray.core.spaces import Subset
from netopt_ray.engine.work.conclusion import plain_metrics
from netopt_ray.results.outcome import OK, Columns, Outcome, plan_values
from netopt_ray.sweep import runs
from netopt_ray.sweep.runs import Run


def stress_outcome(run: Run, problem: Problem[Any], solution: Columns) -> Outcome:
    """`problem` is the one that the test scores on, and `solution` has the plan's rows."""
    stress, started = run.cell.stress, work_clock()
    assert stress is not None
    values = plan_values(solution, problem.solution_kind)
    candidate = _encoded(problem, values, is_changed=stress.test is None)
    if stress.test is None:
        scores, metrics = problem.evaluate(candidate[np.newaxis]), metrics_of(problem, candidate)
        objective, violation = scores.objective[0], scores.violation[0]
    else:
        rng = runs.generator(runs.digest("stress", run.instance, stress.name))
        objective, metrics = stress.test.score(problem, plan_of(problem, candidate), rng)
        violation = 0.0
    return Outcome(
        run.id,
        OK,
        objective=float(objective),
        violation=float(violation),
        seconds=work_clock() - started,
        metrics=plain_metrics(metrics),
    )


def _encoded(problem: Problem[Any], values: dict[Any, float], is_changed: bool) -> Candidates:
    # What chosen nodes get, such as their gain, is a setting, which the test may have changed.
    if is_changed and isinstance(problem.space, Subset) and isinstance(next(iter(values)), str):
        return problem.encode(list(values))
    return problem.encode(values)
