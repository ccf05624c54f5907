"""What the optimizers that move a population of points have in common."""

from abc import abstractmethod
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings, SettingsT
from netopt_ray.core.spaces import Box, Space, point_of
from netopt_ray.core.state import Saved


def unscored(count: int) -> Scores:
    """Scores that any defined score beats."""
    return Scores(np.full(count, np.nan))


def fill_defaults(settings: Settings, **defaults: Any) -> None:
    """For validators: give a value to each of these settings that is still None."""
    for name, value in defaults.items():
        if getattr(settings, name) is None:
            object.__setattr__(settings, name, value)


def as_candidates(space: Space, points: Floats, rng: np.random.Generator) -> Candidates:
    """Decode points of the box, and repair them in place so that each names what is scored."""
    if isinstance(space, Box):
        return points
    points[:] = space.repair(points, rng)
    return space.decode(points, rng)


def as_patches(
    space: Space, base: Floats, columns: Ints, values: Floats, rng: np.random.Generator
) -> Batch:
    """As `as_candidates`, for points that differ from `base` only in `columns`."""
    patches = Batch(values, base, columns)
    return patches if isinstance(space, Box) else Batch(space.decode(patches.whole(), rng))


class BestSoFar(Saved):
    """The best point yet offered. It is `start` until one has a defined score."""

    def __init__(self, start: Candidates) -> None:
        self.point = start.copy()
        self.score = unscored(1)

    def offer(self, points: Candidates, scores: Scores) -> bool:
        """Keep the best row if it is better, and say whether it was."""
        row = scores.best()
        if not scores[row].beats(self.score)[0]:
            return False
        self.point, self.score = points[row].copy(), scores[row]
        return True


class Swarm(Optimizer[SettingsT]):
    """Points in the space's box that all move, and are all scored, in every generation.

    The decoder sees a point where `move` put it, so that on a subset a coordinate out of bounds
    is replaced by a random item. On a box, the point is put back on the surface.
    """

    def setup(self) -> None:
        size = self.batch_size(self.settings, self.problem)
        self.points = self.box.sample(self.rng, size)
        self.scores = unscored(size)
        self.best = BestSoFar(self.points[0])
        self.generation = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.points[0] = point_of(self.problem.space, candidate)

    @property
    def box(self) -> Box:
        return self.problem.space.box

    @property
    def elapsed(self) -> float:
        """t / T in the papers' schedules, for move t of T; the first generation is no move."""
        moves = self.stop.planned_generations(len(self.points)) - 1
        return min(1.0, self.generation / max(moves, 1))

    @abstractmethod
    def move(self) -> Floats:
        """Return the next points."""

    def ask(self) -> Candidates:
        moved = self.move() if self.generation else self.points
        space = self.problem.space
        self.points = space.repair(moved, self.rng)
        return self.points if isinstance(space, Box) else space.decode(self.points, self.rng)

    def tell(self, scores: Scores) -> None:
        self.generation += 1
        self.learn(scores)

    def learn(self, scores: Scores) -> None:
        """Take the scores of `points`."""
        self.scores = scores
        self.best.offer(self.points, scores)
