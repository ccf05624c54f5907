import itertools

import networkx as nx
import numpy as np
import pytest

import netopt_ray as netopt
from netopt_ray.kernels.betweenness.links import link_betweenness
from netopt_ray.models.removal.kernels.partition import anneal_parts, cluster
from netopt_ray.models.removal.measures import links as link_measures
from netopt_ray.models.removal.measures.partition import Level
from tests.helpers import make_problem, network_of, run_search
from tests.models.removal import reference
from tests.models.removal.graphs import random_graph


def links_of(network, chosen=slice(None)):
    return list(
        zip(network.sources[chosen].tolist(), network.targets[chosen].tolist(), strict=True)
    )


def without(graph, links):
    return nx.restricted_view(graph, [], links)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("measure", reference.MEASURES)
def test_each_measure_is_that_of_the_graph_without_the_links(measure, seed):
    graph = random_graph(seed, weighted=True)
    problem = make_problem("critical-links", network_of(graph, True), remove=3, measure=measure)
    plans = problem.space.sample(np.random.default_rng(seed), 5)
    rests = (without(graph, links_of(problem.network, plan)) for plan in plans)
    expected = list(map(reference.MEASURES[measure], rests))
    assert problem.evaluate(plans).objective == pytest.approx(expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_betweenness_of_links(seed, directed):
    graph = nx.gnm_random_graph(25, 45, seed, directed)
    network = network_of(graph)
    expected = nx.edge_betweenness_centrality(graph, normalized=False)
    found = link_betweenness(network, np.arange(25)) / (1 if directed else 2)
    assert found == pytest.approx([expected[link] for link in links_of(network)])


@pytest.mark.parametrize("seed", range(8))
def test_a_links_marginal_is_what_it_adds_to_the_pairs(seed):
    graph, rng = random_graph(seed), np.random.default_rng(seed)
    measure = make_problem("critical-links", network_of(graph), remove=1).measure
    removed, each = rng.random(graph.size()) < 0.3, np.eye(graph.size(), dtype=bool)
    expected = [measure.value(removed & ~one) - measure.value(removed | one) for one in each]
    assert measure.marginals(removed, rng, 0).tolist() == expected


@pytest.mark.parametrize("by_largest", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_annealer_reports_the_partition_that_it_returns(seed, by_largest):
    network, rng = network_of(random_graph(seed, 30)), np.random.default_rng(seed)
    costs, sizes = rng.uniform(0.5, 2, network.edge_count), rng.integers(1, 4, 30)
    level, parts = Level.of(network.sources, network.targets, costs, sizes), np.zeros(30, np.int64)
    energies = np.arange(sizes.sum() + 1.0) ** 2
    _, largest, energy = anneal_parts(
        *level, energies, 9.0, 10**5, 1.0, 0.1, 100.0, by_largest, seed, parts
    )
    filled = np.bincount(parts, sizes)
    assert costs[parts[network.sources] != parts[network.targets]].sum() <= 9
    assert (largest, energy) == (filled.max() if by_largest else 0, (filled**2).sum())
    assert energy < energies[-1]

    leaders = np.empty(30, np.int64)
    cluster(*level, parts, seed, leaders)
    assert (parts[leaders] == parts).all()
    coarse = level.merged(np.unique(leaders, return_inverse=True)[1])
    between = leaders[network.sources] != leaders[network.targets]
    assert len(coarse.sizes) < 30
    assert coarse.sizes.sum() == sizes.sum()
    assert coarse.costs.sum() == pytest.approx(2 * costs[between].sum())


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("measure", reference.MEASURES)
def test_the_search_alone_equals_enumeration(measure, seed, monkeypatch):
    monkeypatch.setattr(link_measures, "_QUICK_RULE_WORK", 0)
    graph = nx.gnm_random_graph(11, 16, seed)
    rests = (without(graph, links) for links in itertools.combinations(graph.edges, 3))
    problem = make_problem("critical-links", network_of(graph), remove=3, measure=measure)
    optimum = min(map(reference.MEASURES[measure], rests))
    assert run_search("removal-search", problem, 300).objective == pytest.approx(optimum)


def test_the_baselines_follow_their_definitions():
    graph = nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=1)
    problem = make_problem("critical-links", network_of(graph), remove=6)

    def plan(rule):
        return set(links_of(problem.network, run_search(rule, problem, 1).solution))

    def highest(scores, count):
        return {tuple(sorted(link)) for link in sorted(scores, key=scores.get)[-count:]}

    assert plan("betweenness") == highest(nx.edge_betweenness_centrality(graph), 6)
    score = nx.eigenvector_centrality_numpy(graph)
    assert plan("eigenvector") == highest({(a, b): score[a] * score[b] for a, b in graph.edges}, 6)
    cut = set()
    for _ in range(6):
        cut |= highest(nx.edge_betweenness_centrality(without(graph, cut)), 1)
    assert plan("adaptive-betweenness") == cut


def test_the_large_eigenvector_is_that_of_the_dense_solver():
    graph = nx.barabasi_albert_graph(300, 2, seed=0)
    problem = make_problem("critical-nodes", network_of(graph), remove=5)
    found = run_search("eigenvector", problem, 1).optimizer.centralities
    assert found == pytest.approx(np.abs(np.linalg.eigh(nx.to_numpy_array(graph))[1][:, -1]))


def test_the_stress_tests_find_the_plans_links_among_others():
    best = netopt.solve(nx.barbell_graph(6, 2), {"type": "critical-links", "remove": 1})
    stress = best.stress["objective"]
    assert (list(best.values), best.objective) == ([(6, 7)], 42)
    assert 42 < stress["removals-fail"] < 42 + 0.2 * 49
    assert 42 <= stress["links-missing"] < 91


def test_the_priorities_name_the_plans_rows():
    problem = make_problem("critical-links", network_of(nx.path_graph(20)), remove=2)
    priority, curve = problem.series(np.array([0, 9]))
    assert (priority.x.tolist(), priority.value.tolist()) == ([1, 0], [1, 2])
    assert curve.value.tolist() == [190, 90, 81]


@pytest.mark.parametrize(("name", "count"), [("karate.gml", 11), ("case118.m", 9)])
def test_it_is_not_behind_recomputed_betweenness_on_real_networks(real_networks, name, count):
    problem = {"type": "critical-links", "remove": count}
    rule, best = (
        netopt.solve(real_networks / name, problem, method, stop={"evaluations": 300}).objective
        for method in ("adaptive-betweenness", "auto")
    )
    assert best <= rule
