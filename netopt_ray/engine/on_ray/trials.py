"""Tune deals out the work: its searcher starts the trials, and its callback gives them runs."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import ray
from ray import tune
from ray.tune.search import Searcher

from netopt_ray.engine.environment import changed_environment
from netopt_ray.engine.on_ray.nodes import NodeCheck
from netopt_ray.engine.on_ray.population import PopulationActor
from netopt_ray.engine.on_ray.tasks import SharedInputs

if TYPE_CHECKING:
    from netopt_ray.engine.on_ray.service import DriverService

T = TypeVar("T")

# A trial must ask for something, and a CPU would be taken from its own tasks.
_TRIAL_RESOURCES = [{"memory": 2**20}]
# Tune would copy these into its actors' runtime environment, for all on the cluster to see.
_AWS_KEY_VARIABLES = (
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SECURITY_TOKEN",
    "AWS_SESSION_TOKEN",
)

# How often the cores are counted.
_COUNT_SECONDS = 0.5

_TUNE_SETTINGS = {
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_DISABLE_AUTO_INIT": "1",
    "TUNE_DISABLE_SIGINT_HANDLER": "1",
    # The store is the truth, so Tune need not save its own state.
    "TUNE_GLOBAL_CHECKPOINT_S": "1000000000",
    "TUNE_MAX_PENDING_TRIALS_PG": "64",
    "TUNE_PRINT_ALL_TRIAL_ERRORS": "0",
    "TUNE_RESULT_BUFFER_LENGTH": "1",
    "TUNE_WARN_INSUFFICENT_RESOURCE_THRESHOLD_S": "1000000000",
    "RAY_AIR_NEW_OUTPUT": "0",
}


def run_trials(driver: "DriverService", scratch: Path) -> None:
    session = _Session(driver)
    with changed_environment(_TUNE_SETTINGS | dict.fromkeys(_AWS_KEY_VARIABLES)):
        tune.run(
            PopulationActor,
            name="netopt",
            search_alg=_Starter(session),
            num_samples=-1,
            stop=_End(session),
            callbacks=[_Dealer(session)],
            resources_per_trial=tune.PlacementGroupFactory(_TRIAL_RESOURCES),
            storage_path=str(scratch / "tune"),
            trial_dirname_creator=lambda _: "trial",
            raise_on_failed_trial=False,
            verbose=0,
        )


class _Session:
    """What Tune's parts share."""

    def __init__(self, driver: "DriverService") -> None:
        self.driver = driver
        self.nodes = None if driver.is_private() else NodeCheck(driver.notice)
        self.shared = SharedInputs(driver.inputs(), driver.pickled_classes())
        self.is_over = False
        # By the id of each live trial, its actor once that has reported.
        self.actors: dict[str, Any] = {}
        self.cores = self.actors_wanted = 0
        self._next_count = 0.0
        self._keys = {name: os.environ[name] for name in _AWS_KEY_VARIABLES if name in os.environ}

    def count_cores(self) -> None:
        if time.monotonic() >= self._next_count:
            self._next_count = time.monotonic() + _COUNT_SECONDS
            self.cores = int(ray.cluster_resources().get("CPU", 0))
            self.actors_wanted = self.driver.actors_wanted(self.cores)

    def with_keys(self, call: Callable[..., T], *arguments: Any) -> T:
        """A driver in this process needs them for an object store."""
        with changed_environment(self._keys):
            return call(*arguments)


class _Part:
    """Tune copies its parts, and pickles them when it ends. These are never restored."""

    def __init__(self, session: _Session) -> None:
        super().__init__()
        self._session, self._driver = session, session.driver

    def __getstate__(self) -> dict[str, Any]:
        return {}

    def __deepcopy__(self, _: object) -> "_Part":
        return self


class _Starter(_Part, Searcher):  # type: ignore[misc]
    """Tune's searcher. It searches nothing: it asks for as many trials as the cores need."""

    def suggest(self, trial_id: str) -> Any:
        session = self._session
        session.count_cores()
        if session.is_over:
            return Searcher.FINISHED
        if len(session.actors) >= session.actors_wanted:
            return None
        session.actors[trial_id] = None
        return {"inputs": session.shared}

    def on_trial_complete(self, trial_id: str, result: Any = None, error: bool = False) -> None:
        """The dealer has the news."""

    def save(self, checkpoint_path: str) -> None:
        raise NotImplementedError


class _Dealer(_Part, tune.Callback):  # type: ignore[misc]
    def __init__(self, session: _Session) -> None:
        super().__init__(session)
        self._failed: list[Any] = []

    def on_trial_result(self, trial: Any, result: dict[str, Any], **_: Any) -> None:
        session, name = self._session, trial.trial_id
        # Taken out, since Tune keeps each trial's last result.
        report, session.actors[name] = (
            result.pop("report"),
            result.pop("actor", session.actors[name]),
        )
        orders = session.with_keys(self._driver.exchange, name, report, session.cores)
        # Tune asks for the next report only after this, and an actor takes its calls in order.
        if orders is not None:
            session.actors[name].obey.remote(orders)

    def on_trial_error(self, trial: Any, **_: Any) -> None:
        # Tune records the cause only after this call.
        self._failed.append(trial)

    def on_step_end(self, **_: Any) -> None:
        session = self._session
        session.count_cores()
        if session.nodes:
            session.nodes.look()
        while self._failed:
            trial = self._failed.pop()
            lines = str(trial.get_error() or "").strip().splitlines() or ["no cause is known"]
            session.actors.pop(trial.trial_id, None)
            session.with_keys(self._driver.lose, trial.trial_id, lines[-1])
        session.is_over = session.with_keys(self._driver.tick)


class _End(_Part, tune.Stopper):  # type: ignore[misc]
    def __call__(self, trial_id: str, result: dict[str, Any]) -> bool:
        return False

    def stop_all(self) -> bool:
        return self._session.is_over
