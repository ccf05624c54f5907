"""How many cores this process may use, which can be far fewer than the machine has."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from netopt_ray.core.errors import Notice

T = TypeVar("T")
R = TypeVar("R")

_MOST_PER_CORE = 32
_POOL: ContextVar[Any] = ContextVar("pool", default=None)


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


@contextlib.contextmanager
def sharing(cores: int) -> Iterator[None]:
    """Let `spread` use so many threads, in calls from this one."""
    # Unlike an executor's, this pool's threads do not hold up an exit on Ctrl-C.
    from multiprocessing.pool import ThreadPool

    with ThreadPool(cores) if cores > 1 else contextlib.nullcontext() as pool:
        token = _POOL.set(pool)
        try:
            yield
        finally:
            _POOL.reset(token)


def is_sharing() -> bool:
    return _POOL.get() is not None


def spread(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """As `map`, on the cores that are shared with this thread. A task on Ray has only its own."""
    pool = _POOL.get()
    return map(work, items) if pool is None or len(items) < 2 else pool.imap(work, items)
