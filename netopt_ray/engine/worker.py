"""Advancing runs in this process. Ray's tasks and a sweep without Ray both come here."""

import math
import os
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from netopt_ray.core.batch import Batch
from netopt_ray.core.clock import work_clock
from netopt_ray.core.memo import SubsetMemo
from netopt_ray.core.network import Network
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.search import Evaluate, Search
from netopt_ray.core.spaces import Subset
from netopt_ray.core.state import StateError, dump_state, load_state
from netopt_ray.decisions.reading import candidate_of
from netopt_ray.engine.conclusion import conclude
from netopt_ray.engine.job import Job, RunState
from netopt_ray.engine.stress import stress_outcome
from netopt_ray.sweep import runs
from netopt_ray.sweep.runs import FixedNetworks, Run

# Long enough to dwarf a task's cost, short enough to share cores fairly and to stop promptly.
TASK_SECONDS = 1.5
# Remembering a subset costs about a microsecond.
_WORTH_REMEMBERING_SECONDS = 2e-6

# Scores a batch elsewhere, and says how many seconds of work that took.
RemoteEvaluate = Callable[[Batch], tuple[Scores, float]]


class DescribedError(Exception):
    """An error in another process, already put into words there."""


def describe_error(error: BaseException) -> str:
    if isinstance(error, DescribedError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}, in {frame.name}"
    return f"{type(error).__name__}: {error} ({place})"


def checkpoint_seconds() -> float:
    return float(os.environ.get("NETOPT_CHECKPOINT_SECONDS", "15"))


def build_problem(
    run: Run, network: Network | None, placed: tuple[str, ...] | None
) -> Problem[Any]:
    choice = (run.cell.stress or run.cell).problem
    seed = runs.problem_seed(run.instance)
    problem: Problem[Any] = choice.cls(choice.settings, network, seed, **choice.arguments)
    if placed is not None:
        problem.follow(problem.network.positions(placed, "placed_by"))
    return problem


def start_search(run: Run, problem: Problem[Any]) -> Search:
    choice = run.cell.optimizer
    stop, rng = run.cell.stop, runs.generator(run.id)
    start = None if choice.start is None else candidate_of(problem, choice.start)
    return Search(choice.cls(choice.settings, problem, stop, rng, **choice.arguments), start)


class Evaluator:
    """Scores one run's batches, and tells the time that takes from the optimizer's own."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem
        self.remote: RemoteEvaluate | None = None
        self.worked = self.waited = 0.0
        self.evaluate: Evaluate = self._timed
        costly = problem.seconds_per_evaluation() > _WORTH_REMEMBERING_SECONDS
        if costly and isinstance(problem.space, Subset):
            self.evaluate = SubsetMemo(self._timed)

    def _timed(self, batch: Batch) -> Scores:
        started = work_clock()
        scores, worked = self.remote(batch) if self.remote else (self.problem.score(batch), None)
        waited = work_clock() - started
        self.waited += waited
        self.worked += waited if worked is None else worked
        return scores


class Worker:
    """Keeps the networks, problems and remembered scores that successive tasks can reuse."""

    def __init__(self, networks: FixedNetworks, save_every: float = math.inf) -> None:
        self._fixed = networks
        self._save_every = save_every
        self._networks: LRUCache[str, Network | None] = LRUCache(maxsize=4)
        # Each run has a problem of its own, so that no run's time profits from another's work.
        self._evaluators: LRUCache[str, Evaluator] = LRUCache(maxsize=12)
        self._lock = threading.Lock()

    def problem(self, job: Job) -> Problem[Any]:
        return self._evaluator(job).problem

    def _evaluator(self, job: Job) -> Evaluator:
        run = job.run
        with self._lock:
            if run.id not in self._evaluators:
                network = (run.cell.stress or run.cell).network
                if (key := runs.instance_key(network, run.seed, run.repeat)) not in self._networks:
                    self._networks[key] = runs.build_network(network, key, self._fixed)
                problem = build_problem(run, self._networks[key], job.placed)
                self._evaluators[run.id] = Evaluator(problem)
            return self._evaluators[run.id]

    def advance(
        self, jobs: list[Job], remote: RemoteEvaluate | None = None, seconds: float = math.inf
    ) -> None:
        """Work on the jobs in turn for `TASK_SECONDS` or less; those not reached stay as they are.

        With `remote`, nothing is evaluated here, so a finished run is left for a task to conclude.
        """
        deadline = time.monotonic() + min(seconds, TASK_SECONDS)
        for job in jobs:
            started = work_clock()
            try:
                self._advance(job, deadline, remote)
            except (Exception, SystemExit) as error:
                job.fail(describe_error(error))
            job.worked += work_clock() - started
            if job.outcome is not None:
                with self._lock:
                    self._evaluators.pop(job.run.id, None)
            if time.monotonic() >= deadline:
                break

    def _advance(self, job: Job, deadline: float, remote: RemoteEvaluate | None) -> None:
        evaluator = self._evaluator(job)
        if job.plan is not None:
            job.outcome, job.plan = stress_outcome(job.run, evaluator.problem, job.plan), None
            return
        evaluator.remote, evaluator.worked, evaluator.waited = remote, 0.0, 0.0
        if not isinstance(job.state, RunState):
            job.state = _first_state(job, evaluator.problem)
        state, search = job.state, job.state.search
        started, steps = work_clock(), 0
        while not (due := _is_due(job, search)) and (steps == 0 or time.monotonic() < deadline):
            search.step(evaluator.evaluate)
            steps += 1
        own = work_clock() - started - evaluator.waited
        state.seconds += own + evaluator.worked
        job.worked += evaluator.worked - evaluator.waited
        job.batch_seconds = 0.0 if due else evaluator.worked / steps
        job.optimizer_seconds = own / max(steps, 1)
        job.share_done, job.evaluations = min(search.progress, 1.0), search.evaluations
        job.objective = search.objective if search.violation == 0 else math.nan
        if not search.done and (due or state.seconds - state.saved_at >= self._save_every):
            save(job)
        if due and remote is None:
            job.outcome, job.state = conclude(job.run.id, search, state.seconds), None


def _is_due(job: Job, search: Search) -> bool:
    return search.done or (job.until is not None and search.evaluations >= job.until)


def _first_state(job: Job, problem: Problem[Any]) -> RunState:
    checkpoint, job.resume_from = job.resume_from, None
    if checkpoint is not None:
        try:
            restored: RunState = load_state(checkpoint, problem)
            return restored
        except StateError as error:
            job.notices.append(
                f"Run {job.run.id} starts again; its checkpoint is of no use: {error}."
            )
    started = work_clock()
    return RunState(start_search(job.run, problem), work_clock() - started)


def save(job: Job) -> None:
    """Give a job that is under way in this process a checkpoint."""
    state = job.state
    assert isinstance(state, RunState)
    state.saved_at = state.seconds
    try:
        job.checkpoint = dump_state(state, state.search.optimizer.problem)
    except StateError as error:
        state.saved_at = math.inf
        job.notices.append(
            f"{job.run.cell.optimizer.name} has no checkpoints, since {error}. "
            "After an interruption, its unfinished runs start again."
        )
