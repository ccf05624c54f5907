"""One run as a Tune trial of its own, for people who bring their own `tune.Tuner`."""

import contextlib
import json
import math
import pickle
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

from ray import tune

from netopt_ray.core.errors import InputError
from netopt_ray.core.state import StateError, dump_state, load_state
from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.on_ray.pickling import dumps, own_code_by_value
from netopt_ray.engine.work.alone import run_alone
from netopt_ray.engine.work.job import Inputs, Job, RunState
from netopt_ray.engine.work.worker import Worker
from netopt_ray.registry import adopt_registrations, registrations
from netopt_ray.results.schema import detail_table
from netopt_ray.results.spreadsheet import plan_bytes
from netopt_ray.sweep.expansion import Sweep, load_sweep
from netopt_ray.sweep.runs import Run, digest

# The key under which Tune's `Repeater` numbers its repeats.
_TRIAL_INDEX = "__trial_index__"


def trainable_for(sweep: Sweep, steps: int) -> type:
    """`sweep` has one combination. Its networks and the user's classes travel inside the class."""
    with own_code_by_value(sweep):
        question = dumps((sweep.resolver.document, registrations()))
    return type("netopt", (_RunTrainable,), {"question": question, "steps": steps})


class _RunTrainable(tune.Trainable):  # type: ignore[misc]
    question: ClassVar[bytes]
    steps: ClassVar[int]

    def setup(self, config: dict[str, Any]) -> None:
        document, registered = pickle.loads(self.question)
        adopt_registrations(registered)
        overrides = dict(sorted(_flattened(config), key=lambda pair: pair[0].count(".")))
        repeat = overrides.pop("repeat", 0)
        if not isinstance(repeat, Real) or repeat < 0 or repeat % 1:
            raise InputError(f"`repeat` must be a whole number from 0, not {repeat!r}.")
        repeat = math.floor(repeat) + overrides.pop(_TRIAL_INDEX, 0)
        sweep = load_sweep(document, overrides)
        if len(sweep.cells) != 1:
            raise InputError("give each setting one value, or one of Tune's own distributions.")
        self._run = Run(sweep.cells[0], sweep.seed, repeat)
        stage = self._run.first_stage
        self._job = Job(self._run, run_alone(sweep, stage).nodes if stage else None)
        self._worker = Worker(Inputs(sweep.resolver.fixed_networks, timeout=sweep.timeout))
        with single_threaded():
            self._search = self._worker.search(self._job)
        self._problem = self._search.optimizer.problem

    def reset_config(self, config: dict[str, Any]) -> bool:
        self.setup(config)
        return True

    def step(self) -> dict[str, Any]:
        """Spend the next of `steps` equal shares of the run's limit."""
        search = self._search
        goal = (math.floor(search.progress * self.steps + 1e-9) + 1) / self.steps
        with single_threaded():
            while self._job.outcome is None and (search.done or search.progress < goal - 1e-12):
                self._worker.advance(self._job, seconds=0.0)
            result = {
                "objective": search.objective if search.violation == 0 else search.sign * math.inf,
                "violation": search.violation,
                "evaluations": search.evaluations,
                "generations": search.generations,
                "done": search.done,
            }
            return result | self._conclusion() if search.done else result

    def _conclusion(self) -> dict[str, Any]:
        outcome = self._job.outcome
        assert outcome is not None
        if outcome.error:
            raise RuntimeError(outcome.error)
        plan = plan_bytes(detail_table("solutions", outcome.solutions).to_pandas())
        metrics = {f"metric.{name}": value for name, value in outcome.metrics.items()}
        return metrics | {"plan": plan.decode("utf-8-sig")}

    def _lineage(self) -> str:
        """Equal for runs that can take over each other's state."""
        cell, optimizer = self._run.cell, self._run.cell.optimizer
        stage = cell.first_stage and cell.first_stage.digest
        size = optimizer.cls.batch_size(optimizer.settings, self._problem)
        # Numbers that are not whole steer a method; any other setting may shape its state.
        shape = {k: v for k, v in optimizer.identity.items() if not isinstance(v, float)}
        question = cell.problem.digest, stage, self._run.instance, cell.stop.model_dump()
        return digest(*question, shape, size, optimizer.settings.model_extra)

    def save_checkpoint(self, folder: str) -> None:
        # A plug-in's state may not be one that can be saved. Its run then starts again.
        with contextlib.suppress(StateError):
            Path(folder, "state.npz").write_bytes(dump_state(self._search, self._problem))
            Path(folder, "lineage.json").write_text(json.dumps(self._lineage()))

    def load_checkpoint(self, folder: str) -> None:
        """It may be another trial's, as in population-based training."""
        lineage = Path(folder, "lineage.json")
        if lineage.exists() and json.loads(lineage.read_text()) == self._lineage():
            self._search = load_state(Path(folder, "state.npz").read_bytes(), self._problem)
            self._job.state, self._job.outcome = RunState(self._search, 0.0), None
            # In place, since the parts of an optimizer share its settings.
            vars(self._search.optimizer.settings).update(vars(self._run.cell.optimizer.settings))


def _flattened(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
