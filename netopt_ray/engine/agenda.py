"""What is left to do in a sweep, and in which order. The store decides what is done."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from netopt_ray.engine.job import Job, News
from netopt_ray.engine.pace import Pace, kind_of
from netopt_ray.results.outcome import COMPLETE, FAILED, STOPPED, Outcome
from netopt_ray.results.store import Store
from netopt_ray.sweep.revisions import Outdated, outdated_forms
from netopt_ray.sweep.runs import Cell, Run

# A run that is lost this often along with its actor is taken to be the cause.
_MOST_LOSSES = 5


class Agenda:
    def __init__(self, store: Store, notify: Callable[[str], None]) -> None:
        self._store = store
        self._notify = notify
        # Every run that is wanted and not yet stored, with the evaluations that it is wanted to.
        self._open: dict[str, tuple[Run, int | None]] = {}
        self._ready: deque[str] = deque()
        self._waiting_for: dict[str, list[str]] = {}
        self._kinds: set[tuple[str, str]] = set()
        self._losses: Counter[str] = Counter()
        self._outcomes: list[Outcome] = []
        self._checkpoints: dict[str, bytes] = {}
        self._outdated: dict[Cell, list[Outdated]] = {}
        # Earlier failures are tried again; those since the start are not.
        self.failed: set[str] = set()
        self.stress_left = self.stress_failed = 0
        self.under_way: dict[str, News] = {}
        # Estimated seconds of work: asked for since the start, and done since the start.
        self.work_asked = self.work_done = 0.0
        self.pace = Pace()

    @property
    def open_count(self) -> int:
        return len(self._open)

    @property
    def ready_count(self) -> int:
        return len(self._ready)

    def run(self, run_id: str) -> Run:
        return self._open[run_id][0]

    def need(self, run: Run, until: int | None = None) -> bool:
        """Say whether the store has this run's outcome; if not, see to it."""
        run_id = run.id
        if run_id in self._open:
            return False
        status = self._store.status(run_id)
        if status in COMPLETE or run_id in self.failed:
            return True
        if status == STOPPED and until is not None and self._store.evaluations(run_id) >= until:
            return True
        if run.cell.stress is None:
            self._explain_if_outdated(run)
        self._open[run_id] = run, until
        self.work_asked += run.cell.seconds
        self.pace.expect(run)
        self.stress_left += run.cell.stress is not None
        if (earlier := run.prerequisite) is None or self.need(earlier):
            self._ready.append(run_id)
        else:
            self._waiting_for.setdefault(earlier.id, []).append(run_id)
        return False

    def _explain_if_outdated(self, run: Run) -> None:
        if run.cell not in self._outdated:
            self._outdated[run.cell] = outdated_forms(run.cell)
        for cell, reason in reversed(self._outdated[run.cell]):
            if self._store.has_work_on(replace(run, cell=cell).id):
                self._notify(
                    f"The stored runs of {cell.optimizer.name} on {cell.problem.name} are computed "
                    f"anew. {reason} The old ones stay in the folder's store."
                )
                return

    def take(self, fewest: int, most: int, seconds: float) -> list[Job]:
        """Hand out about `seconds` of estimated work, within these numbers of runs."""
        jobs: list[Job] = []
        while self._ready and len(jobs) < most and (len(jobs) < fewest or seconds > 0):
            run, until = self._open[self._ready.popleft()]
            job = Job(run, until=until, resume_from=self._store.checkpoint(run.id))
            if (earlier := run.prerequisite) is not None:
                found = self._store.get(earlier.id)
                if found is None or found.status not in COMPLETE:
                    what = "The run of its plan" if run.cell.stress else "Its first stage"
                    job.fail(f"{what} failed: {found and found.error}")
                    self.hear(job.take_news())
                    continue
                job.placed = found.nodes if run.first_stage else None
                job.plan = found.solutions if run.cell.stress else None
            jobs.append(job)
            seconds -= run.cell.seconds
            # A run whose task was lost goes out with fewer others each time, until it is alone.
            if (losses := self._losses[run.id]) > 1:
                most = min(most, 8 ** (_MOST_LOSSES - 1 - losses))
        return jobs

    def hear(self, news: News) -> None:
        """Take note of news. Nothing is written before `record`."""
        self.pace.hear(self.run(news.run_id), news)
        for notice in news.notices:
            self._notify(notice)
        if news.checkpoint is not None:
            self._checkpoints[news.run_id] = news.checkpoint
            self._losses.pop(news.run_id, None)
        if news.outcome is None:
            self.under_way[news.run_id] = replace(news, checkpoint=None)
            return
        self.under_way.pop(news.run_id, None)
        self._outcomes.append(news.outcome)

    def put_back(self, run_id: str) -> None:
        self.under_way.pop(run_id, None)
        self._ready.appendleft(run_id)

    def give_back(self, run_ids: Iterable[str], cause: str) -> None:
        """Take back runs whose actor was lost. They go on from their last checkpoints."""
        for run_id in run_ids:
            self._losses[run_id] += 1
            if self._losses[run_id] < _MOST_LOSSES:
                self.put_back(run_id)
            else:
                error = f"Its actor was lost {_MOST_LOSSES} times: {cause}"
                self.hear(News(run_id, 0.0, 0, math.nan, Outcome(run_id, FAILED, error), None, []))

    def record(self) -> list[tuple[Run, Outcome]]:
        """Store what has been heard, release the runs that waited for it, and return it."""
        settled = [(self.run(outcome.run_id), outcome) for outcome in self._outcomes]
        self._store.add(settled)
        self._outcomes = []
        for run, outcome in settled:
            del self._open[outcome.run_id]
            self.work_done += run.cell.seconds
            for released in self._waiting_for.pop(outcome.run_id, ()):
                # The first of each kind goes ahead, so that the time left is known sooner.
                kind = kind_of(self.run(released).cell)
                (self._ready.append if kind in self._kinds else self._ready.appendleft)(released)
                self._kinds.add(kind)
            self.stress_left -= run.cell.stress is not None
            if outcome.status == FAILED:
                self.failed.add(outcome.run_id)
                if run.cell.stress:
                    self.stress_failed += 1
                    self._notify(f"The stress test {run.cell.stress.name} failed: {outcome.error}")
            if outcome.status != STOPPED:
                self._checkpoints.pop(outcome.run_id, None)
                self._store.drop_checkpoint(outcome.run_id)
        while self._checkpoints:
            self._store.save_checkpoint(*self._checkpoints.popitem())
        return settled
