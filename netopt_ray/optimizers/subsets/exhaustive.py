"""Enumeration of all subsets."""

import math
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import Subset
from netopt_ray.core.stop import Stop

MAX_SUBSETS = 10**12


class Exhaustive(Optimizer[Settings]):
    """Score every subset once, which proves the optimum. Refused if the limits would cut it short.

    The metric `proven_optimal` is 1 once all are scored, and 0 if a target ended the run earlier.
    """

    name = "exhaustive"
    role = "specialist"
    deterministic = True
    spaces = (Subset,)

    @classmethod
    def check(cls, settings: Settings, problem: Problem[Any], stop: Stop) -> None:
        super().check(settings, problem, stop)
        space, count = _space(problem), subset_count(_space(problem))
        task = f"{cls.name} does not suit this {problem.name}: choosing {space.k:,} of {space.n:,}"
        if count > MAX_SUBSETS:
            raise InputError(f"{task} gives over {MAX_SUBSETS:,} subsets. Use swap-search.")
        generations = -(-count // cls.batch_size(settings, problem))
        needs = {"evaluations": count, "generations": generations, "patience": generations - 1}
        for limit, needed in needs.items():
            allowed = getattr(stop, limit)
            if allowed is not None and allowed < needed:
                raise InputError(
                    f"{task} gives {count:,} subsets, and `stop.{limit}` of {allowed:,} could cut "
                    f"that short. Raise it to {needed:,}, or use swap-search."
                )

    @classmethod
    def batch_size(cls, settings: Settings, problem: Problem[Any]) -> int:
        """About a quarter of a second's work, in whole SIMD vectors. It changes no plan."""
        fitting = min(0.25 / max(problem.seconds_per_evaluation(), 1e-9), 2**22 / _space(problem).n)
        return min(64 * int(np.clip(fitting // 64, 1, 256)), subset_count(_space(problem)))

    @classmethod
    def expected_evaluations(cls, settings: Settings, problem: Problem[Any], stop: Stop) -> int:
        return subset_count(_space(problem))

    def setup(self) -> None:
        self.count = subset_count(_space(self.problem))
        self.size = self.batch_size(self.settings, self.problem)
        self.scored = 0

    def ask(self) -> Candidates:
        ranks = np.arange(self.scored, min(self.scored + self.size, self.count))
        return subsets_at(_space(self.problem), ranks)

    def tell(self, scores: Scores) -> None:
        self.scored += len(scores)
        self.finished = self.scored == self.count

    def metrics(self) -> Metrics:
        return {"proven_optimal": float(self.finished)}


def subset_count(space: Subset) -> int:
    """The number of subsets, or some number above `MAX_SUBSETS`."""
    return math.comb(space.n, min(space.k, space.n - space.k, 64))


def subsets_at(space: Subset, ranks: Ints) -> Ints:
    """Return the subsets c₁ < c₂ < … for which Σ C(cᵢ, i) equals each rank."""
    size = min(space.k, space.n - space.k)
    binomials = [np.ones(space.n, dtype=np.int64)]
    for _ in range(size):
        binomials.append(np.cumsum(binomials[-1]) - binomials[-1])
    members = np.empty((len(ranks), size), dtype=np.int64)
    for place in range(size, 0, -1):
        members[:, place - 1] = np.searchsorted(binomials[place], ranks, side="right") - 1
        ranks = ranks - binomials[place][members[:, place - 1]]
    if size == space.k:
        return members
    # Of a subset that is more than half full, these were the items left out.
    kept = np.ones((len(members), space.n), dtype=np.bool_)
    np.put_along_axis(kept, members, False, axis=1)
    return np.nonzero(kept)[1].reshape(len(members), space.k)


def _space(problem: Problem[Any]) -> Subset:
    assert isinstance(problem.space, Subset)
    return problem.space
