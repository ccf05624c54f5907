"""Consensus and dual averaging."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kstest

from netopt_ray.core.errors import SettingError
from netopt_ray.core.ranking import Scores
from netopt_ray.core.search import Search
from netopt_ray.core.spaces import Box
from netopt_ray.optimizers.agents.consensus import ConsensusSettings
from netopt_ray.testing import Bowl
from tests.helpers import make_optimizer, make_problem, network_of
from tests.optimizers.by_hand import ask_with, on_space


def agents_on_a_path(**settings):
    agents = on_space("consensus", Box([0, 0], 10), population=3, **settings)
    agents.starts, agents.neighbours, _ = network_of(nx.path_graph(3)).adjacency
    agents.opinions[:] = [[1, 5, 9], [2, 3, 4]]
    agents.context[:] = 7
    return agents


@pytest.mark.parametrize(
    ("weighting", "objectives", "opinions"),
    [
        ("none", [1, 2, 8], [1, 2.6, 6.6]),
        ("neighbour-over-own", [1, 2, 8], [1, 5 - 2.4 / 2, 9 - 2.4 / 4]),
        # The last overshoots to −0.6, which wraps.
        ("own-over-neighbour", [1, 2, 8], [1, 5 - 2.4 * 2, 9.4]),
        # Raised by 2, these are 1, 1.5 and 2.
        ("own-over-neighbour", [-1, -0.5, 0], [1, 5 - 2.4 * 1.5, 9 - 2.4 * 2 / 1.5]),
        ("own-over-neighbour", [np.nan, 2, np.inf], [3.4, 5, 6.6]),
        ("own-over-neighbour", [3, 3, 3], [1, 5, 9]),
    ],
)
def test_agents_follow_a_better_neighbour(weighting, objectives, opinions):
    agents = agents_on_a_path(weighting=weighting)
    assert_array_equal(ask_with(agents), [[1, 7], [5, 7], [9, 7]])
    agents.tell(Scores(objectives))
    assert_allclose(agents.opinions, [opinions, [2, 3, 4]])


def test_the_context_takes_the_best_value():
    agents = agents_on_a_path()
    agents.tell(Scores([2, 1, 3]))
    assert agents.mid_generation
    assert_array_equal(ask_with(agents), [[5, 2], [5, 3], [5, 4]])
    agents.tell(Scores([4, 5, 6]))
    assert not agents.mid_generation
    assert_array_equal(agents.context, [5, 7])


def test_a_fixed_context_stays_and_the_best_values_are_scored_together():
    agents = agents_on_a_path(context="fixed")
    agents.tell(Scores([2, 1, 3]))
    assert_array_equal(ask_with(agents), [[7, 2], [7, 3], [7, 4]])
    agents.tell(Scores([6, 5, 4]))
    assert_array_equal(ask_with(agents), [[5, 4]])


def test_the_control_redraws_uniformly_whatever_the_scores_and_keeps_the_best_value():
    twins = [on_space("consensus", Box([2, -9], [4, 9]), redraw=True) for _ in range(2)]
    before = twins[0].opinions.copy()
    for agents, objectives in zip(twins, (before[0], -before[0]), strict=True):
        agents.tell(Scores(objectives))
    assert [agents.context[0] for agents in twins] == [before[0].min(), before[0].max()]
    drawn, untouched = twins[0].opinions
    assert_array_equal(drawn, twins[1].opinions[0])
    assert_array_equal(untouched, before[1])
    assert kstest(drawn, "uniform", (2, 2)).pvalue > 0.001
    assert abs(np.corrcoef(drawn, before[0])[0, 1]) < 0.1


def test_no_redraw_is_the_default_under_which_runs_are_stored():
    assert ConsensusSettings(redraw=False) == ConsensusSettings()
    assert ConsensusSettings().redraw is None


def test_only_a_tight_target_tells_the_discussion_from_the_control():
    def error(**settings):
        problem = make_problem("function", name="F2")
        agents = make_optimizer("consensus", problem, {"generations": 20}, **settings)
        return Search(agents).run().objective

    assert error(context="fixed") < 1e-8 < error(redraw=True) < 0.01


@pytest.mark.parametrize(
    ("topology", "links"),
    [("erdos-renyi", 49_950), ("watts-strogatz", 2000), ("barabasi-albert", 10 + 4 * 995)],
)
def test_the_agents_networks_are_the_papers(topology, links):
    agents = on_space("consensus", Box([0], [1]), topology=topology)
    assert len(agents.neighbours) / 2 == pytest.approx(links, rel=0.02)


@pytest.mark.parametrize("topology", ["erdos-renyi", "watts-strogatz", "barabasi-albert"])
@pytest.mark.parametrize("population", [3, 5, 6, 40])
def test_defaults_connect_any_number_of_agents(topology, population):
    agents = on_space("consensus", Box([0], [1]), topology=topology, population=population)
    assert np.diff(agents.starts).min() >= 1


@pytest.mark.parametrize(
    ("settings", "blamed"),
    [
        ({"p": 0}, "p"),
        ({"p": 0.001}, "p"),
        ({"topology": "watts-strogatz", "k": 3}, "k"),
        ({"topology": "watts-strogatz", "k": 1}, "k"),
        ({"topology": "barabasi-albert", "k": 1000}, "k"),
    ],
)
def test_an_impossible_network_is_refused(settings, blamed):
    with pytest.raises(SettingError) as refusal:
        on_space("consensus", Box([0], [1]), **settings)
    assert refusal.value.setting == blamed


def test_consensus_solves_rastrigin_and_counts_every_evaluation():
    problem = make_problem("function", name="F2")
    search = Search(make_optimizer("consensus", problem, {"generations": 30})).run()
    assert search.evaluations == 30 * 1000 * 5
    assert search.objective < 1e-3


def test_dual_averaging():
    problem = make_problem("function", dimensions=1)
    agents = make_optimizer("dual-averaging", problem, population=4, topology="cycle", step=0.5)
    assert agents.ask().probe == "gradient"
    # L = 2 and R = 5, so that α = 1.25 / √t.
    agents.tell(Scores(np.zeros(4), detail=np.array([[2.0], [-2], [2], [2]])))
    assert_allclose(agents.points.ravel(), [-2.5, 2.5, -2.5, -2.5])
    agents.tell(Scores(np.zeros(4), detail=np.array([[1.0], [0], [np.nan], [9]])))
    expected = -1.25 / np.sqrt(2) * np.array([2 / 3 + 1, 2 / 3, 2 / 3])
    assert_allclose(agents.points.ravel(), [*expected, -5])


def test_finite_differences_are_counted_and_turn_back_at_a_bound():
    problem = Bowl(Box([0, 0], 4), [1, 2])
    agents = make_optimizer("dual-averaging", problem, {"generations": 1}, population=3)
    agents.points[:] = [[0, 0], [4, 4], [2, 3]]
    assert Search(agents).run().evaluations == 9
    assert_allclose(agents.gradients, [[-2, -4], [6, 4], [2, 2]], atol=1e-5)


def test_the_expander_keeps_averages_and_mixes_fast():
    agents = on_space("dual-averaging", Box([0], [1]), population=200)
    mixing = np.eye(200)
    for link in agents.neighbours:
        mixing[np.arange(200), link] += 1
    assert_array_equal(mixing, mixing.T)
    assert_allclose(np.linalg.eigvalsh(mixing / 5)[-2:], [0.89, 1], atol=0.03)
