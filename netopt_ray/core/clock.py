"""A clock that stands still while code is loaded, so that a process's first run is no slower."""

import contextlib
import threading
import time
from collections.abc import Iterator


class _Clock(threading.local):
    counts_processor = False
    offset = 0.0


_own = _Clock()
# A mark for each `loading` that is under way, in any thread.
_loads: list[None] = []


def work_clock() -> float:
    """Each thread has its own, so compare only readings of one thread."""
    return (time.thread_time() if _own.counts_processor else time.perf_counter()) + _own.offset


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """Leave what happens within, such as compiling or a heavy import, off the clock."""
    started = work_clock()
    _loads.append(None)
    try:
        yield
    finally:
        _loads.pop()
        _own.offset -= work_clock() - started


def is_loading() -> bool:
    return bool(_loads)


@contextlib.contextmanager
def processor_time() -> Iterator[None]:
    """Count only this thread's time on a processor, and not its waits for the interpreter."""
    previous, _own.counts_processor = _own.counts_processor, True
    try:
        yield
    finally:
        _own.counts_processor = previous


def counts_processor() -> bool:
    return _own.counts_processor


def credit(seconds: float) -> None:
    """Count work that another thread did for this one, whose wait `processor_time` leaves out."""
    if _own.counts_processor:
        _own.offset += seconds
