"""Runs of local search, as the rows of a batch, so that tasks can share them out."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from netopt_ray.core.arrays import Candidates, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.probe import Probe
from netopt_ray.core.ranking import Scores
from netopt_ray.models.removal.measures.measure import Measure
from netopt_ray.models.removal.problem import RemovalProblem


def work_per_evaluation(measure: Measure) -> int:
    """100 passes over a small network, at most 800,000 links, but a tenth of a pass at least."""
    return max(min(100 * measure.size, 800_000), measure.size // 10)


class Found(NamedTuple):
    """Where a run ended."""

    # See `Measure.standing`.
    standing: tuple[float, float]
    candidate: Candidates


@dataclass(frozen=True, kw_only=True)
class LocalSearches(Batch):
    """Each run starts from the items that its row or its mate removes. `samples` are the seeds."""

    # None for runs that start from nothing.
    mates: Candidates | None

    def __getitem__(self, rows: slice | Ints) -> Batch:
        assert self.samples is not None
        mates = None if self.mates is None else self.mates[rows]
        return replace(self, values=self.values[rows], samples=self.samples[rows], mates=mates)


def _search(problem: RemovalProblem[Any], runs: LocalSearches) -> tuple[Scores, list[Found]]:
    """The rows themselves are not scored."""
    assert runs.samples is not None
    measure, choice, found = problem.measure, problem.plans, []
    work = runs.evaluations_each * work_per_evaluation(measure)
    for row, seed in enumerate(runs.samples):
        rng = np.random.default_rng(seed)
        if runs.mates is None:
            removed = measure.start(rng, work)
        else:
            removed = choice.mask_of(runs.values[row]) | choice.mask_of(runs.mates[row])
            removed = measure.improve(removed, rng, work)
        removed = measure.completed(removed, rng)
        found.append(Found(measure.standing(removed), choice.candidate(removed)))
    return Scores(np.full(len(runs), np.nan)), found


LOCAL_SEARCH = Probe(_search)
