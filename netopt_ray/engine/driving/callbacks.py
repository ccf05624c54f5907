"""The user's Tune callbacks. They see a trial per run, and not the trials that carry many runs."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from netopt_ray.core.errors import InputError, require_extra
from netopt_ray.core.threads import GLOBAL_GENERATOR
from netopt_ray.engine.driving.sweep_driver import SweepDriver
from netopt_ray.engine.environment import changed_environment
from netopt_ray.results.outcome import FAILED, STOPPED, Outcome
from netopt_ray.sweep.runs import Run
from netopt_ray.sweep.schema import MlflowSettings

# A callback that uses Ray would start one with Ray's defaults, which call out. This is no address,
# so that fails instead, and its error shows these words.
_NO_RAY = {"RAY_ADDRESS": "this callback needs a Ray that your program has started"}
_NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true"}


@dataclass(eq=False)
class RunTrial:
    """A finished run, with those attributes of Tune's `Trial` that callbacks read."""

    trial_id: str
    config: dict[str, Any]
    experiment_dir_name: str
    folder: Path
    status: str = "RUNNING"
    error: str | None = None
    last_result: dict[str, Any] = field(default_factory=dict)
    trainable_name = "netopt"
    checkpoint = None

    def __str__(self) -> str:
        return f"{self.config['optimizer']}_{self.trial_id}"

    @property
    def evaluated_params(self) -> dict[str, Any]:
        return self.config

    @property
    def path(self) -> str:
        """Made only when a callback asks for it."""
        self.init_local_path()
        return str(self.folder)

    local_path = path

    @property
    def local_experiment_path(self) -> str:
        """As in Tune, the folder that holds those of the trials."""
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        return str(self.folder.parent)

    remote_experiment_path = local_experiment_path

    @property
    def experiment_name(self) -> str:
        return self.experiment_dir_name

    @property
    def trial_name(self) -> str:
        return str(self)

    def init_local_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)


@contextlib.contextmanager
def callbacks_told(driver: SweepDriver, given: Sequence[Any]) -> Iterator[None]:
    """Tell them, and those of the sweep file, of each run that is stored meanwhile."""
    if not (given or driver.sweep.callbacks):
        yield
        return
    with contextlib.ExitStack() as stack:
        if driver.sweep.callbacks:
            require_extra("mlflow", "mlflow", "the callback `mlflow`")
            stack.enter_context(changed_environment(_NO_TELEMETRY))
            import mlflow

            # Tune's callback sets it for the whole program.
            previous = mlflow.get_tracking_uri() if mlflow.is_tracking_uri_set() else None
            stack.callback(mlflow.set_tracking_uri, previous)
        audience = stack.enter_context(contextlib.closing(_Audience(driver, given)))
        driver.on_stored = audience.hear
        yield


class _Audience:
    def __init__(self, driver: SweepDriver, given: Sequence[Any]) -> None:
        import ray
        from ray.tune import Callback

        self._variables = _NO_TELEMETRY | ({} if ray.is_initialized() else _NO_RAY)
        self._driver = driver
        self._folder = driver.folder.local_path or driver.sweep.default_folder.absolute()
        self._trials: list[RunTrial] = []
        # A search may take these up again, so they are told last.
        self._stopped: dict[str, tuple[Run, Outcome]] = {}
        if not isinstance(given, Sequence) or not all(isinstance(c, Callback) for c in given):
            raise InputError("`callbacks` is a list of instances of ray.tune.Callback.")
        with changed_environment(self._variables):
            self._callbacks = [*given, *map(self._mlflow, driver.sweep.callbacks)]
            for callback in self._callbacks:
                try:
                    callback.setup(total_num_samples=driver.sweep.run_count)
                except Exception as error:
                    raise InputError(f"{_fault(callback, error)} No run was started.") from None

    def _mlflow(self, settings: MlflowSettings) -> Any:
        from ray.air.integrations.mlflow import MLflowLoggerCallback

        self._folder.mkdir(parents=True, exist_ok=True)
        return MLflowLoggerCallback(
            settings.tracking_uri or f"sqlite:///{self._folder.as_posix()}/mlflow.db",
            experiment_name=settings.experiment_name or self._driver.sweep.name,
            tags=dict(settings.tags),
        )

    def hear(self, run: Run, outcome: Outcome) -> None:
        self._stopped.pop(run.id, None)
        if outcome.status == STOPPED:
            self._stopped[run.id] = run, replace(outcome, solutions={}, series={})
        else:
            self._replay(run, outcome)

    def close(self) -> None:
        for run, outcome in self._stopped.values():
            self._replay(run, outcome)
        self._tell("on_experiment_end", trials=self._trials)

    def _replay(self, run: Run, outcome: Outcome) -> None:
        from ray.tune.logger import CSVLoggerCallback

        settings = {name: value for name, value in run.cell.columns().items() if value is not None}
        settings |= {"seed": run.seed, "repeat": run.repeat}
        folder = self._folder / "trials" / run.id
        trial = RunTrial(run.id, settings, self._driver.sweep.name, folder, error=outcome.error)
        self._trials.append(trial)
        about: dict[str, Any] = {
            "iteration": len(self._trials),
            "trials": self._trials,
            "trial": trial,
        }
        self._tell("on_trial_start", **about)
        results = _results(outcome)
        for result in results:
            trial.last_result = result
            # Tune's CSV logger writes only the columns that the first result has.
            padded = {name: result.get(name) for name in results[-1]}
            for callback in list(self._callbacks):
                own = padded if isinstance(callback, CSVLoggerCallback) else result
                self._tell("on_trial_result", [callback], **about, result=own)
        has_failed = outcome.status == FAILED
        trial.status = "ERROR" if has_failed else "TERMINATED"
        self._tell("on_trial_error" if has_failed else "on_trial_complete", **about)

    def _tell(self, event: str, only: Sequence[Any] = (), **arguments: Any) -> None:
        with changed_environment(self._variables), GLOBAL_GENERATOR:
            for callback in list(only or self._callbacks):
                try:
                    getattr(callback, event)(**arguments)
                except Exception as error:
                    # A lost log is no reason to stop the work.
                    self._callbacks.remove(callback)
                    self._driver.notice(f"{_fault(callback, error)} The sweep goes on without it.")


def _results(outcome: Outcome) -> list[dict[str, Any]]:
    """A run's curve under Tune's names, by which loggers choose their step."""
    columns = ("generation", "evaluations", "objective", "violation")
    points = zip(*(outcome.history.get(name, []) for name in columns), strict=True)
    results: list[dict[str, Any]] = [
        {
            "objective": objective if violation == 0 else math.nan,
            "training_iteration": generation,
            "timesteps_total": evaluations,
        }
        for generation, evaluations, objective, violation in points
    ]
    if results:
        results[-1] |= {f"metric.{name}": value for name, value in outcome.metrics.items()}
        results[-1] |= {"violation": outcome.violation, "time_total_s": outcome.seconds}
        results[-1]["done"] = True
    return results


def _fault(callback: Any, error: Exception) -> str:
    cause = str(error).rstrip(".")
    return f"The callback {type(callback).__name__} raised {type(error).__name__}: {cause}."
