"""Running a sweep from start to end: the way into the engine."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any

from netopt_ray.engine.callbacks import callbacks_told
from netopt_ray.engine.driver import Driver, Observer
from netopt_ray.engine.environment import process_state_kept
from netopt_ray.engine.here import Here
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
        driver = Driver(sweep, folder, observer)
        with callbacks_told(driver, callbacks), contextlib.ExitStack() as watching:
            try:
                with driver.catching_signals():
                    driver.tick()
                    watching.enter_context(_tensorboard(driver, placement))
                    _run(driver, placement)
            except KeyboardInterrupt:
                driver.interrupted = True
            finally:
                driver.finish()
        return driver.progress()


@contextlib.contextmanager
def _tensorboard(driver: Driver, placement: Placement) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if placement.dashboard or (placement.tensorboard_files and driver.folder.local_path):
            from netopt_ray.engine.dashboards import tensorboard_files, tensorboard_server

            # With a `Folder` of its own, since another thread reads through it.
            files = stack.enter_context(tensorboard_files(Folder(driver.folder.location)))
            if placement.dashboard and driver.agenda.open_count:
                url = stack.enter_context(tensorboard_server(files))
                driver.notice(f"TensorBoard:     {url}  (no login)")
        yield


def _run(driver: Driver, placement: Placement) -> None:
    if driver.agenda.open_count and placement.ray:
        from netopt_ray.engine.startup import run_on_ray

        run_on_ray(driver, placement)
    elif driver.agenda.open_count:
        here = Here(driver)
        while not here.is_over:
            here.step()
