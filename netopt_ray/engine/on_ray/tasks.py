"""The remote tasks, in which all fitness is evaluated.

Each is a generator that first yields None, so that its actor can tell a task that hangs from one
that waits for a core.
"""

import functools
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any, TypeVar

import ray

from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores
from netopt_ray.core.threads import stay_single_threaded
from netopt_ray.engine.on_ray.pickling import dumps, loads
from netopt_ray.engine.on_ray.printing import limit_printing
from netopt_ray.engine.work.job import Inputs, Job, RunState
from netopt_ray.engine.work.runner import TURN_SECONDS
from netopt_ray.engine.work.worker import Worker, describe_error

T = TypeVar("T")

_NODE_CHECK_SECONDS = 60
_current: dict[str, "Held"] = {}


@functools.cache
def _release() -> str:
    return metadata.version("netopt-ray")


class _InObjectStore(Mapping[str, T]):
    def __init__(self, values: Mapping[str, T]) -> None:
        self._references = {key: ray.put(value) for key, value in values.items()}

    def __getitem__(self, key: str) -> T:
        value: T = ray.get(self._references[key])
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._references)

    def __len__(self) -> int:
        return len(self._references)


class SharedInputs:
    """A sweep's inputs in Ray's object store, so that workers need none of its files."""

    def __init__(self, inputs: Inputs, pickled_classes: bytes) -> None:
        self._classes = ray.put(pickled_classes)
        networks, screenings = _InObjectStore(inputs.networks), _InObjectStore(inputs.screenings)
        self.inputs = replace(inputs, networks=networks, screenings=screenings)
        self._id = uuid.uuid4().hex
        self._release = _release()

    def __deepcopy__(self, _: object) -> "SharedInputs":
        """Tune copies each trial's config."""
        return self

    def held(self, threads: int = 1) -> "Held":
        """What this process holds for this sweep."""
        if self._release != _release():
            # This node has just joined. Its check will end the sweep, with no run failed.
            time.sleep(_NODE_CHECK_SECONDS)
            raise RuntimeError(f"this node has netopt {_release()}, not {self._release}")
        if self._id not in _current:
            limit_printing()
            _current.clear()
            worker = Worker(self.inputs, threads, is_expendable=True)
            _current[self._id] = Held(worker, loads(ray.get(self._classes)))
        return _current[self._id]


@dataclass(frozen=True)
class Held:
    worker: Worker
    # The user's.
    classes: list[type]

    def freeze(self, job: Job) -> None:
        """Pickle a job's state without its problem, of which each process has its own."""
        if isinstance(job.state, RunState):
            try:
                job.state = dumps(job.state, [job.state.search.optimizer.problem, *self.classes])
            except Exception as error:
                job.fail(f"An optimizer's state must be picklable. {describe_error(error)}")

    def thaw(self, job: Job) -> None:
        if isinstance(job.state, bytes):
            job.state = loads(job.state, [self.worker.evaluator(job).problem, *self.classes])


def _turn(shared: SharedInputs, jobs: bytes) -> Iterator[dict[str, Any] | None]:
    """A turn of whole generations. For each job that it reaches, it yields all but the run."""
    held = shared.held()
    stay_single_threaded()
    yield None
    deadline = time.monotonic() + TURN_SECONDS
    for job in loads(jobs, held.classes):
        held.thaw(job)
        held.worker.attempt(job, deadline - time.monotonic())
        held.freeze(job)
        yield {name: value for name, value in vars(job).items() if name != "run"}
        if time.monotonic() >= deadline:
            return


def _slice(
    shared: SharedInputs, job: bytes, batch: Batch
) -> Iterator[tuple[Scores, float] | str | None]:
    """Part of one batch: its scores and the seconds that they took, or else what went wrong."""
    held = shared.held()
    stay_single_threaded()
    yield None
    try:
        evaluator = held.worker.evaluator(loads(job, held.classes))
        answer: tuple[Scores, float] | str = evaluator.score_slice(batch)
    except (Exception, SystemExit) as error:
        answer = describe_error(error)
    yield answer


def _warm_up() -> None:
    import netopt_ray.kernels.jit  # noqa: F401

    stay_single_threaded()


# DEFAULT keeps tasks out of their trial's placement group, which has no CPU. The actor retries
# lost tasks itself, since it must find out which of a task's runs is the cause.
_OPTIONS: dict[str, Any] = {"num_cpus": 1, "scheduling_strategy": "DEFAULT", "max_retries": 0}
turn_task = ray.remote(**_OPTIONS, name="netopt: generations")(_turn)
slice_task = ray.remote(**_OPTIONS, name="netopt: slice of a generation")(_slice)
# Tune gives its actors, and so their tasks, this environment. Ray reuses only workers that match.
TUNE_ENVIRONMENT = {"env_vars": {"PL_DISABLE_FORK": "1"}}
warm_up_task = ray.remote(**_OPTIONS, name="netopt: warm-up", runtime_env=TUNE_ENVIRONMENT)(
    _warm_up
)
