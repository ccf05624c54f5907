"""Dealing out work to whichever core is free.

Each runner reports, and gets its orders in answer. It is given no more runs than can work now, so
nothing is hoarded, and nothing needs to be taken back.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from netopt_ray.engine.scheduling.agenda import Agenda
from netopt_ray.engine.work.job import Job, Next
from netopt_ray.engine.work.runner import TURN_SECONDS, Orders, Report
from netopt_ray.engine.work.slicing import Allowance

# Orders take a moment to arrive, so this share of the cores has its next task queued.
_SPARE_SHARE = 0.08
# More where a cluster may grow and no run is urgent, so that its autoscaler sees the demand.
_SPARE_SHARE_TO_GROW = 0.5
# One actor's interpreter keeps this many cores supplied.
CORES_PER_RUNNER = 32
# No runner holds more than this many times an even share of the runs under way.
_MOST_OF_EVEN_SHARE = 1.25
_MOST_RUNS_PER_TURN = 200
# Runs are spread over several cores once no more than this share of the cores has a run.
_FEW_RUNS = 0.8
# Runs wait for their slowest slice, so together they offer this many times the cores.
_CORES_OFFERED, _SLICES_PER_CORE = 2, 4


@dataclass(frozen=True)
class Capacity:
    cores: int
    # Whether the runners are actors, and not the driver process.
    is_remote: bool = False
    may_grow: bool = False
    # Whether `cores` is a share of a larger Ray, which only the number of tasks can keep to.
    is_share: bool = False
    turn_seconds: float = TURN_SECONDS


@dataclass
class _Account:
    """Of one runner."""

    runs: set[str] = field(default_factory=set)
    busy: int = 0
    # Its paused runs that have been given a core since it last reported.
    to_resume: list[str] = field(default_factory=list)


class Dispatcher:
    def __init__(self, agenda: Agenda, record: Callable[[], None]) -> None:
        """`record` stores the outcomes that have been heard, which may make further runs ready."""
        self._agenda, self._queue, self._record = agenda, agenda.queue, record
        self._accounts: dict[str, _Account] = {}
        self._paused_in: dict[str, _Account] = {}
        self._cores, self._has_urgent_under_way = 0, False

    def runners_wanted(self, capacity: Capacity) -> int:
        busy = min(capacity.cores, self._agenda.open_count)
        return max(1, math.ceil(busy / CORES_PER_RUNNER)) if capacity.is_remote else 1

    def review(self) -> None:
        """Draw conclusions from the times that have been heard. Call it about once a second."""
        self._agenda.forecast.review()
        self._queue.review(self._cores)
        self._has_urgent_under_way = any(
            self._queue.is_urgent(run_id, self._agenda.run(run_id))
            for account in self._accounts.values()
            for run_id in account.runs
        )

    def hear(self, runner: str, report: Report) -> None:
        account = self._accounts.setdefault(runner, _Account())
        account.busy = report.busy + len(account.to_resume)
        waiting = []
        for news in report.news:
            self._agenda.hear(news)
            if news.outcome is not None or news.next is Next.RETURNED:
                account.runs.discard(news.run_id)
                self._paused_in.pop(news.run_id, None)
            elif news.next is Next.PAUSED:
                self._paused_in[news.run_id] = account
            if news.outcome is None and news.next is not Next.GOES_ON:
                waiting.append(news.run_id)
        # Each goes to the front, so this keeps their order.
        for run_id in reversed(waiting):
            self._agenda.put_back(run_id)
        self._agenda.hear_of_stalls(report.stalled)

    def exchange(self, runner: str, report: Report, capacity: Capacity) -> Orders:
        self.hear(runner, report)
        if capacity.cores != self._cores:
            self._cores = capacity.cores
            self.review()
        account, slots = self._accounts[runner], self._slots(capacity)
        start = self._deal(account, slots, capacity)
        if self._busy < slots and not self._queue and self._agenda.has_unrecorded:
            self._record()
            start += self._deal(account, slots, capacity)
        resume, account.to_resume = account.to_resume, []
        gives_way = self._queue.has_urgent or self._busy > slots
        after_turn = Next.PAUSED if gives_way else Next.GOES_ON
        return Orders(start, resume, after_turn, self._allowance(capacity))

    def knows(self, runner: str) -> bool:
        return runner in self._accounts

    def holds_runs(self, runner: str) -> bool:
        return self.knows(runner) and bool(self._accounts[runner].runs)

    def lose(self, runner: str, cause: str) -> None:
        """Its runs go on elsewhere, from their last checkpoints."""
        account = self._accounts.pop(runner, _Account())
        for run_id in account.runs:
            self._paused_in.pop(run_id, None)
        self._agenda.give_back(sorted(account.runs), cause)
        self._record()

    @property
    def _busy(self) -> int:
        return sum(account.busy for account in self._accounts.values())

    def _slots(self, capacity: Capacity) -> int:
        """How many turns may be under way or queued at once."""
        if capacity.is_share or not capacity.is_remote:
            return max(capacity.cores, 1)
        grows = capacity.may_grow and not self._has_urgent_under_way
        spare = _SPARE_SHARE_TO_GROW if grows else _SPARE_SHARE
        return capacity.cores + max(1, math.ceil(spare * capacity.cores))

    def _deal(self, account: _Account, slots: int, capacity: Capacity) -> list[list[Job]]:
        """Fill the free slots. New runs go to this runner, and a paused one to its own."""
        runners = self.runners_wanted(capacity)
        most = math.ceil(_MOST_OF_EVEN_SHARE * min(slots, self._agenda.open_count) / runners)
        start, free = [], slots - self._busy
        while self._queue and free > 0:
            if (holder := self._paused_in.pop(self._queue.peek()[0], None)) is not None:
                holder.to_resume.append(self._queue.pop())
            elif account.busy >= most:
                break
            elif jobs := self._next_turn(slots, capacity.turn_seconds):
                holder = account
                account.runs.update(job.run.id for job in jobs)
                start.append(jobs)
            else:
                continue
            holder.busy, free = holder.busy + 1, free - 1
        return start

    def _next_turn(self, slots: int, seconds: float) -> list[Job]:
        """One run, or as many as fit in a turn of those that are known to be short."""
        queue, forecast = self._queue, self._agenda.forecast
        most = min(_MOST_RUNS_PER_TURN, len(queue) // slots)
        room = seconds - (forecast.as_timed(queue.peek()[1].cell) or math.inf)
        run_ids = [queue.pop()]
        while len(run_ids) < most and (upcoming := queue.peek())[0] not in self._paused_in:
            if (room := room - (forecast.as_timed(upcoming[1].cell) or math.inf)) < 0:
                break
            run_ids.append(queue.pop())
        return [job for run_id in run_ids if (job := self._agenda.job(run_id))]

    def _allowance(self, capacity: Capacity) -> Allowance:
        cores, runs = max(capacity.cores, 1), max(self._busy, 1)
        if capacity.is_share:
            each = 1 if self._queue else max(cores // runs, 1)
            return Allowance(each, each, has_idle_cores=each > 1)
        if self._queue or runs > _FEW_RUNS * cores:
            return Allowance(cores, sys.maxsize if cores > 1 else 1)
        each = min(cores, math.ceil(_CORES_OFFERED * cores / runs))
        return Allowance(each, _SLICES_PER_CORE * each, has_idle_cores=True)
