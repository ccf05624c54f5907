"""The search over stops."""

from typing import Any, cast

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.batch import Batch
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.stop import Stop
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.stops import STOPS, Stops

# After so many generations without a new best, the walk goes back to it.
_MOST_ASTRAY = 4
_LEAST_GAIN = 0.002


class StopSearchSettings(Settings):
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


class StopSearch(Optimizer[StopSearchSettings]):
    """Find the ratings that would end each cascade in each of its rounds, and buy the best of them.

    A generation traces the cascades under the current plan, proposes plans that cover the most
    shed within the budget, simulates them, and moves to the best. It buys nothing that stops no
    cascade, so it may leave part of the budget unspent.
    """

    name = "stop-search"
    role = "specialist"
    problems = (GridReinforcement,)
    works_between_evaluations = True

    @classmethod
    def expected_evaluations(
        cls, settings: StopSearchSettings, problem: Problem[Any], stop: Stop
    ) -> int:
        usual = 3 * settings.patience * (settings.population + 1)
        affordable = 2 + int(min(settings.effort / problem.seconds_per_evaluation(), usual))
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
        return Batch(self.plan[np.newaxis], probe=STOPS)

    def tell(self, scores: Scores) -> None:
        if self.proposals:
            self._move(scores)
        else:
            self.lowest = min(self.lowest, float(scores.objective[0]))
            self._propose(STOPS.findings(scores)[0])
        self.mid_generation = bool(self.proposals)

    def _propose(self, stops: Stops) -> None:
        from netopt_ray.models.blackout.stop_search.proposals import propose

        problem, settings = cast(GridReinforcement, self.problem), self.settings
        each = (1 + stops.trips) * problem.seconds_per_round
        # Where a plan is slow to score, a few generations of one gain more than one of many.
        count = int(np.clip(settings.effort / each / settings.patience, 1, settings.population))
        if stops.trips and self.lowest > 0:
            worst = problem.settings.aggregate == "worst"
            self.proposals = propose(stops, problem.space, self.plan, count, worst, self.rng)
        self.seconds += each * len(self.proposals)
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
