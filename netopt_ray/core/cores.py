"""How many cores this process may use, which can be far fewer than the machine has."""

import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from netopt_ray.core.clock import counts_processor, credit, processor_time, work_clock
from netopt_ray.core.errors import Notice

T = TypeVar("T")
R = TypeVar("R")

_MOST_PER_CORE = 32
_POOL: ContextVar["Pool | None"] = ContextVar("pool", default=None)


def usable_cores() -> int:
    """At least one, within the process's affinity, its container's quota and its Slurm job."""
    from joblib import cpu_count

    # Not every Slurm binds a job to its cores.
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    cores = int(cpu_count())
    return max(1, min(cores, int(allotted)) if allotted.isdigit() else cores)


def cores_to_use(asked: int | None) -> int:
    """A few more than there are can help code that waits. Far more would exhaust the machine."""
    cores = usable_cores()
    if asked is not None and asked > _MOST_PER_CORE * cores:
        message = f"{asked:,} cpus are far more than this machine has, so netopt uses its {cores}."
        warnings.warn(message, Notice, stacklevel=1)
        return cores
    return asked or cores


class Pool:
    """Threads for `spread`, which start when it first needs them."""

    def __init__(self, cores: int) -> None:
        self._cores, self._lock = cores, threading.Lock()
        self._threads: Any = None
        self._is_closed = False

    @contextlib.contextmanager
    def shared(self) -> Iterator[None]:
        """Let `spread` use them, in calls from this thread."""
        token = _POOL.set(self)
        try:
            yield
        finally:
            _POOL.reset(token)

    def map(self, work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        # Unlike an executor's, this pool's threads do not hold up an exit on Ctrl-C.
        from multiprocessing.pool import ThreadPool

        def timed(item: T) -> tuple[R, float]:
            self._check_open()
            with processor_time() if by_processor else contextlib.nullcontext():
                started = work_clock()
                return work(item), work_clock() - started

        by_processor = counts_processor()
        with self._lock:
            self._check_open()
            self._threads = self._threads or ThreadPool(self._cores)
            answers = self._threads.imap(timed, items)
        for result, seconds in answers:
            credit(seconds)
            yield result

    def close(self) -> None:
        """Work that has not begun raises, so that no thread waits for it for ever."""
        with self._lock:
            self._is_closed = True
            if self._threads is not None:
                self._threads.close()

    def _check_open(self) -> None:
        if self._is_closed:
            raise RuntimeError("the work was interrupted")


def spread(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """As `map`, on the cores that are shared with this thread. A task on Ray has only its own."""
    pool = _POOL.get()
    return map(work, items) if pool is None or len(items) < 2 else pool.map(work, items)
