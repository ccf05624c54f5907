"""Working on an actor's turns in remote tasks: whole generations, or slices of one."""

import functools
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import ray
from ray.exceptions import RayError, WorkerCrashedError

from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores
from netopt_ray.core.threads import stay_single_threaded
from netopt_ray.core.width import SLICE_SECONDS
from netopt_ray.engine.on_ray.pickling import dumps
from netopt_ray.engine.on_ray.tasks import Held, SharedInputs, slice_task, turn_task
from netopt_ray.engine.scheduling.dispatcher import CORES_PER_RUNNER
from netopt_ray.engine.work.job import Job
from netopt_ray.engine.work.runner import TURN_SECONDS
from netopt_ray.engine.work.slicing import Allowance, Slicer
from netopt_ray.engine.work.time_limit import GRACE_SECONDS, TimedOutError
from netopt_ray.engine.work.worker import DescribedError, expected_batch_seconds

# Where all cores are busy, a batch is cut only so that none holds a core for long.
_SLICE_SECONDS_ON_BUSY_CORES = 2.0
# A run fails when its worker is lost this many times in a row.
_MOST_CRASHES = 4

AtWork = Callable[[Job], None]


class Tasks:
    def __init__(self, shared: SharedInputs) -> None:
        self._shared = shared

    @functools.cached_property
    def held(self) -> Held:
        return self._shared.held(CORES_PER_RUNNER)

    def turn(self, jobs: list[Job], allowance: Allowance, at_work: AtWork) -> Iterator[Job]:
        if len(jobs) == 1 and (slicer := self._slicer(jobs[0], allowance, at_work)):
            stay_single_threaded()
            at_work(jobs[0])
            self.held.thaw(jobs[0])
            self.held.worker.attempt(jobs[0], TURN_SECONDS, slicer)
            yield jobs[0]
            return
        self.held.freeze(jobs[0])
        yield from jobs if jobs[0].outcome else self._in_one_task(jobs, at_work)

    def _in_one_task(self, jobs: list[Job], at_work: AtWork) -> Iterator[Job]:
        answers = turn_task.remote(self._shared, dumps(jobs, self.held.classes))
        left, since = deque(jobs), math.inf
        try:
            ray.get(next(answers))
            while left:
                at_work(left[0])
                since = time.monotonic()
                # A task that is past its turn reaches no further job, so those need not wait.
                if len(left) > 1 and not ray.wait([answers], timeout=2 * TURN_SECONDS)[0]:
                    first, *others = left
                    left = deque([first])
                    yield from others
                if (answer := next(answers, None)) is None:
                    break
                vars(left[0]).update(ray.get(answer), crashes=0)
                yield left.popleft()
        except RayError as error:
            if failure := self._count_crash(left[0], error, time.monotonic() - since):
                left[0].fail(failure)
        yield from left

    def _count_crash(self, job: Job, error: Exception, seconds: float) -> str | None:
        """Say why the job has failed, if it has. It had been at work for so many seconds."""
        limit = self._shared.inputs.timeout
        # The worker has probably ended itself. A lost node looks alike, hence a second try.
        is_late = (
            isinstance(error, WorkerCrashedError)
            and seconds >= (limit or math.inf) + GRACE_SECONDS - 1
        )
        job.crashes += _MOST_CRASHES // 2 if is_late else 1
        if job.crashes < _MOST_CRASHES:
            return None
        if is_late and limit:
            return str(TimedOutError(limit))
        cause = str(error).strip().splitlines()[-1 if hasattr(error, "cause") else 0]
        return f"Its worker was lost {_MOST_CRASHES} times in a row: {cause}"

    def _slicer(self, job: Job, allowance: Allowance, at_work: AtWork) -> Slicer | None:
        """How to cut this run's batches, or None where whole generations pay better."""
        cell, seconds, is_idle = job.run.cell, expected_batch_seconds(job), allowance.has_idle_cores
        if cell.stress or cell.screening or job.is_suspect:
            return None
        if (job.batch_cores or cell.batch_cores) < 2 or (seconds == math.inf and not is_idle):
            return None
        # The actor has no core of its own, so the optimizer's work there must stay small.
        if job.optimizer_seconds > (seconds if is_idle else seconds / 4):
            return None
        least = SLICE_SECONDS if is_idle else _SLICE_SECONDS_ON_BUSY_CORES
        slicer = Slicer(allowance, least, functools.partial(self._score, job, at_work), True)
        return slicer if slicer.count(seconds) > 1 else None

    def _score(
        self, job: Job, at_work: AtWork, parts: list[Batch]
    ) -> Iterator[tuple[Scores, float]]:
        # Without the optimizer's state, which scoring does not need and would be costly to send.
        bare_job = dumps(Job(job.run, job.placed), self.held.classes)
        send = functools.partial(slice_task.remote, self._shared, bare_job)
        for part, answers in zip(parts, [send(part) for part in parts], strict=True):
            yield self._answer(job, at_work, answers, functools.partial(send, part))

    def _answer(
        self, job: Job, at_work: AtWork, answers: Any, send_again: Callable[[], Any]
    ) -> tuple[Scores, float]:
        while True:
            since = math.inf
            try:
                ray.get(next(answers))
                at_work(job)
                since = time.monotonic()
                answer: tuple[Scores, float] | str | None = ray.get(next(answers))
            except RayError as error:
                answer = self._count_crash(job, error, time.monotonic() - since)
            if isinstance(answer, str):
                raise DescribedError(answer)
            if answer is not None:
                job.crashes = 0
                return answer
            answers = send_again()
