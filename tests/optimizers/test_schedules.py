import numpy as np
import pytest

from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Subset
from tests.optimizers.by_hand import on_space


def test_a_schedule_ends_with_the_last_move():
    swarm, shares = on_space("grasshopper", Subset(9, 2), generations=5), []
    for _ in range(5):
        shares.append(swarm.elapsed)
        swarm.tell(Scores(np.zeros(len(swarm.ask()))))
    assert shares == [0, 0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize("kind", ["arithmetic", "rat-swarm", "grasshopper", "particle-swarm"])
def test_a_point_names_the_subset_that_was_scored(kind):
    swarm = on_space(kind, Subset(30, 8), generations=9)
    for _ in range(9):
        asked = swarm.ask()
        assert np.array_equal(np.sort(swarm.points.astype(int), axis=1), asked)
        swarm.tell(Scores(asked.sum(axis=1)))
