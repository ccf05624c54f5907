"""The run loop: ask, evaluate, tell, and keep the best."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.batch import Batch
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.ranking import Scores
from netopt_ray.core.scoring import sign_of
from netopt_ray.core.state import Saved

Evaluate = Callable[[Batch], Scores]
# Generation, evaluations, objective, violation.
HistoryPoint = tuple[int, int, float, float]


def history_bin(evaluations: int) -> int:
    """The history keeps the last improvement in each bin; bins are 1% of the evaluations wide."""
    return int(math.log(evaluations, 1.01))


class Search(Saved):
    """All the state of one run. Its `objective` and `history` have the problem's own sign.

    Example:
        >>> from netopt_ray.registry import OPTIMIZERS
        >>> from netopt_ray.testing import Case, sample_problems
        >>> search = Case(OPTIMIZERS["random"], sample_problems()["full"]).start().run()
        >>> search.solution.tolist(), search.objective
        ([0, 1, 2], 0.0)
    """

    def __init__(self, optimizer: Optimizer[Any], start: Candidates | None = None) -> None:
        """The run ends no worse than `start`, whose scoring is not among its evaluations."""
        self.optimizer = optimizer
        self.evaluations = 0
        self.generations = 0
        self.solution: Candidates | None = None
        self.objective = math.nan
        self.violation = math.nan
        self._improved_in = 0
        self._improvements: list[HistoryPoint] = []
        if start is not None:
            scores = optimizer.problem.score(Batch(start[np.newaxis]))
            optimizer.start_from(start.copy(), scores[:])
            if not scores.undefined()[0]:
                self.solution = start
                self.objective = self.sign * scores.objective.item()
                self.violation = scores.violation.item()

    @property
    def sign(self) -> int:
        return sign_of(self.optimizer.problem)

    @property
    def reached_target(self) -> bool:
        target, sign = self.optimizer.stop.target, self.sign
        return target is not None and self.violation == 0 and sign * self.objective <= sign * target

    @property
    def done(self) -> bool:
        stop = self.optimizer.stop
        return (
            self.optimizer.finished
            or (self.reached_target and self.evaluations > 0)
            or self.evaluations >= (stop.evaluations or math.inf)
            or self.generations >= (stop.generations or math.inf)
            or self.generations - self._improved_in >= (stop.patience or math.inf)
        )

    @property
    def progress(self) -> float:
        """The share of the limit on evaluations or generations that is used up."""
        stop = self.optimizer.stop
        return max(
            self.evaluations / (stop.evaluations or math.inf),
            self.generations / (stop.generations or math.inf),
        )

    @property
    def history(self) -> list[HistoryPoint]:
        """The best so far at each improvement, and now."""
        earlier = [point for point in self._improvements if point[1] < self.evaluations]
        return [*earlier, (self.generations, self.evaluations, self.objective, self.violation)]

    def run(self, evaluate: Evaluate | None = None) -> "Search":
        while not self.done:
            self.step(evaluate or self.optimizer.problem.score)
        return self

    def step(self, evaluate: Evaluate) -> None:
        batch = self.ask()
        self.tell(batch, evaluate(batch))

    def ask(self) -> Batch:
        """Return the next batch, cut to the evaluations that are left."""
        asked = self.optimizer.ask()
        batch = asked if isinstance(asked, Batch) else Batch(asked)
        if batch.values.ndim != 2 or not len(batch):
            raise ValueError(f"{self.optimizer.name} must ask for rows of candidates, at least one")
        self._asked = len(batch)
        limit = self.optimizer.stop.evaluations
        if limit is None or self.evaluations + len(batch) * batch.evaluations_each <= limit:
            return batch
        if not (rows := (limit - self.evaluations) // batch.evaluations_each):
            raise ValueError(f"{self.optimizer.name} asked for more evaluations than are left")
        return batch[:rows]

    def tell(self, batch: Batch, scores: Scores) -> None:
        self.evaluations += len(batch) * batch.evaluations_each
        self._keep_best(batch, scores)
        if self.solution is not None and not self._improvements:
            self._improvements.append((1, self.evaluations, self.objective, self.violation))
        if len(batch) == self._asked:
            self.optimizer.tell(scores)
        if not self.optimizer.mid_generation or self.done:
            self.generations += 1

    def _keep_best(self, batch: Batch, scores: Scores) -> None:
        row = scores.best()
        objective, violation = float(scores.objective[row]), float(scores.violation[row])
        if math.isnan(objective) or math.isnan(violation):
            return
        so_far = self.violation, self.sign * self.objective
        if self.solution is not None and (violation, objective) >= so_far:
            return
        winner = batch[row : row + 1].whole()
        space = self.optimizer.problem.space
        if winner.shape[1] != space.dimensions or not space.contains(winner)[0]:
            raise ValueError(f"{self.optimizer.name} asked for a candidate outside the space")
        self.solution = winner[0].copy()
        self.objective, self.violation = self.sign * objective, violation
        self._improved_in = self.generations + 1
        points = self._improvements
        if points and history_bin(points[-1][1]) == history_bin(self.evaluations):
            points.pop()
        points.append((self._improved_in, self.evaluations, self.objective, violation))
