import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netopt_ray.core.errors import SettingError
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Box, Subset
from netopt_ray.optimizers.selection import costs, fitness, roulette
from tests.optimizers.by_hand import Scripted, ask_with, on_space


def test_fitness():
    assert_allclose(fitness(Scores([0, 3, -2, np.inf, np.nan])), [1, 0.25, 3, 0, 0])


def test_infeasible_candidates_cost_more_than_every_feasible_one():
    assert_array_equal(costs(Scores([1, 4, 0, -9], [0, 0, 2, np.nan])), [1, 4, 6, np.inf])


def test_roulette_never_draws_a_weight_of_zero():
    drawn = roulette(np.array([0.0, 1, 0, 3, 0]), 4, Scripted([0, 0.24, 0.25, 0.999]))
    assert_array_equal(drawn, [1, 1, 3, 3])


def test_binary_children():
    search = on_space("genetic", Subset(6, 3), population=2)
    search.individuals[:] = [[0, 1, 2], [1, 4, 5]]
    search.tell(Scores([0, 3]))
    # The fitnesses 1 and 0.25 split the wheel at 0.8. Cutting 111000 and 010011 after three bits
    # gives 111011 and 010000. The repair keeps the ones, then adds the zeros, of lowest draw:
    # 0 2 5 and 1 3 5. Only the second mutates: its first member gives way to the first outsider.
    repair = [0.3, 0.9, 0.4, 0.1, 0.8, 0.2]
    asked = ask_with(search, [0.79, 0.81], 0.99, 2, repair, [0.71, 0.69], 0, 0.0)
    assert_array_equal(asked, [[0, 2, 5], [0, 3, 5]])
    search.tell(Scores([8, 9]))
    assert_array_equal(search.individuals, asked)


def test_real_children_displace_the_worst():
    search = on_space("genetic", Box([0, 0], 100), population=3)
    search.individuals[:] = [[10, 20], [90, 90], [30, 60]]
    search.tell(Scores([0, np.nan, 1]))
    # The draws 0.5 and 0.125 put a child 0.5 and −0.25 of the way to its other parent. The second
    # child then draws its first variable anew.
    asked = ask_with(search, [0.66, 0.67], 0.84, [0.5, 0.125], [0.06, 0.04], 0, 0.77)
    assert_allclose(asked, [[20, 10], [77, 70]])
    search.tell(Scores([5, 4]))
    assert_allclose(search.individuals, [[10, 20], [77, 70], [30, 60]])
    assert search.mid_generation
    assert_allclose(ask_with(search, 0.0, 0.86, 0.3, 0.5, 0, 0), [[10, 20]])
    search.tell(Scores([0]))
    assert not search.mid_generation


def test_each_space_gets_its_papers_form():
    binary, real = on_space("genetic", Subset(6, 3)), on_space("genetic", Box([0], [1]))
    assert (len(binary.ask()), binary.crossover_rate, binary.mutation_rate) == (20, 1, 0.7)
    assert (len(real.ask()), real.crossover_rate, real.mutation_rate) == (1000, 0.85, 0.05)
    with pytest.raises(SettingError, match="coding: binary genetic"):
        on_space("genetic", Box([0], [1]), coding="binary")
