"""Scoring a batch in several threads. The kernels release the interpreter."""

import math
import queue
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from netopt_ray.core.batch import Batch
from netopt_ray.core.clock import work_clock
from netopt_ray.core.cores import spread
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores

_SLICE_SECONDS, _SLICES_PER_CORE = 0.001, 8
# Threads that keep fewer cores busy than this only wait for each other.
_LEAST_CORES_BUSY = 1.15
# How long they are watched for that, and how long they then rest.
_TRIAL_SECONDS, _REST_SECONDS = 0.5, 5.0


class SideBySide:
    """Each thread scores on a problem of its own, since a problem may keep work space."""

    def __init__(
        self, problem: Problem[Any], build: Callable[[], Problem[Any]], cores: int
    ) -> None:
        self._problem, self._build, self._cores = problem, build, cores
        self._idle: queue.LifoQueue[Problem[Any]] = queue.LifoQueue()
        self._idle.put(problem)
        # For each probe, and None for plain scores.
        self._seconds_each: dict[object, float] = {}
        self._wall = self._busy = self._rest_until = 0.0

    def __call__(self, batch: Batch) -> tuple[Scores, float]:
        seconds, lanes = self._seconds_each.get(batch.probe, 0) * len(batch), self._problem.lanes
        most = np.clip(seconds // _SLICE_SECONDS, 1, _SLICES_PER_CORE * self._cores)
        rows = lanes * math.ceil(len(batch) / lanes / most)
        started, used = work_clock(), time.process_time()
        is_shared = rows < len(batch) and started >= self._rest_until
        if is_shared:
            parts = [batch[at : at + rows] for at in range(0, len(batch), rows)]
            scores = Scores.concatenate(list(spread(self._score, parts)))
        else:
            scores = self._problem.score(batch)
        wall, busy = work_clock() - started, time.process_time() - used
        self._seconds_each[batch.probe] = min(busy, wall * self._cores) / len(batch)
        if is_shared:
            self._judge(wall, busy)
        return scores, wall

    def _score(self, part: Batch) -> Scores:
        try:
            problem = self._idle.get_nowait()
        except queue.Empty:
            problem = self._build()
        scores = problem.score(part)
        self._idle.put(problem)
        return scores

    def _judge(self, wall: float, busy: float) -> None:
        self._wall, self._busy = self._wall + wall, self._busy + busy
        if self._wall >= _TRIAL_SECONDS:
            if self._busy < _LEAST_CORES_BUSY * self._wall:
                self._rest_until = work_clock() + _REST_SECONDS
            self._wall = self._busy = 0.0
