"""The search over stops."""

import math
from typing import Any, cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.batch import Batch
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.stop import Stop
from netopt_ray.core.width import WideOptimizer, WideSettings, rows_for
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.stop_search.steps import STEP
from netopt_ray.models.blackout.stops import STOPS, Stops

# After so many generations without a new best, the walk goes back to it.
_MOST_ASTRAY = 4
_LEAST_GAIN = 0.002
# In a wide run, about so many cores share the `population` of each plan that is followed.
_CORES_PER_PLAN = 4


class StopSearchSettings(WideSettings):
    population: int = Field(8, ge=1, description="The plans that are simulated in a generation.")
    patience: int = Field(
        24, ge=1, description="It ends after so many generations in a row that gain under 0.2%."
    )
    effort: float = Field(
        600,
        gt=0,
        description="It also ends after about so many seconds of simulation. They are reckoned "
        "from the number of trips, so that the result is the same on any machine.",
    )


class StopSearch(WideOptimizer[StopSearchSettings]):
    """Find the ratings that would end each cascade in each of its rounds, and buy the best of them.

    A generation traces the cascades under the current plan, proposes plans that cover the most
    shed within the budget, simulates them, and moves to the best. It buys nothing that stops no
    cascade, so it may leave part of the budget unspent.
    """

    name = "stop-search"
    role = "specialist"
    problems = (GridReinforcement,)
    works_between_evaluations = True
    raised_by_width = None
    # Of a wide run: the plans that it follows beside `plan`, and its evaluations.
    runners_up: tuple[Floats, ...] = ()
    spent = 0
    # The proposals that its effort allows each core in a generation, once that is known.
    affordable: int | None = None

    @classmethod
    def is_widened(cls, settings: StopSearchSettings, problem: Problem[Any]) -> bool:
        return (settings.width or 1) > 1

    @classmethod
    def batch_size(cls, settings: StopSearchSettings, problem: Problem[Any]) -> int:
        if not cls.is_widened(settings, problem):
            return settings.population
        return rows_for(settings.width, problem) * (1 + _proposals_per_core(settings))

    @classmethod
    def expected_evaluations(
        cls, settings: StopSearchSettings, problem: Problem[Any], stop: Stop
    ) -> int:
        size = cls.batch_size(settings, problem)
        usual, effort = 3 * settings.patience * (size + 1), settings.effort
        if cls.is_widened(settings, problem):
            effort *= size / _proposals_per_core(settings)
        affordable = 2 + int(min(effort / problem.seconds_per_evaluation(), usual))
        return min(super().expected_evaluations(settings, problem, stop), usual, affordable)

    def setup(self) -> None:
        self.plan = self.best = self.problem.space.box.lower.copy()
        self.lowest, self.seconds, self.stalled = np.inf, 0.0, 0
        # Empty when the plan is to be traced next.
        self.proposals: list[Floats] = []

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.plan = self.best = np.asarray(candidate, np.float64)

    def ask(self) -> Batch:
        if self.proposals:
            return Batch(np.array(self.proposals))
        if self.is_widened(self.settings, self.problem):
            return self._steps()
        return Batch(self.plan[np.newaxis], probe=STOPS)

    def tell(self, scores: Scores) -> None:
        if self.proposals:
            self._move(scores)
        elif self.is_widened(self.settings, self.problem):
            self._follow_best(scores)
        else:
            self.lowest = min(self.lowest, float(scores.objective[0]))
            self._propose(STOPS.findings(scores)[0])
        self.mid_generation = bool(self.proposals)

    def _propose(self, stops: Stops) -> None:
        from netopt_ray.models.blackout.stop_search.proposals import propose

        problem = cast(GridReinforcement, self.problem)
        each = (1 + stops.trips) * problem.seconds_per_round
        count = self._affordable(each, self.settings.population)
        if stops.trips and self.lowest > 0:
            worst = problem.settings.aggregate == "worst"
            self.proposals = propose(stops, problem.space, self.plan, count, worst, self.rng)
        self.seconds += each * len(self.proposals)
        self.finished = not self.proposals

    def _affordable(self, seconds_each: float, most: int) -> int:
        """Where a plan is slow to score, a few generations of one gain more than one of many."""
        return int(np.clip(self.settings.effort / seconds_each / self.settings.patience, 1, most))

    @property
    def _left(self) -> int:
        return (self.stop.evaluations or 2**62) - self.spent

    def _steps(self) -> Batch:
        """Each row traces a plan and proposes from it, since that is most of the work."""
        # The last evaluation is kept for scoring the best that they find.
        left = max(self._left - 1, 1)
        each = min(1 + (self.affordable or _proposals_per_core(self.settings)), left)
        count = min(rows_for(self.settings.width, self.problem), left // each)
        plans = np.array([self.plan, *self.runners_up])[
            np.arange(count) % (1 + len(self.runners_up))
        ]
        self.spent += count * each
        seeds = self.rng.integers(2**62, size=count)
        return Batch(plans, probe=STEP, samples=seeds, evaluations_each=each)

    def _follow_best(self, scores: Scores) -> None:
        """The best of all the proposals is scored next, so that the run can report it."""
        steps = STEP.findings(scores)
        self.lowest = min(self.lowest, float(scores.objective[0]))
        found = sorted((one for step in steps for one in step.proposals), key=lambda one: one[0])
        plans = list({plan.tobytes(): plan for _, plan in found}.values())
        followed = math.ceil(rows_for(self.settings.width, self.problem) / _CORES_PER_PLAN)
        self.proposals, self.runners_up = plans[:1], tuple(plans[1:followed])
        self.spent += len(self.proposals)
        problem = cast(GridReinforcement, self.problem)
        # The effort is that of one core.
        each = (1 + steps[0].trips) * problem.seconds_per_round
        self.affordable = self._affordable(each, _proposals_per_core(self.settings))
        self.seconds += each * self.affordable
        self.finished = not self.proposals

    def _move(self, scores: Scores) -> None:
        row = scores.best()
        self.plan, self.proposals = self.proposals[row], []
        objective = float(scores.objective[row])
        self.stalled = 0 if objective < (1 - _LEAST_GAIN) * self.lowest else self.stalled + 1
        if objective < self.lowest:
            self.best, self.lowest = self.plan, objective
        elif self.stalled % _MOST_ASTRAY == 0:
            self.plan = self.best
        settings = self.settings
        self.finished = self.stalled >= settings.patience or self.seconds >= settings.effort
        self.finished |= self.spent > 0 and self._left < 3


def _proposals_per_core(settings: StopSearchSettings) -> int:
    return math.ceil(settings.population / min(_CORES_PER_PLAN, settings.width or 1))
