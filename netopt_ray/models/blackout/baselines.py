"""The rules of thumb for spending a budget of rating."""

from typing import cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.settings import Settings
from netopt_ray.models.blackout.problem import GridReinforcement


class ProportionalRating(Baseline[Settings]):
    """Raise every branch's rating by the same share."""

    name = "proportional-rating"
    problems = (GridReinforcement,)

    def solution(self) -> Candidates:
        problem = cast(GridReinforcement, self.problem)
        return problem.space.shared(problem.case.rating[problem.plans.variables])


class FewBranchesSettings(Settings):
    branches: int = Field(20, ge=1, description="How many branches share the budget.")


class MostLoaded(Baseline[FewBranchesSettings]):
    """Raise the branches that are nearest to their ratings before any outage, by one share."""

    name = "most-loaded"
    problems = (GridReinforcement,)

    def solution(self) -> Candidates:
        problem = cast(GridReinforcement, self.problem)
        rating = problem.case.rating[problem.plans.variables]
        loading = np.round(np.abs(problem.case.flow[problem.plans.variables]) / rating, 9)
        loading[~problem.space.is_free] = -1
        return problem.space.shared(_of_the_highest(rating, loading, self.settings.branches))


class MostTripped(Baseline[FewBranchesSettings]):
    """Raise the branches that trip in the most cascades, in proportion to how often they do."""

    name = "most-tripped"
    problems = (GridReinforcement,)

    def solution(self) -> Candidates:
        problem = cast(GridReinforcement, self.problem)
        trips = problem.scenarios.times_tripped[problem.plans.variables] * problem.space.is_free
        return problem.space.shared(_of_the_highest(trips, trips, self.settings.branches))


def _of_the_highest(weights: Floats, ranking: Floats, count: int) -> Floats:
    chosen, kept = np.argsort(-ranking, kind="stable")[:count], np.zeros(len(weights))
    kept[chosen] = weights[chosen]
    return kept
