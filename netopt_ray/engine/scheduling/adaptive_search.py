"""Adaptive search: Tune's samplers and its ASHA, taken in a fixed order.

A sample is judged at a rung once all earlier samples have been. Optuna proposes sample i once
sample i - `parallel` has been reported, and random search, which learns nothing, whenever there is
room. So the whole search follows from the seed, whatever the timing, and resuming is replaying it
against the store.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from ray import tune
from ray.tune.schedulers import ASHAScheduler

from netopt_ray.core.errors import InputError
from netopt_ray.core.scoring import sign_of
from netopt_ray.core.search import history_bin
from netopt_ray.core.threads import GLOBAL_GENERATOR
from netopt_ray.engine.scheduling.agenda import Agenda
from netopt_ray.results.outcome import FAILED, OK, Outcome
from netopt_ray.results.store import Store
from netopt_ray.results.tables import Row
from netopt_ray.sweep.axes import SampledAxis
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.revisions import original_form
from netopt_ray.sweep.runs import Run, digest


@dataclass
class _Sample:
    # Tune knows it by this name.
    trial_id: str
    runs: list[Run] = field(default_factory=list)
    rungs_passed: int = 0
    # Lower is better, also where the problem maximises.
    score: float = math.inf
    ended: bool = False
    stopped_early: bool = False


class _Sampler:
    def __init__(self, axes: dict[str, SampledAxis], method: str, seed: int) -> None:
        self._axes = axes
        self._domains = {name: _domain(axis) for name, axis in axes.items()}
        self._rng = np.random.default_rng(seed)
        self._optuna: Any = None
        if method == "optuna":
            import optuna
            from ray.tune.search.optuna import OptunaSearch

            optuna.logging.set_verbosity(optuna.logging.ERROR)
            space = OptunaSearch.convert_search_space(self._domains)
            self._optuna = OptunaSearch(space, metric="score", mode="min", seed=seed)

    def propose(self, trial_id: str) -> dict[str, Any]:
        if self._optuna:
            drawn = self._optuna.suggest(trial_id)
        else:
            drawn = {name: d.sample(random_state=self._rng) for name, d in self._domains.items()}
        return {
            name: axis.values[drawn[name]] if axis.kind == "choice" else drawn[name]
            for name, axis in self._axes.items()
        }

    def report(self, sample: _Sample) -> None:
        if self._optuna:
            self._optuna.on_trial_complete(sample.trial_id, {"score": sample.score})


def _domain(axis: SampledAxis) -> Any:
    if axis.kind == "choice":
        return tune.choice(list(range(len(axis.values))))
    low, high = axis.values
    return (
        tune.randint(low, high + 1)
        if axis.kind == "randint"
        else getattr(tune, axis.kind)(low, high)
    )


class AdaptiveSearch:
    """The search of one study."""

    def __init__(self, sweep: Sweep, number: int, agenda: Agenda, store: Store) -> None:
        assert sweep.search is not None
        self._sweep, self._search, self._number = sweep, sweep.search, number
        self._study = sweep.studies[number]
        self._agenda, self._store = agenda, store
        # A revised optimizer meets the same first samples as it did before.
        seed = digest(sweep.seed, [original_form(cell).digest for cell in self._study.examples])
        self._sampler = _Sampler(self._study.axes, self._search.method, int(seed[:8], 16))
        self._samples: list[_Sample] = []
        self._cells: set[str] = set()
        # Outcomes that have yet to be judged, which spare reading the store.
        self._heard: dict[str, Outcome] = {}
        self._reported = 0
        # The samples that have not ended, in their order.
        self._going: list[_Sample] = []
        self._winner: _Sample | None = None
        self._confirming: list[Run] = []
        self._confirmed = 0
        # The rungs, in multiples of the grace.
        self._rungs: list[float] = []
        reduction, grace = self._search.reduction, self._search.grace
        while self._search.asha and grace * reduction ** len(self._rungs) < 0.99:
            self._rungs.append(reduction ** len(self._rungs))
        self._asha = ASHAScheduler(
            "rung", "score", "min", max_t=1.001 / grace, grace_period=1, reduction_factor=reduction
        )
        self.notices: list[str] = []

    @property
    def runs_done(self) -> int:
        return self._sweep.repeats * (len(self._samples) - len(self._going)) + self._confirmed

    @property
    def winning_runs(self) -> list[Run]:
        return [*self._winner.runs, *self._confirming] if self._winner else []

    def has(self, run: Run) -> bool:
        """Whether this is a run of one of its samples."""
        return run.cell.digest in self._cells

    def hear(self, run: Run, outcome: Outcome) -> None:
        """It has just been stored."""
        if self.has(run) and self._winner is None and outcome.status != FAILED:
            self._heard[outcome.run_id] = replace(outcome, solutions={}, series={})

    def rows(self) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for index, sample in enumerate(self._samples):
            won = sample is self._winner
            extra = {"search.study": self._number, "search.sample": index, "search.winner": won}
            for run in sample.runs:
                rows.setdefault(run.id, Row(run, {**extra, "search.phase": "search"}))
            for run in self._confirming if won else []:
                rows[run.id] = Row(run, {**extra, "search.phase": "confirm"})
        return rows

    def advance(self) -> None:
        """Go as far as the stored runs allow, and ask for those that are needed next."""
        search = self._search
        if self._winner is None:
            self._go_on()
        if self._reported < search.samples:
            return
        complete = [s for s in self._samples if not s.stopped_early and s.score < math.inf]
        if complete:
            self._winner = min(complete, key=lambda sample: sample.score)
            cell, repeats = self._winner.runs[0].cell, self._sweep.repeats
            fresh = range(repeats, repeats + search.confirm)
            self._confirming = [Run(cell, self._sweep.seed, repeat) for repeat in fresh]
            self._confirmed = sum(self._agenda.need(run) for run in self._confirming)

    def _go_on(self) -> None:
        while True:
            while len(self._samples) < self._search.samples and self._has_room():
                self._propose()
            # No sample is judged at a rung that an earlier one has yet to pass.
            open_rungs = len(self._rungs)
            for sample in self._going:
                self._judge(sample, open_rungs)
                open_rungs = open_rungs if sample.ended else min(open_rungs, sample.rungs_passed)
            self._going = [sample for sample in self._going if not sample.ended]
            while self._reported < len(self._samples) and self._samples[self._reported].ended:
                self._sampler.report(self._samples[self._reported])
                self._reported += 1
                # Optuna's next proposal must see exactly the reports up to this one.
                if self._search.method == "optuna" and len(self._samples) < self._search.samples:
                    break
            if len(self._samples) == self._search.samples or not self._has_room():
                return

    def _has_room(self) -> bool:
        is_random = self._search.method == "random"
        taken = len(self._going) if is_random else len(self._samples) - self._reported
        return taken < self._search.at_once

    def _propose(self) -> None:
        sample = _Sample(str(len(self._samples)))
        self._samples.append(sample)
        self._going.append(sample)
        try:
            cell = self._study.cell(self._sampler.propose(sample.trial_id))
        except InputError as error:
            self.notices.append(f"Sample {sample.trial_id} of the search was skipped: {error}")
            sample.ended = True
            return
        self._cells.add(cell.digest)
        sample.runs = [Run(cell, self._sweep.seed, repeat) for repeat in range(self._sweep.repeats)]
        with GLOBAL_GENERATOR:
            self._asha.on_trial_add(None, sample)

    def _judge(self, sample: _Sample, open_rungs: int) -> None:
        while not sample.ended:
            rung, until = sample.rungs_passed, None
            if rung < len(self._rungs):
                limit = sample.runs[0].cell.stop.evaluations or 0
                until = math.ceil(limit * self._search.grace * self._rungs[rung])
            if sum(self._agenda.need(run, until) for run in sample.runs) < len(sample.runs):
                return
            if until and rung >= open_rungs:
                return
            sign = sign_of(sample.runs[0].cell.problem.cls)
            found = (
                self._heard.pop(run.id, None) or self._store.get(run.id) for run in sample.runs
            )
            scores = [_score(outcome, until, sign) for outcome in found]
            sample.score = math.fsum(scores) / len(scores)
            if until is None:
                sample.ended = True
                return
            # ASHA takes percentiles, which an infinite score would turn into NaN.
            result = {"rung": self._rungs[rung], "score": min(sample.score, 1e300)}
            sample.rungs_passed += 1
            if self._asha.on_trial_result(None, sample, result) == ASHAScheduler.STOP:
                sample.ended = sample.stopped_early = True
                for run in sample.runs:
                    self._store.drop_checkpoint(run.id)


def _score(outcome: Outcome | None, until: int | None, sign: int) -> float:
    """A run's best feasible objective times `sign`, at the end or at a rung."""
    if outcome is None or outcome.status == FAILED:
        return math.inf
    if until is None:
        return sign * outcome.objective if outcome.status == OK else math.inf
    # Earlier bins of the history are closed, so they read the same however far the run has gone.
    history = outcome.history
    points = zip(history["evaluations"], history["objective"], history["violation"], strict=True)
    closed = history_bin(until)
    found = [f for count, f, violation in points if violation == 0 and history_bin(count) < closed]
    return float(min((sign * objective for objective in found), default=math.inf))
