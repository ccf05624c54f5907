"""Tools to place individuals by hand and to script their random numbers."""

import numpy as np

from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Box
from netopt_ray.testing import Bowl
from tests.helpers import make_optimizer


class Scripted:
    """A generator that answers each draw with the next value given, broadcast to its shape."""

    def __init__(self, *draws):
        self.draws = list(draws)

    def random(self, size=None):
        value = self.draws.pop(0)
        return value if size is None else np.array(np.broadcast_to(value, size), dtype=float)

    standard_normal = standard_cauchy = random

    def integers(self, high, size=None, dtype=np.int64):
        value = np.asarray(self.random(size))
        assert np.all(value < high)
        return value.astype(dtype)

    def permutation(self, count):
        return self.random(count).astype(np.int64)

    def permuted(self, rows, axis):
        return np.array(rows)


def on_space(kind, space, generations=4, **settings):
    problem = Bowl(space, np.zeros(space.dimensions))
    return make_optimizer(kind, problem, {"generations": generations}, **settings)


def placed(kind, points, objectives, bounds=(-100, 100), **settings):
    """A swarm at `points`, before the first of four moves."""
    points = np.array(points, dtype=float)
    box = Box(np.full(points.shape[1], bounds[0]), bounds[1])
    swarm = on_space(kind, box, generations=5, population=len(points), **settings)
    swarm.points = points
    swarm.ask()
    swarm.tell(Scores(objectives))
    return swarm


def ask_with(optimizer, *draws):
    """The next candidates, which must use up exactly these draws."""
    optimizer.rng = script = Scripted(*draws)
    asked = optimizer.ask()
    assert not script.draws
    return asked.whole() if isinstance(asked, Batch) else asked
