"""Holding BLAS to one thread, since it rounds differently with different numbers of them."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

# macOS's Accelerate can be told only so, and only before NumPy loads it.
ONE_ACCELERATE_THREAD = {"VECLIB_MAXIMUM_THREADS": "1"}
# Held by whatever may draw from NumPy's global generator, in which pycma keeps a run's state.
GLOBAL_GENERATOR = threading.RLock()


@functools.cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - it has a BLAS of its own, which must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    with _thread_pools().limit(limits=1):
        yield


@functools.cache
def stay_single_threaded() -> None:
    """As `single_threaded`, for good: for processes that do nothing but our work."""
    _thread_pools().limit(limits=1)
