"""Doing all the work that is missing: the way into the engine."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from netopt_ray.engine.driving.callbacks import callbacks_told
from netopt_ray.engine.driving.driver import Driver, Observer
from netopt_ray.engine.driving.in_process import run_in_process
from netopt_ray.engine.driving.sweep_driver import SweepDriver
from netopt_ray.engine.environment import process_state_kept
from netopt_ray.engine.placement import Placement
from netopt_ray.results import records
from netopt_ray.results.folder import Folder
from netopt_ray.results.records import Progress
from netopt_ray.sweep.expansion import Sweep


def drive(
    sweep: Sweep,
    out: str | os.PathLike[str],
    placement: Placement,
    observer: Observer,
    callbacks: Sequence[Any] = (),
) -> Progress:
    """Do what is missing of a sweep. On Ctrl-C or SIGTERM, save what there is and return."""
    folder = Folder(out)
    with process_state_kept(), folder.claimed():
        records.write_manifest(folder, sweep)
        driver = SweepDriver(sweep, folder, observer)
        with callbacks_told(driver, callbacks), contextlib.ExitStack() as watching:
            _complete(
                driver, placement, lambda: watching.enter_context(_tensorboard(driver, placement))
            )
        return driver.progress()


def complete(driver: Driver, placement: Placement) -> None:
    """As `drive`, for runs that are not a sweep's. It raises `KeyboardInterrupt` if stopped."""
    with process_state_kept():
        _complete(driver, placement)
    if driver.interrupted:
        raise KeyboardInterrupt


def _complete(
    driver: Driver, placement: Placement, prepare: Callable[[], None] = lambda: None
) -> None:
    """`prepare` is called once the first tables are written."""
    try:
        with driver.catching_signals():
            driver.tick()
            prepare()
            _run(driver, placement)
    except KeyboardInterrupt:
        driver.interrupted = True
    finally:
        driver.finish()


@contextlib.contextmanager
def _tensorboard(driver: Driver, placement: Placement) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if placement.dashboard or (placement.tensorboard_files and driver.folder.local_path):
            from netopt_ray.engine.driving.dashboards import tensorboard_files, tensorboard_server

            # With a `Folder` of its own, since another thread reads through it.
            files = stack.enter_context(tensorboard_files(Folder(driver.folder.location)))
            if placement.dashboard and driver.agenda.open_count:
                url = stack.enter_context(tensorboard_server(files))
                driver.notice(f"TensorBoard:     {url}  (no login)")
        yield


def _run(driver: Driver, placement: Placement) -> None:
    if driver.agenda.open_count and placement.ray:
        from netopt_ray.engine.on_ray.startup import run_on_ray

        run_on_ray(driver, placement)
    elif driver.agenda.open_count:
        run_in_process(driver, placement.cores)
