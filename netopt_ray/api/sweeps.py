"""Running a sweep, and opening its results."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.launch import drive
from netopt_ray.engine.placement import Placement
from netopt_ray.results.reading import Results
from netopt_ray.results.records import INTERRUPTED
from netopt_ray.sweep.expansion import SweepSource, load_sweep


class _Warner(Observer):
    def notice(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def run_sweep(
    sweep: SweepSource,
    out: str | os.PathLike[str] | None = None,
    *,
    cpus: int | None = None,
    address: str | None = None,
    ray: bool = True,
    overrides: Mapping[str, Any] | None = None,
    shrink: bool = False,
    callbacks: Sequence[Any] = (),
) -> Results:
    """Run what is missing of a sweep, as `netopt run` does, and return its tables.

    A Ray that the program has started is used as it is. Runs that fail become rows with the status
    `failed`, and a warning.

    Args:
        sweep: A file, or the same content as a mapping, where a network may be one in memory.
        out: The results folder or an object-store address. By default, that of `netopt run`.
        cpus: The most cores to use.
        address: The address of a Ray cluster to run on.
        ray: If false, everything runs in this process, to the same results.
        overrides: Changes to the sweep, as `--set` makes them: `{"problem.omega": 0.6}`.
        shrink: Whether to run a cut-down sweep, as `--shrink` does.
        callbacks: Instances of `ray.tune.Callback`. They see a trial for each run that finishes,
            with its settings as `trial.config` and a result for each point of its curve.

    Returns:
        The tables in `out`.

    Raises:
        InputError: If the sweep or an argument is wrong.

    Example:
        >>> import tempfile
        >>> import netopt_ray as netopt
        >>> sweep = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 50}}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     results = netopt.run_sweep(sweep, folder, ray=False, overrides={"repeats": 2})
        ...     results.runs["status"].tolist()
        ['ok', 'ok']
    """
    placement = Placement(ray, cpus, address)
    loaded = load_sweep(sweep, overrides, shrink)
    out = loaded.default_folder if out is None else out
    progress = drive(loaded, out, placement, _Warner(), callbacks)
    if progress.state == INTERRUPTED:
        raise KeyboardInterrupt
    if progress.failed:
        warnings.warn(
            f"{progress.failed} of the runs failed: see the column `error`.", stacklevel=2
        )
    return Results(out)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a results folder or an object-store address, even while its sweep is running.

    Args:
        folder: Where the sweep wrote its results.

    Returns:
        Its tables, which are read when they are first used.

    Raises:
        InputError: If there are no results there.

    Example:
        >>> import tempfile
        >>> import netopt_ray as netopt
        >>> sweep = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 50}}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = netopt.run_sweep(sweep, folder, ray=False)
        ...     netopt.load_results(folder).runs["evaluations"].tolist()
        [50]
    """
    return Results(folder)
