"""Working in the driver process: without Ray, or as a head start until Ray is ready."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator

from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.driving.driver import Driver
from netopt_ray.engine.scheduling.dispatcher import Capacity
from netopt_ray.engine.work.job import Next
from netopt_ray.engine.work.runner import Orders, Runner
from netopt_ray.engine.work.threads import THREAD_TURN_SECONDS, Threads

_NAME = "the driver process"
# Ray waits at most this long for an answer while it starts.
_STEP_SECONDS = 0.1
# A turn in the driver's own thread has lasted this long when another thread takes up its duties.
_RELIEF_SECONDS = 2.0
# A longer batch would hold up the hand-over to Ray.
_LONGEST_BATCH_SECONDS = 2.0
# Ray is started at once for a sweep that is guessed to take this long.
_LONG_SECONDS = 60.0
# Other sweeps get this long to show that they will be over before Ray could help.
_PATIENCE_SECONDS = 4.0
# About Ray's start-up. A sweep that has run for so long gets Ray whatever it promises.
_WORTH_RAY_SECONDS = 12.0


class InProcess:
    """A runner with a thread for each core. One core's work is done in the calling thread."""

    def __init__(self, driver: Driver, cores: int) -> None:
        own = driver.sweep.resolver.user_code
        self._driver, self._cores = driver, cores if driver.sweep.may_use_threads(own) else 1
        self._threads = Threads(driver.inputs, self._cores, may_sleep=bool(own))
        self._runner = Runner(self._threads, in_threads=self._cores > 1)
        self._started, self._is_handing_over = time.monotonic(), False
        self._wait = 0.0
        self._duties = threading.Lock()
        self._in_turn_since: float | None = None
        self._error: Exception | None = None

    @contextlib.contextmanager
    def working(self) -> Iterator["InProcess"]:
        ended = threading.Event()
        if self._cores == 1:
            threading.Thread(target=self._relieve, args=(ended,), daemon=True).start()
        try:
            with single_threaded():
                yield self
        finally:
            with self._duties:
                ended.set()
            self._runner.obey(Orders(after_turn=Next.RETURNED))
            # Before closing, which makes the turns that are still under way fail.
            with contextlib.closing(self._threads):
                self._driver.dispatcher.hear(_NAME, self._runner.report())

    def step(self) -> None:
        driver = self._driver
        with self._duties:
            report = self._runner.report(self._wait)
            self._wait = _STEP_SECONDS if self._cores > 1 else 0.0
            if self._is_handing_over or driver.interrupted:
                driver.dispatcher.hear(_NAME, report)
            else:
                capacity = Capacity(self._threads.cores, turn_seconds=THREAD_TURN_SECONDS)
                self._runner.obey(driver.dispatcher.exchange(_NAME, report, capacity))
            driver.tick()
            self._in_turn_since = time.monotonic()
        if not driver.interrupted:
            self._runner.take_turn()
        with self._duties:
            self._in_turn_since = None
            if self._error is not None:
                raise self._error

    def _relieve(self, ended: threading.Event) -> None:
        """Store what has finished and name what has stalled, while an evaluation hangs."""
        while not ended.wait(1) and self._error is None:
            with self._duties:
                since = self._in_turn_since
                if not since or time.monotonic() - since < _RELIEF_SECONDS or ended.is_set():
                    continue
                try:
                    self._driver.dispatcher.hear(_NAME, self._runner.report())
                    self._driver.tick()
                except Exception as error:
                    self._error = error

    @property
    def wants_ray(self) -> bool:
        agenda, spent = self._driver.agenda, time.monotonic() - self._started
        guessed = (agenda.work_asked - agenda.work_done) / self._cores
        if guessed > _LONG_SECONDS or spent > _WORTH_RAY_SECONDS:
            return True
        left = self._driver.seconds_left
        return spent > _PATIENCE_SECONDS and (left is None or left > _WORTH_RAY_SECONDS)

    def hand_over(self) -> None:
        """From now on, each run is returned after its turn, with a checkpoint to go on from."""
        if not self._is_handing_over:
            self._is_handing_over = True
            self._runner.obey(Orders(after_turn=Next.RETURNED))

    @property
    def has_handed_over(self) -> bool:
        return self._is_handing_over and not self._driver.dispatcher.holds_runs(_NAME)


def run_in_process(driver: Driver, cores: int) -> None:
    with InProcess(driver, cores).working() as here:
        while not driver.is_over:
            here.step()


def has_head_start(driver: Driver) -> bool:
    """A user's code waits for Ray, so that its crash ends no sweep. So does a `timeout`."""
    sweep = driver.sweep
    if sweep.resolver.user_code or sweep.timeout or os.environ.get("NETOPT_HEAD_START") == "0":
        return False
    return max(cell.batch_seconds for cell in sweep.example_cells) <= _LONGEST_BATCH_SECONDS
