"""The search behind `solve`: in this process, or on a cluster."""

import contextlib
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

from netopt_ray.api.assessment import Assessment
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.driving.search_driver import SearchDriver
from netopt_ray.engine.launch import complete
from netopt_ray.engine.placement import Placement
from netopt_ray.engine.work.alone import run_alone
from netopt_ray.engine.work.job import News
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import Outcome
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Run


@dataclass(frozen=True)
class Attendance:
    """How a run is worked on while someone waits for it."""

    placement: Placement
    observer: Observer = field(default_factory=Observer)
    # Hears of the search's progress.
    watch: Callable[[News], None] = lambda _: None
    # Whether Ctrl-C ends the search with its best so far, in place of raising.
    keeps_best: bool = False


def solved(sweep: Sweep, run: Run, attendance: Attendance) -> tuple[Outcome, Assessment]:
    placement = attendance.placement
    # On a cluster, `cpus` is the share of that.
    cores = Placement().cores if placement.address else placement.cores
    known = (
        _on_cluster(sweep, run, attendance)
        if placement.address
        else _here(sweep, run, attendance, cores)
    )
    return known[-1][1], Assessment(sweep, run, known, cores)


def _here(sweep: Sweep, run: Run, attendance: Attendance, cores: int) -> list[tuple[Run, Outcome]]:
    known, placed = [], None
    if stage := run.first_stage:
        known.append((stage, run_alone(sweep, stage, None, cores, attendance.watch)))
        placed = known[0][1].nodes
    outcome = run_alone(sweep, run, placed, cores, attendance.watch, attendance.keeps_best)
    return [*known, (run, outcome)]


def _on_cluster(sweep: Sweep, run: Run, attendance: Attendance) -> list[tuple[Run, Outcome]]:
    with tempfile.TemporaryDirectory(prefix="netopt-") as scratch:
        driver = SearchDriver(sweep, run, Folder(scratch), attendance.observer, attendance.watch)
        with contextlib.suppress(*[KeyboardInterrupt] if attendance.keeps_best else []):
            complete(driver, attendance.placement)
        return driver.outcomes()
