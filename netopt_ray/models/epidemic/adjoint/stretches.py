"""Several steps of a descent as one row of a batch.

One core cannot receive and project the gradients of many others as fast as they compute them. So a
wide run leaves whole stretches of its descents to those cores.
"""

import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.probe import Probe
from netopt_ray.core.ranking import Scores
from netopt_ray.models.epidemic.adjoint.descent import ProjectedDescent
from netopt_ray.models.epidemic.problem import EpidemicWeights


class Stretch(NamedTuple):
    """The descent after its steps, and the best point among them."""

    descent: ProjectedDescent
    best: Floats
    objective: float


@dataclass(frozen=True, kw_only=True)
class Stretches(Batch):
    """Each row is the trial of its descent, which takes up to `evaluations_each` steps."""

    descents: list[ProjectedDescent]
    max_steps: int
    tolerance: float

    def __getitem__(self, rows: slice | Ints) -> Batch:
        descents = [self.descents[row] for row in np.arange(len(self))[rows]]
        return replace(self, values=self.values[rows], descents=descents)


def free_gradients(problem: EpidemicWeights, scores: Scores) -> tuple[list[float], Floats]:
    """The objectives, and the steepest ways where distance is cost, among the free weights."""
    assert scores.detail is not None
    objectives = np.nan_to_num(scores.objective, nan=np.inf, posinf=np.inf).tolist()
    plans, gradients = problem.plans, scores.detail
    gradients = gradients if plans.prices is None else gradients / plans.prices
    gradients = gradients if plans.is_free is None else np.where(plans.is_free, gradients, 0.0)
    return objectives, gradients


def _descend(problem: EpidemicWeights, batch: Stretches) -> tuple[Scores, list[Stretch]]:
    firsts, stretches = [], []
    for given in batch.descents:
        # A slice may be scored twice, so the batch stays as it is.
        descent = copy.deepcopy(given)
        best, lowest = descent.trial, np.inf
        for step in range(batch.evaluations_each):
            scores = problem.probe("gradient", descent.trial[np.newaxis])
            if not step:
                firsts.append(Scores(scores.objective, scores.violation))
            (objective,), (gradient,) = free_gradients(problem, scores)
            if objective < lowest:
                best, lowest = descent.trial, objective
            descent.learn(objective, gradient, problem.plans.resting)
            if descent.has_ended(batch.max_steps, batch.tolerance):
                break
            descent.propose(problem.plans.nearest)
        stretches.append(Stretch(descent, best, lowest))
    return Scores.concatenate(firsts), stretches


STRETCH = Probe(_descend)
