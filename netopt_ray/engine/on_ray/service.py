"""What the driver process answers to Tune. That may be in another process, so all is plain data."""

import contextlib
from typing import Any

from netopt_ray.engine.driving.driver import Driver
from netopt_ray.engine.scheduling.dispatcher import Capacity
from netopt_ray.engine.scheduling.width import width_of
from netopt_ray.engine.work.job import Inputs
from netopt_ray.engine.work.runner import Report
from netopt_ray.sweep.expansion import Sweep


class DriverService:
    def __init__(self, driver: Driver, core_limit: int | None, is_private: bool) -> None:
        self._driver, self._is_private = driver, is_private
        self._share = None if is_private else core_limit

    def inputs(self) -> Inputs:
        return self._driver.inputs

    def is_private(self) -> bool:
        return self._is_private

    def notice(self, message: str) -> None:
        self._driver.notice(message)

    def workers_wanted(self, cores: int) -> int:
        """About how many of so many cores will have work at the start."""
        runs = self._driver.agenda.open_count
        return min(cores, runs if runs >= cores else max(runs, width_of(self._driver.sweep).cores))

    def actors_wanted(self, cores: int) -> int:
        """Ray has so many cores."""
        self._driver.start_clock()
        return self._driver.dispatcher.runners_wanted(self._capacity(cores))

    def exchange(self, trial_id: str, report: Report, cores: int) -> bytes:
        """Hear a trial's report, and return its orders as a pickle."""
        if report.news:
            self._driver.agenda.forecast.resume()
        orders = self._driver.dispatcher.exchange(trial_id, report, self._capacity(cores))
        return pickled_whole(orders, self._driver.sweep)

    def lose(self, trial_id: str, cause: str) -> None:
        self._driver.dispatcher.lose(trial_id, cause)
        self._driver.notice("An actor was lost. Its runs go on from their checkpoints.")

    def tick(self) -> bool:
        """Do whatever is due, and say whether the sweep is over."""
        self._driver.tick()
        return self._driver.is_over

    def _capacity(self, cores: int) -> Capacity:
        if self._share is not None and self._share < cores:
            return Capacity(self._share, is_remote=True, is_share=True)
        may_grow = not self._is_private and self._share is None
        return Capacity(cores, is_remote=True, may_grow=may_grow)


def pickled_whole(value: Any, sweep: Sweep) -> bytes:
    """Pickle with the user's classes inside, since the workers may not have their files."""
    import ray.cloudpickle

    with contextlib.ExitStack() as stack:
        for module in sweep.own_modules():
            ray.cloudpickle.register_pickle_by_value(module)
            stack.callback(ray.cloudpickle.unregister_pickle_by_value, module)
        return bytes(ray.cloudpickle.dumps(value))
