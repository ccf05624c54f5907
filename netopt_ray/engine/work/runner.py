"""A runner holds runs and takes them through their turns, as the dispatcher orders.

Each population actor has one, and so has the driver process when it works itself.
"""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from netopt_ray.engine.work.job import Job, News, Next, RunState
from netopt_ray.engine.work.slicing import Allowance
from netopt_ray.engine.work.worker import save

# Long enough to dwarf a task's cost, short enough to share cores fairly and to stop promptly.
TURN_SECONDS = 1.5
# A run that has a core and has been silent for this long is reported.
SILENCE_SECONDS = 10.0


@dataclass
class Orders:
    # Each list of jobs gets a core. Several are short ones, which share a turn.
    start: list[list[Job]] = field(default_factory=list)
    # The ids of paused runs that get a core again.
    resume: list[str] = field(default_factory=list)
    # After its turn, an unfinished run goes on, is paused, or is returned with a checkpoint.
    after_turn: Next = Next.GOES_ON
    allowance: Allowance = field(default_factory=Allowance)


# Without a repr, since Tune formats each result for its debug log.
@dataclass(repr=False)
class Report:
    news: list[News] = field(default_factory=list)
    # How many of the cores that it was given are still taken.
    busy: int = 0
    # For how many seconds each stalled run has been silent.
    stalled: dict[str, float] = field(default_factory=dict)


class Executor(Protocol):
    """Where turns are worked: in threads, or in Ray's tasks."""

    def turn(
        self, jobs: list[Job], allowance: Allowance, at_work: Callable[[Job], None]
    ) -> Iterator[Job]:
        """Work on the jobs in order for one turn, and yield each, those not reached as they were.

        `at_work` hears of each sign that a core is working on a job.
        """


class Runner:
    """With `in_threads` false, it works only when `take_turn` is called, in the calling thread."""

    def __init__(self, executor: Executor, in_threads: bool = True) -> None:
        self._executor, self._in_threads = executor, in_threads
        self._orders = Orders()
        self._paused: dict[str, Job] = {}
        self._own_turns: list[list[Job]] = []
        self._last_signs: dict[str, float] = {}
        self._changed = threading.Condition()
        self._news: list[News] = []
        self._busy, self._has_free_core = 0, False
        self._error: BaseException | None = None

    @property
    def has_paused_runs(self) -> bool:
        return bool(self._paused)

    def obey(self, orders: Orders) -> None:
        with self._changed:
            self._orders = Orders(after_turn=orders.after_turn, allowance=orders.allowance)
            turns = [*([self._paused.pop(run_id)] for run_id in orders.resume), *orders.start]
            self._busy += len(turns)
            while self._paused and orders.after_turn is Next.RETURNED:
                self._settle(self._paused.popitem()[1])
        for jobs in turns:
            if self._in_threads:
                # Daemons, so that one in a long batch does not hold up an exit.
                threading.Thread(target=self._work, args=(jobs,), daemon=True).start()
            else:
                self._own_turns.append(jobs)

    def report(self, seconds: float = 0) -> Report:
        """What has happened since the last one. It waits so long for a core to come free."""
        with self._changed:
            self._changed.wait_for(lambda: self._has_free_core, seconds)
            if self._error is not None:
                raise self._error
            news, self._news, self._has_free_core = self._news, [], False
            silences = {key: time.monotonic() - then for key, then in self._last_signs.items()}
            stalled = {key: silent for key, silent in silences.items() if silent >= SILENCE_SECONDS}
            return Report(news, self._busy, stalled)

    def take_turn(self) -> None:
        if self._own_turns and (going_on := self._turn(self._own_turns.pop())):
            self._own_turns.append(going_on)

    def _work(self, jobs: list[Job]) -> None:
        try:
            while jobs:
                jobs = self._turn(jobs)
        except BaseException as error:
            with self._changed:
                self._error, self._has_free_core = error, True
                self._changed.notify()

    def _turn(self, jobs: list[Job]) -> list[Job]:
        """Return the job that keeps the core, if one does."""
        going_on, left = [], len(jobs)
        for job in self._executor.turn(jobs, self._orders.allowance, self._at_work):
            left -= 1
            with self._changed:
                going_on += [job] if self._settle(job) else []
                # In one step with the last news, so that no report has one without the other.
                if not left and not going_on:
                    self._busy, self._has_free_core = self._busy - 1, True
                    self._changed.notify()
        return going_on

    def _at_work(self, job: Job) -> None:
        with self._changed:
            self._last_signs[job.run.id] = time.monotonic()

    def _settle(self, job: Job) -> bool:
        """Tell of a job's turn, and say whether it goes on."""
        self._last_signs.pop(job.run.id, None)
        has_begun = job.state is not None or job.crashes > 0
        next_ = self._orders.after_turn if has_begun else Next.RETURNED
        if job.outcome is None and next_ is Next.PAUSED:
            self._paused[job.run.id] = job
        if next_ is Next.RETURNED and isinstance(job.state, RunState):
            save(job)
        self._news.append(job.take_news(next_))
        return job.outcome is None and next_ is Next.GOES_ON
