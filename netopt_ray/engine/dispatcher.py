"""The driver's side of a sweep on Ray: it assigns runs to Tune's trials, and hears their news.

Tune may be in another process, so every argument and answer here is plain data.
"""

import contextlib
import math
from dataclasses import dataclass
from typing import Any, Literal

from netopt_ray.core.network import Network
from netopt_ray.engine.driver import Driver
from netopt_ray.engine.job import Assignment, News
from netopt_ray.engine.worker import checkpoint_seconds
from netopt_ray.sweep.expansion import Sweep

# The most runs that one trial has under way, each in a thread.
_MOST_THREADS = 9
# More tasks than cores: no core idles between two, and an autoscaler sees the demand.
_TASKS_PER_CORE = 1.5
# A trial costs a quarter of a second, so short runs share one.
_SECONDS_PER_THREAD = 60
_MOST_RUNS_PER_TRIAL = 1000


@dataclass(frozen=True)
class Briefing:
    """What Tune's side needs before the first trial."""

    networks: dict[str, Network]
    checkpoint_seconds: float
    open_count: int
    is_private: bool


class Dispatcher:
    def __init__(self, driver: Driver, core_limit: int | None, is_private: bool) -> None:
        self._driver, self._core_limit, self._is_private = driver, core_limit, is_private
        # The runs of each live trial that have no outcome yet.
        self._assigned: dict[str, set[str]] = {}

    def briefing(self) -> Briefing:
        networks, agenda = self._driver.sweep.resolver.fixed_networks, self._driver.agenda
        return Briefing(networks, checkpoint_seconds(), agenda.open_count, self._is_private)

    def start_clock(self) -> None:
        self._driver.start_clock()

    def notice(self, message: str) -> None:
        self._driver.notice(message)

    def assign(self, trial_id: str, available: int) -> Assignment | Literal["wait", "finished"]:
        """Give a new trial some runs that are ready. Ray has `available` cores."""
        agenda = self._driver.agenda
        if not agenda.ready_count and not any(self._assigned.values()):
            self._driver.record()
        if self._driver.interrupted or not agenda.open_count:
            return "finished"
        cores = min(available, self._core_limit or available)
        threads, trials = self._layout(cores)
        if not agenda.ready_count or len(self._assigned) >= trials:
            return "wait"
        # On many cores, spread the runs over all the trials that could start now.
        even_share = (
            agenda.ready_count / (trials - len(self._assigned)) if cores >= threads else math.inf
        )
        most = int(min(_MOST_RUNS_PER_TRIAL, max(even_share, threads)))
        jobs = agenda.take(threads, most, _SECONDS_PER_THREAD * threads)
        if not jobs:
            return self.assign(trial_id, available)
        self._assigned[trial_id] = {job.run.id for job in jobs}
        capped = not self._is_private and self._core_limit is not None
        pickled = pickled_whole(jobs, self._driver.sweep)
        return Assignment(pickled, threads, max(cores, 1), capped, agenda.open_count >= cores)

    def _layout(self, cores: int) -> tuple[int, int]:
        """Runs under way per trial, and trials at once."""
        if not self._is_private and self._core_limit is not None:
            # Only the number of tasks can hold a sweep to its share of a cluster.
            trials = math.ceil(self._core_limit / _MOST_THREADS)
            return self._core_limit // trials, trials
        # A cluster may grow.
        threads = min(cores + 1, _MOST_THREADS) if self._is_private else _MOST_THREADS
        # Two at least: one fills the cores while the other is being replaced.
        return threads, max(2, math.ceil(_TASKS_PER_CORE * cores / threads))

    def hear(self, trial_id: str, heard: list[News]) -> None:
        if heard:
            self._driver.agenda.pace.resume()
        for news in heard:
            self._driver.agenda.hear(news)
            if news.outcome is not None:
                self._assigned[trial_id].remove(news.run_id)

    def complete(self, trial_id: str) -> None:
        self._assigned.pop(trial_id, None)

    def lose(self, trial_id: str, cause: str) -> None:
        self._driver.agenda.give_back(sorted(self._assigned.pop(trial_id, set())), cause)
        self._driver.record()
        self._driver.notice("An actor was lost. Its runs go on from their checkpoints.")

    def tick(self) -> bool:
        """Do whatever writing is due, and say whether the user wants to stop."""
        self._driver.tick()
        return self._driver.interrupted


def pickled_whole(value: Any, sweep: Sweep) -> bytes:
    """Pickle with the user's classes inside, since the workers may not have their files."""
    import ray.cloudpickle

    with contextlib.ExitStack() as stack:
        for module in sweep.own_modules():
            ray.cloudpickle.register_pickle_by_value(module)
            stack.callback(ray.cloudpickle.unregister_pickle_by_value, module)
        return bytes(ray.cloudpickle.dumps(value))
