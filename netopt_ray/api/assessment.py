"""One plan beside its problem's baseline and under stress, as a small sweep in a scratch folder."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from netopt_ray.core.errors import InputError
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.launch import drive
from netopt_ray.engine.placement import Placement
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import COMPLETE, Outcome
from netopt_ray.results.reading import Results
from netopt_ray.results.records import INTERRUPTED
from netopt_ray.results.store import Store
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from netopt_ray.report.contents import Contents


class Assessment:
    """Nothing is computed before it is asked for. `known` has the outcomes so far."""

    def __init__(
        self, sweep: Sweep, run: Run, known: Sequence[tuple[Run, Outcome]], cores: int
    ) -> None:
        self._sweep, self.run, self._known, self._cores = sweep, run, known, cores

    @cached_property
    def _baseline_run(self) -> Run | None:
        name = self.run.cell.problem.cls.baseline
        if name == self.run.cell.optimizer.cls.name:
            return None
        return replace(self.run, cell=self._sweep.with_optimizer(name))

    @cached_property
    def _results(self) -> Results:
        runs = filter(None, (self.run, self._baseline_run))
        cells, repeat = [run.cell for run in runs], self.run.repeat
        sweep = replace(self._sweep, cells=cells, repeats=1, first_repeat=repeat)
        folder = tempfile.mkdtemp(prefix="netopt-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        Store(Folder(folder), print).add(self._known)
        progress = drive(sweep, folder, Placement(ray=False, cpus=self._cores), Observer())
        if progress.state == INTERRUPTED:
            raise KeyboardInterrupt
        return Results(folder)

    def outcomes(self) -> dict[Run, Outcome]:
        """The plan's, and then the baseline's."""
        store, found = Store(Folder(self._results.location), print), {}
        for run in filter(None, (self.run, self._baseline_run)):
            if (outcome := store.get(run.id)) and outcome.status in COMPLETE:
                found[run] = outcome
        return found

    @cached_property
    def contents(self) -> "Contents":
        from netopt_ray.report.contents import Contents

        return Contents(self._results, subject=self.run.cell.optimizer.name)

    @cached_property
    def stress(self) -> pd.DataFrame:
        rows = self._results.stress
        table = rows[rows["run_id"] == self.run.id].set_index("stress")
        theirs = rows[rows["run_id"] != self.run.id].set_index("stress")["objective"]
        metrics = [name for name in map(str, table) if name.startswith("metric.")]
        table = table.assign(baseline=theirs)
        return table[["condition", "objective", "baseline", "error", *metrics]]

    @property
    def warnings(self) -> list[str]:
        return self.contents.warnings

    @property
    def words(self) -> str:
        """The plan, as its page opens. Nothing for one that is infeasible."""
        return "".join(case.paragraphs[0] for case in self.contents.advice[0].cases)

    def page(self) -> str:
        from netopt_ray.report.report import lone_page

        return lone_page(self.contents)

    def figure(self) -> "Figure":
        gallery = self.contents.galleries[0]
        for ending in ("-network", "-course", "-convergence", "-objective"):
            for plot in gallery.plots:
                if plot.name.endswith(ending):
                    return plot.figure
        raise InputError("there is nothing to draw, since the plan is infeasible.")
