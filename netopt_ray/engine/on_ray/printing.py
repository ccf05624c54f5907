"""Bounding what a plug-in's printing can fill. Ray keeps all of a worker's output in files."""

import contextlib
import functools
import os
import stat
import threading
import time

# For each of a worker's two streams.
MOST_BYTES = 4 * 2**20
_LOOK_SECONDS = 0.05
_LAST_WORDS = b"\nnetopt: this worker has printed too much, so the rest is dropped.\n"


@functools.cache
def limit_printing() -> None:
    """It watches the files, so it also sees what compiled code prints."""
    for stream in (1, 2):
        with contextlib.suppress(OSError):
            if stat.S_ISREG(os.fstat(stream).st_mode):
                threading.Thread(target=_watch, args=(stream,), daemon=True).start()


def _watch(stream: int) -> None:
    with contextlib.suppress(OSError):
        while os.fstat(stream).st_size < MOST_BYTES:
            time.sleep(_LOOK_SECONDS)
        file = os.dup(stream)
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os.write(file, _LAST_WORDS)
