"""The Tune process: it starts or joins Ray, runs Tune, and asks the driver process what to do.

It has an environment of its own, so that Ray sees no setting of the user's program and leaves none
there. Its standard input and output carry pickled calls to the driver's `DriverService`.
"""

import functools
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import psutil

from netopt_ray.core.errors import InputError
from netopt_ray.engine.on_ray.processes import kill_descendants


class _Link:
    def __init__(self) -> None:
        # Copies that Ray's processes do not inherit, and that nothing else prints to.
        self._answers, self._calls = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self.private, self.options, script = pickle.load(self._answers)
        if script:
            # Ray puts the folder of the main script on the workers' path, for its user's modules.
            sys.modules["__main__"].__file__ = sys.argv[0] = script

    def call(self, name: str, *arguments: Any) -> Any:
        try:
            pickle.dump((name, arguments), self._calls)
            self._calls.flush()
            return pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.end()

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return functools.partial(self.call, name)

    def end(self) -> NoReturn:
        """The driver process has hung up, or is dead."""
        if self.options["address"] != "local":
            sys.modules["ray"].shutdown()
        kill_descendants(psutil.Process())
        shutil.rmtree(self.private, ignore_errors=True)
        os._exit(0)


def main() -> None:
    link: Any = _Link()
    try:
        _run(link)
    except InputError as error:
        link.call("refuse", str(error))
    link.end()


def _run(link: Any) -> None:
    import ray

    address = link.options["address"]
    try:
        context = ray.init(**link.options)
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        if address == "local":
            raise
        raise InputError(f"--address {address}: cannot join the cluster: {error}") from None
    link.call("started", context.dashboard_url or "")
    if address == "local":
        from netopt_ray.engine.on_ray.tasks import warm_up_task

        # They do their imports now, on the cores that idle while Tune starts.
        for _ in range(link.workers_wanted(link.options["num_cpus"])):
            warm_up_task.remote()
    from netopt_ray.engine.on_ray.trials import run_trials

    run_trials(link, link.private)
