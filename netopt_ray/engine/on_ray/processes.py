"""Ending a process's descendants, with none left behind."""

import contextlib

import psutil


def kill_descendants(root: psutil.Process) -> None:
    # All are halted first: once its parent is gone, nothing ties a process to the root.
    halted: set[psutil.Process] = set()
    with contextlib.suppress(psutil.Error):
        while found := set(root.children(recursive=True)) - halted:
            halted |= found
            for process in found:
                with contextlib.suppress(psutil.Error):
                    process.suspend()
    for process in halted:
        with contextlib.suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(halted), timeout=1)
