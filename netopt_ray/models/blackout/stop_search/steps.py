"""A whole step of the search as one row of a batch: tracing, proposing and simulating."""

from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.batch import Batch
from netopt_ray.core.probe import Probe
from netopt_ray.core.ranking import Scores
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.stops import STOPS


class Step(NamedTuple):
    # How many trips it takes to score the row's plan.
    trips: int
    # Each with its objective first.
    proposals: list[tuple[float, Floats]]


def _step(problem: GridReinforcement, batch: Batch) -> tuple[Scores, list[Step]]:
    """A row's own plan is one of its evaluations, and the others are proposals."""
    from netopt_ray.models.blackout.stop_search.proposals import propose

    assert batch.samples is not None
    scores, traced = STOPS.answer(problem, batch)
    count, worst, steps = batch.evaluations_each - 1, problem.settings.aggregate == "worst", []
    for row, stops in enumerate(traced):
        rng, plans = np.random.default_rng(batch.samples[row]), []
        if stops.trips and scores.objective[row] > 0:
            plans = propose(stops, problem.space, batch.values[row], count, worst, rng)
        steps.append(Step(stops.trips, [(problem.objective(plan), plan) for plan in plans]))
    return scores, steps


STEP = Probe(_step)
