"""The driver process's duties in any kind of work: it alone writes to the store."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

from netopt_ray.core.screening import Screening
from netopt_ray.engine.scheduling.agenda import Agenda
from netopt_ray.engine.scheduling.dispatcher import Dispatcher
from netopt_ray.engine.work.job import Inputs
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import Outcome
from netopt_ray.results.records import Progress
from netopt_ray.results.store import Store
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Run

# The time between records of progress.
_RECORD_SECONDS = 1.0


class Observer:
    """Hears how the work is going. This one ignores it."""

    def notice(self, message: str) -> None:
        """Something that the user should know."""

    def progress(self, progress: Progress) -> None:
        """About once a second."""


class Driver:
    """It sees to whichever runs its `agenda` is told to `need`."""

    def __init__(
        self,
        sweep: Sweep,
        folder: Folder,
        observer: Observer,
        screenings: Mapping[str, Screening] | None = None,
    ) -> None:
        self.sweep, self.folder, self.observer = sweep, folder, observer
        checkpoint_seconds = float(os.environ.get("NETOPT_CHECKPOINT_SECONDS", "15"))
        networks = sweep.resolver.fixed_networks
        self.inputs = Inputs(networks, screenings or {}, checkpoint_seconds, sweep.timeout)
        self.interrupted = False
        # As of the last record of progress.
        self.seconds_left: float | None = None
        self._told: set[str] = set()
        self.store = Store(folder, self.notice)
        self.agenda = Agenda(self.store, self.notice)
        self.dispatcher = Dispatcher(self.agenda, self.record)
        self._started, self._next_record = time.monotonic(), 0.0

    @property
    def is_over(self) -> bool:
        return not self.agenda.open_count or self.interrupted

    def notice(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.observer.notice(message)

    @contextlib.contextmanager
    def catching_signals(self) -> Iterator[None]:
        """The first signal asks for an orderly stop; the second does not wait for it."""

        def on_signal(*_: Any) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        in_main = threading.current_thread() is threading.main_thread()
        caught = (signal.SIGINT, signal.SIGTERM) if in_main else ()
        previous = {number: signal.signal(number, on_signal) for number in caught}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    def start_clock(self) -> None:
        """Leave start-up out of the rate of runs."""
        if not self.agenda.work_done:
            self._started = time.monotonic()

    def record(self) -> None:
        """Store what has been heard, which may make further runs ready."""
        if settled := self.agenda.record():
            self._stored(settled)

    def tick(self) -> None:
        """Do whatever is due. Call it often."""
        if time.monotonic() < self._next_record and not self.interrupted:
            return
        self.record()
        self.dispatcher.review()
        left = self.agenda.forecast.seconds_left(self._share_of_search())
        self.seconds_left = left if self.agenda.open_count else None
        self._publish()
        self._next_record = time.monotonic() + _RECORD_SECONDS

    def finish(self) -> None:
        self.record()
        self.interrupted = bool(self.agenda.open_count)
        self.seconds_left = None
        self.agenda.under_way.clear()
        self.agenda.stalled.clear()

    def _stored(self, settled: list[tuple[Run, Outcome]]) -> None:
        """These have just been stored."""

    def _share_of_search(self) -> float | None:
        """The share of the runs that is done, where more are asked for along the way."""
        return None

    def _publish(self) -> None:
        """Tell of the progress."""
