"""Turning figures into files, which takes most of a report's time, on several cores."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

from netopt_ray.core.cores import usable_cores
from netopt_ray.plotting.sheet import Plot, rendered

_MOST_PROCESSES = 8
# Figures cannot be pickled, so the processes are forked, and find them here.
_inherited: list[Plot] = []


def files_of(plot: Plot, suffixes: Sequence[str]) -> dict[str, bytes]:
    return {f"{plot.name}.{suffix}": rendered(plot.figure, suffix) for suffix in suffixes}


def _files_of_inherited(index: int, suffixes: Sequence[str]) -> dict[str, bytes]:
    return files_of(_inherited[index], suffixes)


def _end_with_parent() -> None:
    """However the parent ends: an orphan would wait for work for ever, and hold its pipes open."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # The parent answers Ctrl-C, which reaches the whole group of processes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def rendered_in_parallel(plots: list[Plot], suffixes: Sequence[str]) -> dict[str, dict[str, bytes]]:
    """The files by each plot's name. It leaves out those that fail, and all if it cannot fork."""
    done: dict[str, dict[str, bytes]] = {}
    count = min(usable_cores(), len(plots), _MOST_PROCESSES)
    # Another thread might hold a lock at the moment of the fork.
    if count < 2 or sys.platform != "linux" or threading.active_count() > 1:
        return done
    _inherited[:] = plots
    with contextlib.suppress(Exception), warnings.catch_warnings():
        # It counts the idle threads of Arrow and BLAS, which drawing does not use.
        warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _end_with_parent)
        try:
            started = [pool.submit(_files_of_inherited, at, suffixes) for at in range(len(plots))]
            for plot, files in zip(plots, started, strict=True):
                if files.exception() is None:
                    done[plot.name] = files.result()
        finally:
            pool.shutdown(cancel_futures=True)
            _inherited.clear()
    return done
