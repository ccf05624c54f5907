import networkx as nx
import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.decisions.ranked import ranking
from tests.helpers import make_optimizer, make_problem, network_of, run_search
from tests.models.pinning.networks import ieee

PEERS = {
    "degree": nx.degree_centrality,
    "betweenness": nx.betweenness_centrality,
    "closeness": nx.closeness_centrality,
    "clustering": nx.clustering,
}


@pytest.mark.parametrize(("buses", "ratio"), [(57, 269.74), (118, 139.23), (300, 523.80)])
def test_degree_on_the_ieee_grids(buses, ratio):
    problem = make_problem("pinning-drivers", ieee(buses), driver_share=0.14)
    assert run_search("degree", problem, 1).objective == pytest.approx(ratio, abs=0.005)


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize(
    "graph", [nx.powerlaw_cluster_graph(60, 2, 0.5, seed=1), nx.grid_2d_graph(7, 7)]
)
def test_the_choice_agrees_with_networkx(name, graph):
    graph = nx.convert_node_labels_to_integers(graph)
    values, barred = PEERS[name](graph), [0, 24]
    ranked = sorted(set(graph) - {*barred}, key=lambda node: (-round(values[node], 10), node))
    for kind, gain in [("pinning-drivers", 10), ("pinning-joint", 10), ("chaos-pinning", 190)]:
        problem = make_problem(kind, network_of(graph), drivers=6, exclude=barred)
        rows = problem.variables(make_optimizer(name, problem).solution())[0]
        assert (rows.node.tolist(), rows.value.tolist()) == (sorted(ranked[:6]), [gain] * 6)


@pytest.mark.parametrize("name", PEERS)
def test_every_component_gets_a_driver(name):
    graph = nx.disjoint_union_all([nx.karate_club_graph(), nx.path_graph(3), nx.empty_graph(1)])
    problem = make_problem("pinning-joint", network_of(graph), drivers=4, max_gain=2)
    search = run_search(name, problem, 1)
    assert np.isfinite(search.objective)
    assert search.solution[4:].tolist() == [2] * 4
    if name == "closeness":
        expected = [*nx.closeness_centrality(graph).values()]
        np.testing.assert_allclose(search.optimizer.centralities, expected)


def test_rounding_does_not_break_ties():
    assert ranking(np.array([0.3, 0.1 + 0.2, 0.0, 0.31, 0.0])).tolist() == [3, 0, 1, 2, 4]


def test_a_problem_without_places_is_refused():
    with pytest.raises(InputError, match="degree does not suit pinning-gains"):
        make_optimizer("degree", make_problem("pinning-gains", ieee(14), nodes=[1]))
