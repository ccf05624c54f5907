"""Scoring one run's batches, whole or in slices."""

import queue
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from netopt_ray.core.batch import Batch
from netopt_ray.core.clock import work_clock
from netopt_ray.core.memo import SubsetMemo
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.search import Evaluate
from netopt_ray.core.spaces import Subset
from netopt_ray.engine.work.slicing import Slicer

# Remembering a subset costs about a microsecond.
_WORTH_REMEMBERING_SECONDS = 2e-6


class Evaluator:
    """It tells the time that scoring takes from the optimizer's own."""

    def __init__(
        self,
        build: Callable[[], Problem[Any]],
        limit: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.problem, self._build, self._limit = build(), build, limit
        # A problem may keep work space, so each thread scores on a copy of its own.
        self._copies: queue.LifoQueue[Problem[Any]] = queue.LifoQueue()
        self._copies.put(self.problem)
        # Measured for one row: under each probe, and under None for plain scores.
        self._seconds_each: dict[object, float] = {}
        self.begin_turn(None, 0.0)
        self.evaluate: Evaluate = self._timed
        costly = self.problem.seconds_per_evaluation() > _WORTH_REMEMBERING_SECONDS
        if costly and isinstance(self.problem.space, Subset):
            self.evaluate = SubsetMemo(self._timed)

    def begin_turn(self, slicer: Slicer | None, batch_seconds: float) -> None:
        """`batch_seconds` stands for a kind of batch that has not been timed in this process."""
        self._slicer, self._batch_seconds = slicer, batch_seconds
        # The work of scoring, and how long the search waited for it.
        self.worked = self.waited = 0.0
        self.most_rows = 0

    def score_slice(self, part: Batch) -> tuple[Scores, float]:
        """Its scores, and the seconds that they took. Several threads may call this at once."""
        try:
            problem = self._copies.get_nowait()
        except queue.Empty:
            problem = self._build()
        started = work_clock()
        with self._limit():
            scores = problem.score(part)
        self._copies.put(problem)
        return scores, work_clock() - started

    def _timed(self, batch: Batch) -> Scores:
        started, slicer, worked = work_clock(), self._slicer, None
        if slicer and (parts := self._slices(batch, slicer)):
            answers, seconds = zip(*slicer.score(parts), strict=True)
            scores, worked = Scores.concatenate(answers), sum(seconds)
        else:
            with self._limit():
                scores = self.problem.score(batch)
        waited = work_clock() - started
        worked = waited if worked is None else worked
        self._seconds_each[batch.probe] = worked / len(batch)
        self.most_rows = max(self.most_rows, len(batch))
        self.waited, self.worked = self.waited + waited, self.worked + worked
        return scores

    def _slices(self, batch: Batch, slicer: Slicer) -> list[Batch]:
        """Empty where the batch is best scored here, whole."""
        each = self._seconds_each.get(batch.probe)
        seconds = self._batch_seconds if each is None else each * len(batch)
        if not slicer.is_remote and (slicer.count(seconds) < 2 or len(batch) <= self.problem.lanes):
            return []
        return slicer.cut(batch, seconds, self.problem.lanes)
