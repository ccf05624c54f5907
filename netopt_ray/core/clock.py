"""A clock that stands still while code is loaded, so that a process's first run is no slower."""

import contextlib
import time
from collections.abc import Iterator

_loading_seconds = 0.0


def work_clock() -> float:
    return time.perf_counter() - _loading_seconds


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """Leave what happens within, such as compiling or a heavy import, off the clock."""
    global _loading_seconds
    started = work_clock()
    try:
        yield
    finally:
        _loading_seconds += work_clock() - started
