"""`netopt compile`: so that no first run has to."""

import time

from netopt_ray.cli.options import Cpus
from netopt_ray.cli.terminal import duration, say
from netopt_ray.core.cores import cores_to_use
from netopt_ray.core.wording import counted


def compile_(cpus: Cpus = None) -> None:
    """Compile all kernels now, which each machine does once. Otherwise a first run does it."""
    from netopt_ray.kernels.ahead import compile_all, missing_kernels

    if not (missing := missing_kernels()):
        say("All kernels are compiled.")
        return
    cores, started = cores_to_use(cpus), time.monotonic()
    say(f"Compiling {counted(len(missing), 'kernel')} on {counted(cores, 'core')}.")
    compile_all(missing, cores)
    say(f"Done in {duration(time.monotonic() - started)}.")
