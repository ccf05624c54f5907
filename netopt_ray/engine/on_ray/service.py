"""What the driver process answers to Tune. That may be in another process, so all is plain data."""

from dataclasses import replace

from netopt_ray.core.errors import OutageError
from netopt_ray.engine.driving.driver import Driver
from netopt_ray.engine.scheduling.dispatcher import Capacity
from netopt_ray.engine.scheduling.width import width_of
from netopt_ray.engine.work.job import Inputs
from netopt_ray.engine.work.runner import Orders, Report

# In a row, with no report from any actor between them.
_MOST_FAILED_STARTS = 5


class DriverService:
    def __init__(self, driver: Driver, core_limit: int | None, is_private: bool) -> None:
        self._driver, self._is_private = driver, is_private
        self._classes: list[type] = []
        self._standing: dict[str, Orders] = {}
        self._failed_starts = 0
        self._share = None if is_private else core_limit

    def inputs(self) -> Inputs:
        return self._driver.inputs

    def pickled_classes(self) -> bytes:
        """The user's, to which the orders then refer by number."""
        from netopt_ray.engine.on_ray.pickling import dumps, own_classes, own_code_by_value

        self._classes = own_classes(self._driver.sweep)
        with own_code_by_value(self._driver.sweep):
            return dumps(self._classes)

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

    def exchange(self, trial_id: str, report: Report, cores: int) -> bytes | None:
        """Hear a trial's report, and return its orders as a pickle, unless they are as before."""
        from netopt_ray.engine.on_ray.pickling import dumps, own_code_by_value

        self._failed_starts = 0
        if report.news:
            self._driver.agenda.forecast.resume()
        orders = self._driver.dispatcher.exchange(trial_id, report, self._capacity(cores))
        if orders == self._standing.get(trial_id):
            return None
        self._standing[trial_id] = replace(orders, start=[], resume=[])
        with own_code_by_value(self._driver.sweep):
            return dumps(orders, self._classes)

    def lose(self, trial_id: str, cause: str) -> None:
        self._failed_starts += not self._driver.dispatcher.knows(trial_id)
        if self._failed_starts >= _MOST_FAILED_STARTS:
            raise OutageError(
                f"Ray cannot start netopt's actors: {cause}\n"
                "The finished runs are stored. --verbose shows Ray's logs."
            )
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
