"""The driver of a sweep: it alone writes to the results folder."""

import contextlib
import itertools
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from netopt_ray.core.network import Network
from netopt_ray.engine.agenda import Agenda
from netopt_ray.engine.job import News
from netopt_ray.results import records
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import STOPPED, Outcome
from netopt_ray.results.records import Progress
from netopt_ray.results.store import Store
from netopt_ray.results.tables import Row, network_id, write_networks, write_tables
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Run, build_network

# The time between records of progress.
_RECORD_SECONDS = 1.0
# The least time between writes of the tables.
_TABLE_SECONDS = 5.0
# The tables are written anew each time; this bounds the driver's share of time for that.
_TABLE_TIME_SHARE = 0.02
# How long the last record of progress waits for a busy store.
_LAST_RECORD_SECONDS = 20.0
# The time that an adaptive search has left is told once this share of its runs is done.
_LEAST_SHARE_OF_SEARCH = 0.1
# The runs under way that the progress lists.
_MOST_ACTIVE_SHOWN = 12
# The table of links holds at most this many networks, and none with more links than this.
_MOST_NETWORKS_KEPT = 40
_MOST_LINKS_EACH, _MOST_LINKS_IN_ALL = 100_000, 1_000_000


class Observer:
    """Hears how a sweep is going. This one ignores it."""

    def notice(self, message: str) -> None:
        """Something that the user should know."""

    def progress(self, progress: Progress) -> None:
        """About once a second."""


class Driver:
    def __init__(self, sweep: Sweep, folder: Folder, observer: Observer) -> None:
        self.sweep, self.folder, self.observer = sweep, folder, observer
        self.interrupted = False
        # As of the last record of progress.
        self.seconds_left: float | None = None
        # Hears of each run of the table, once it is stored.
        self.on_stored: Callable[[Run, Outcome], None] = lambda *_: None
        self._told: set[str] = set()
        self._store = Store(folder, self.notice)
        self.agenda = Agenda(self._store, self.notice)
        self._rows = {run.id: Row(run, self._phase(run)) for run in sweep.runs()}
        self._done = sum(self.agenda.need(row.run) for row in self._rows.values())
        self._stress_runs: dict[str, Run] = {}
        self._need_stress_tests(row.run for row in self._rows.values())
        self._tunings = []
        if sweep.studies:
            from netopt_ray.engine.tuning import Tuning

            self._tunings = [
                Tuning(sweep, number, self.agenda, self._store)
                for number in range(len(sweep.studies))
            ]
        self._advance_tunings()
        self._reused = self._runs_done()
        self._started = time.monotonic()
        self._next_record = self._next_tables = 0.0
        self._tables_are_stale = True
        write_networks(folder, self._networks_to_draw())

    def _need_stress_tests(self, runs: Iterable[Run]) -> None:
        for test in (test for run in runs for test in run.stress_runs):
            if test.id not in self._stress_runs:
                self._stress_runs[test.id] = test
                self.agenda.need(test)

    def _phase(self, run: Run) -> dict[str, str] | None:
        if self.sweep.search is None:
            return None
        return {"search.phase": "search" if run.repeat < self.sweep.repeats else "confirm"}

    def _networks_to_draw(self) -> Iterator[tuple[str, Network]]:
        cells = self.sweep.example_cells
        firsts = {
            network_id(run := Run(cell, self.sweep.seed, self.sweep.first_repeat)): run
            for cell in cells
        }
        room = _MOST_LINKS_IN_ALL
        for key, run in itertools.islice(firsts.items(), _MOST_NETWORKS_KEPT):
            network = build_network(
                run.cell.network, run.instance, self.sweep.resolver.fixed_networks
            )
            if key and network and network.edge_count <= min(room, _MOST_LINKS_EACH):
                room -= network.edge_count
                yield key, network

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
        """Leave start-up out of the rate and of the time left."""
        if not self.agenda.work_done:
            self._started = time.monotonic()

    def record(self) -> None:
        """Store what has been heard, which may make further runs ready."""
        settled = self.agenda.record()
        for run, outcome in settled:
            if self._has_row(run):
                self.on_stored(run, outcome)
        if settled:
            self._done += sum(o.run_id in self._rows and o.status != STOPPED for _, o in settled)
            self._tables_are_stale = True
            self._advance_tunings()

    def _has_row(self, run: Run) -> bool:
        """Stress tests have none, and nor have first stages that the sweep does not list."""
        return run.id in self._rows or any(tuning.has(run) for tuning in self._tunings)

    def _advance_tunings(self) -> None:
        for tuning in self._tunings:
            tuning.advance()
            self._need_stress_tests(tuning.winning_runs)
            while tuning.notices:
                self.notice(tuning.notices.pop(0))

    def tick(self) -> None:
        """Do whatever writing is due. Call it often."""
        if time.monotonic() < self._next_record and not self.interrupted:
            return
        self.record()
        if self._tables_are_stale and (time.monotonic() >= self._next_tables or self.interrupted):
            started = time.process_time()
            with self.folder.best_effort(self.notice):
                self._write_tables()
            spent = time.process_time() - started
            self._next_tables = time.monotonic() + max(_TABLE_SECONDS, spent / _TABLE_TIME_SHARE)
        self._publish(self.progress())
        self._next_record = time.monotonic() + _RECORD_SECONDS

    def finish(self) -> None:
        self.record()
        self._store.merge_small_segments()
        self._write_tables()
        self.interrupted = bool(self.agenda.open_count)
        self.agenda.under_way.clear()
        self._publish(self.progress(), _LAST_RECORD_SECONDS)

    def _publish(self, progress: Progress, patience: float = 0) -> None:
        with self.folder.best_effort(self.notice, patience):
            records.write_progress(self.folder, progress)
        self.observer.progress(progress)

    def _write_tables(self) -> None:
        rows = self._rows
        if self._tunings:
            rows = rows | {k: row for tuning in self._tunings for k, row in tuning.rows().items()}
        write_tables(self._store, rows, self._stress_runs)
        self._tables_are_stale = False

    def _under_way(self) -> list[tuple[Run, News]]:
        return [(self.agenda.run(key), news) for key, news in self.agenda.under_way.items()]

    def _runs_done(self) -> int:
        return self._done + sum(tuning.runs_done for tuning in self._tunings)

    def progress(self) -> Progress:
        agenda, total, done = self.agenda, self.sweep.run_count, self._runs_done()
        under_way = self._under_way()
        seconds = time.monotonic() - self._started
        if self._tunings:
            # A search asks for its runs as it goes, so only their number is known.
            share = (done - self._reused) / max(total - self._reused, 1)
            left = seconds * (1 - share) / share if share >= _LEAST_SHARE_OF_SEARCH else None
        else:
            partial = sum(run.cell.seconds * news.share_done for run, news in under_way)
            share = min((agenda.work_done + partial) / (agenda.work_asked or 1), 1.0)
            left = agenda.pace.seconds_left()
        self.seconds_left = left if agenda.open_count else None
        state = records.INTERRUPTED if self.interrupted else records.RUNNING
        return Progress(
            state=state if agenda.open_count else records.FINISHED,
            total=total if agenda.open_count else done,
            done=done,
            failed=len(agenda.failed) - agenda.stress_failed,
            stress_left=agenda.stress_left,
            stress_failed=agenda.stress_failed,
            reused=self._reused,
            seconds=seconds,
            seconds_left=self.seconds_left,
            share=(self._reused + share * (total - self._reused)) / total
            if agenda.open_count
            else 1.0,
            active=[
                (f"{run.cell.optimizer.name}, repeat {run.repeat}", news.share_done, news.objective)
                for run, news in under_way[:_MOST_ACTIVE_SHOWN]
            ],
            points=[
                run.cell.columns()
                | {"run_id": run.id, "repeat": run.repeat}
                | {"evaluations": news.evaluations, "objective": news.objective}
                for run, news in under_way[:_MOST_ACTIVE_SHOWN]
                if self._has_row(run)
            ],
        )
