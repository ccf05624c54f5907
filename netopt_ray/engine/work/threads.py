"""Working on turns in this process. The kernels release the interpreter, so threads use cores."""

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Iterator

from netopt_ray.core.batch import Batch
from netopt_ray.core.clock import is_loading, processor_time
from netopt_ray.core.cores import Pool
from netopt_ray.core.ranking import Scores
from netopt_ray.engine.work.job import Inputs, Job
from netopt_ray.engine.work.slicing import Allowance, Slicer
from netopt_ray.engine.work.worker import Worker

# A turn costs next to nothing here, and a short one answers Ctrl-C soon.
THREAD_TURN_SECONDS = 0.2
_LEAST_SLICE_SECONDS = 0.001
# Threads beyond this many for each busy core only wait for the interpreter, and slow the others.
_THREADS_PER_BUSY_CORE = 1.2
# How long the threads are watched for that. The surplus then rests, twice as long each time.
_WATCH_SECONDS, _FIRST_REST_SECONDS, _LONGEST_REST_SECONDS = 0.5, 4.0, 60.0


class Threads:
    """Code that `may_sleep` is a user's: it is timed by the wall, and keeps all its threads."""

    def __init__(self, inputs: Inputs, cores: int, may_sleep: bool) -> None:
        self.worker, self._all = Worker(inputs, cores), cores
        # Two, since a slice may wait for a lock that a model holds while it spreads its set-up.
        self._for_slices, self._for_models = Pool(cores), Pool(cores)
        self._by_processor = cores > 1 and not may_sleep
        self._useful, self._rest_until, self._rest = cores, 0.0, _FIRST_REST_SECONDS
        self._lock, self._at_work = threading.Lock(), 0
        self._wall = self._busy = self._offered = 0.0
        self._since = time.monotonic(), time.process_time()

    @property
    def cores(self) -> int:
        """As many as threads can now keep busy."""
        return self._useful if time.monotonic() < self._rest_until else self._all

    def close(self) -> None:
        self._for_slices.close()
        self._for_models.close()

    def turn(
        self, jobs: list[Job], allowance: Allowance, at_work: Callable[[Job], None]
    ) -> Iterator[Job]:
        deadline = time.monotonic() + THREAD_TURN_SECONDS
        for job in jobs:
            if (seconds := deadline - time.monotonic()) > 0 or job is jobs[0]:
                at_work(job)
                with self._working(job, allowance) as slicer:
                    self.worker.attempt(job, seconds, slicer)
            yield job

    def advance(self, job: Job) -> None:
        """One turn of a job that has all cores to itself. Its errors are raised."""
        cores = self.cores
        with self._working(job, Allowance(cores, 4 * cores, has_idle_cores=True)) as slicer:
            self.worker.advance(job, THREAD_TURN_SECONDS, slicer)

    @contextlib.contextmanager
    def _working(self, job: Job, allowance: Allowance) -> Iterator[Slicer | None]:
        with contextlib.ExitStack() as stack:
            if self._by_processor:
                stack.enter_context(processor_time())
            stack.enter_context(self._counted(1))
            if not allowance.has_idle_cores or allowance.cores < 2:
                yield None
                return
            stack.enter_context(self._for_models.shared())
            yield Slicer(allowance, _LEAST_SLICE_SECONDS, functools.partial(self._score, job))

    def _score(self, job: Job, parts: list[Batch]) -> list[tuple[Scores, float]]:
        with self._counted(min(len(parts), self._all) - 1):
            return list(self._for_slices.map(self.worker.evaluator(job).score_slice, parts))

    @contextlib.contextmanager
    def _counted(self, threads: int) -> Iterator[None]:
        self._count(threads)
        try:
            yield
        finally:
            self._count(-threads)

    def _count(self, change: int) -> None:
        """Watch how many cores are busy while several threads have work."""
        if not self._by_processor:
            return
        with self._lock:
            (then, used), self._since = self._since, (time.monotonic(), time.process_time())
            now, threads = self._since[0], min(self._at_work, self._all)
            self._at_work += change
            if threads < 2 or is_loading() or now < self._rest_until:
                return
            # A long stretch may have been spent waiting for the compiler.
            weight = min(1.0, THREAD_TURN_SECONDS / max(now - then, 1e-9))
            self._wall += weight * (now - then)
            self._busy += weight * (self._since[1] - used)
            self._offered += weight * (now - then) * threads
            if self._wall >= _WATCH_SECONDS:
                useful = max(1, round(_THREADS_PER_BUSY_CORE * self._busy / self._wall))
                if useful < round(self._offered / self._wall):
                    self._useful, self._rest_until = useful, now + self._rest
                    self._rest = min(2 * self._rest, _LONGEST_REST_SECONDS)
                else:
                    self._rest = _FIRST_REST_SECONDS
                self._wall = self._busy = self._offered = 0.0
