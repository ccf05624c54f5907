"""The order in which waiting runs get a core.

They go in the sweep's order, so that a partial sweep has whole repeats. But a run is *urgent* once
it may be nearly as long as all the time that is left. Urgent runs go first, the longest first, so
that no core ends alone.
"""

import heapq
import itertools
import math
from collections import OrderedDict, defaultdict

from netopt_ray.engine.scheduling.forecast import Forecast
from netopt_ray.sweep.runs import Cell, Run

# Of the time that is left. Less than all of it, since both are estimates.
_URGENT_SHARE = 0.5


class Queue:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast
        self._waiting: OrderedDict[str, Run] = OrderedDict()
        self._by_cell: defaultdict[Cell, dict[str, None]] = defaultdict(dict)
        self._urgent_seconds = math.inf
        # A heap: the negated length, a number that keeps equal ones in order, and the run's id.
        self._urgent: list[tuple[float, int, str]] = []
        self._numbers = itertools.count()

    def __len__(self) -> int:
        return len(self._waiting)

    def __contains__(self, run_id: str) -> bool:
        return run_id in self._waiting

    @property
    def has_urgent(self) -> bool:
        return bool(self._urgent)

    def is_urgent(self, run_id: str, run: Run) -> bool:
        return self._forecast.longest_left(run_id, run.cell) >= self._urgent_seconds

    def add(self, run_id: str, run: Run, first: bool = False) -> None:
        if run_id in self._waiting:
            return
        self._waiting[run_id], self._by_cell[run.cell][run_id] = run, None
        self._waiting.move_to_end(run_id, last=not first)
        if self._urgent_seconds < math.inf:
            self._rank(run_id)

    def review(self, cores: int) -> None:
        """Find the urgent runs anew, from the forecast as it now stands."""
        forecast = self._forecast
        # On one core, the order changes nothing.
        self._urgent_seconds = _URGENT_SHARE * forecast.work_left / cores if cores > 1 else math.inf
        self._urgent = []
        suspects = [run_id for run_id in forecast.begun if run_id in self._waiting]
        for cell, run_ids in self._by_cell.items() if cores > 1 else ():
            if forecast.longest(cell) >= self._urgent_seconds:
                suspects += run_ids
        for run_id in dict.fromkeys(suspects):
            self._rank(run_id)

    def _rank(self, run_id: str) -> None:
        seconds = self._forecast.longest_left(run_id, self._waiting[run_id].cell)
        if seconds >= self._urgent_seconds:
            heapq.heappush(self._urgent, (-seconds, next(self._numbers), run_id))

    def peek(self) -> tuple[str, Run]:
        run_id = self._urgent[0][2] if self._urgent else next(iter(self._waiting))
        return run_id, self._waiting[run_id]

    def pop(self) -> str:
        run_id = heapq.heappop(self._urgent)[2] if self._urgent else next(iter(self._waiting))
        cell = self._waiting.pop(run_id).cell
        del self._by_cell[cell][run_id]
        if not self._by_cell[cell]:
            del self._by_cell[cell]
        return run_id
