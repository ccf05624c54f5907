"""Convergence curves and the HParams table, written for TensorBoard while a sweep runs."""

import math
import re
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tensorboardX.proto.event_pb2 import Event
from tensorboardX.record_writer import RecordWriter
from tensorboardX.summary import hparams, scalar

from netopt_ray.engine.job import News
from netopt_ray.results.outcome import OK, Outcome
from netopt_ray.sweep.plan import Sweep
from netopt_ray.sweep.runs import Cell, Run

# TensorBoard itself slows to a crawl beyond these.
_MOST_COMBINATIONS = 300
_MOST_REPEATS = 10
_MEAN = "mean_objective"
_PARTS = ("problem", "network", "optimizer")


class TensorBoardLog:
    """A combination of settings is one of TensorBoard's runs, with a curve for each repeat."""

    def __init__(self, sweep: Sweep, folder: Path) -> None:
        self._folder = folder
        cells = [*sweep.cells, *(cell for study in sweep.studies for cell in study.examples)]
        values = defaultdict(set)
        for cell in cells:
            for name, value in cell.columns().items():
                part = name.partition(".")[0]
                # Optimizers have different settings; only those that one of them varies matter.
                owner = getattr(cell, part) if "." in name and part in _PARTS else None
                values[name, owner and owner.name].add(repr(value))
        varied = {name for (name, _), seen in values.items() if len(seen) > 1}
        self._swept = ["optimizer", *sorted(varied - {"optimizer", "role"})]
        self._writers: dict[str, Any] = {}
        self._objectives: defaultdict[str, list[float]] = defaultdict(list)
        self._logged_to: dict[str, int] = {}

    def add(
        self, settled: Sequence[tuple[Run, Outcome]], under_way: Sequence[tuple[Run, News]]
    ) -> None:
        for run, news in under_way:
            self._add_points(run, [(news.evaluations, news.objective)])
        for run, outcome in settled:
            history = [
                outcome.history.get(c, []) for c in ("evaluations", "objective", "violation")
            ]
            self._add_points(
                run, [(n, f) for n, f, excess in zip(*history, strict=True) if not excess]
            )
            self._logged_to.pop(run.id, None)
            if outcome.status == OK:
                objectives = self._objectives[run.cell.digest]
                objectives.append(outcome.objective)
                self._write(
                    run.cell, scalar(_MEAN, sum(objectives) / len(objectives)), len(objectives)
                )
        for writer in self._writers.values():
            writer.flush()

    def close(self) -> None:
        for writer in self._writers.values():
            writer.close()

    def _add_points(self, run: Run, points: list[tuple[int, float]]) -> None:
        for evaluations, objective in points if run.repeat < _MOST_REPEATS else []:
            if evaluations > self._logged_to.get(run.id, 0) and math.isfinite(objective):
                self._logged_to[run.id] = evaluations
                self._write(
                    run.cell, scalar(f"objective/repeat_{run.repeat}", objective), evaluations
                )

    def _write(self, cell: Cell, summary: Any, step: int) -> None:
        if cell.digest not in self._writers:
            if len(self._writers) >= _MOST_COMBINATIONS:
                return
            self._open(cell)
        event = Event(wall_time=time.time(), step=step, summary=summary)
        self._writers[cell.digest].write(event.SerializeToString())

    def _open(self, cell: Cell) -> None:
        columns = cell.columns()
        settings = {name: columns.get(name) for name in self._swept}
        words = [
            ("" if name in _PARTS else f"{name.rpartition('.')[2]}=")
            + (f"{value:.4g}" if isinstance(value, float) else str(value))
            for name, value in settings.items()
            if value is not None and not name.endswith(".type")
        ]
        folder = self._folder / re.sub(r"[^\w=+, .-]+|^\.", "_", ", ".join(words))[:100]
        if folder.exists():
            folder = folder.with_name(f"{folder.name} ({cell.digest[:6]})")
        folder.mkdir(parents=True)
        self._writers[cell.digest] = RecordWriter(str(folder / "events.out.tfevents.netopt"))
        shown = {
            name: value if isinstance(value, int | float) else str(value)
            for name, value in settings.items()
            if value is not None
        }
        # Not the experiment's summary: TensorBoard would take one run's columns for all of them.
        for summary in hparams(shown, {_MEAN: 0})[1:]:
            self._write(cell, summary, 0)
