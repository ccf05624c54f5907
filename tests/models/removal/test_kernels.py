import itertools

import networkx as nx
import numpy as np
import pytest

from netopt_ray.models.removal.kernels import annealing
from netopt_ray.models.removal.kernels import forest as trees
from netopt_ray.models.removal.kernels.percolation import add_marginals, percolate
from netopt_ray.models.removal.measures.crossover import _knapsack
from tests.helpers import make_problem, network_of
from tests.models.removal import reference
from tests.models.removal.graphs import priced, random_graph

pairs = reference.MEASURES["pairs"]


@pytest.fixture
def plain_forest(monkeypatch):
    """As plain Python, which checks every index, and saves compiling each function once more."""
    for name, function in vars(trees).items():
        if hasattr(function, "py_func"):
            monkeypatch.setattr(trees, name, function.py_func)


@pytest.mark.parametrize("seed", range(12))
def test_the_forest_follows_removals_and_returns(seed, plain_forest):
    graph, rng = random_graph(seed), np.random.default_rng(seed)
    removed, sizes = rng.random(len(graph)) < 0.2, np.arange(len(graph) + 3.0)
    starts, neighbours, _ = network_of(graph).adjacency
    forest = trees.new_forest(starts, neighbours, sizes * (sizes - 1) / 2, removed)
    energy = trees.regrow(forest)
    for node in rng.integers(len(graph), size=60):
        if removed[node]:
            foreseen = trees.restoring_change(forest, node)
            assert trees.restore(forest, node) == foreseen
            energy += foreseen
        else:
            energy += trees.remove(forest, node)
        removed[node] ^= True
        rest = reference.without(graph, np.flatnonzero(removed))
        assert energy == pairs(rest)
        assert trees.largest(forest) == reference.MEASURES["largest-component"](rest)


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_has_the_harm_and_the_marginals_of_its_links(seed):
    graph, rng = random_graph(seed), np.random.default_rng(seed)
    network, count = network_of(graph), len(graph)
    kept, shares, removed = (
        rng.random(graph.size()) < 0.8,
        rng.random(count),
        rng.random(count) < 0.2,
    )
    graph.remove_edges_from(zip(network.sources[~kept], network.targets[~kept], strict=True))
    given = network.sources, network.targets, 1.0 * kept, shares, removed
    out, marginals, gone = np.empty((2, 2)), np.zeros(count), set(np.flatnonzero(removed))
    percolate(*given, 3, seed, out, np.empty(count, np.int64))
    add_marginals(*given, 2, seed, marginals)

    def harm(nodes):
        return reference.harm(reference.without(graph, nodes), shares)

    parts = nx.connected_components(reference.without(graph, gone))
    in_large = sum(shares[list(part)].sum() for part in parts if len(part) >= 3)
    assert out == pytest.approx(np.tile([harm(gone), in_large], (2, 1)))
    assert marginals / 2 == pytest.approx([harm(gone - {v}) - harm(gone | {v}) for v in graph])


def test_both_percolation_kernels_draw_the_same_links():
    network, removed = network_of(random_graph(1, 30)), np.zeros(30, bool)
    given = network.sources, network.targets, np.full(network.edge_count, 0.4), np.ones(30)
    marginals, harms, roots = np.zeros(30), np.empty((2, 20, 2)), np.empty(30, np.int64)
    add_marginals(*given, removed, 20, 7, marginals)
    percolate(*given, removed, 0, 7, harms[0], roots)
    percolate(*given, np.arange(30) == 4, 0, 7, harms[1], roots)
    assert marginals[4] == (harms[0] - harms[1])[:, 0].sum() > 0


@pytest.mark.parametrize("seed", range(8))
def test_reinsertion_puts_back_a_node_that_joins_least(seed):
    from netopt_ray.models.removal.kernels.reinsertion import reinsert

    graph, rng = random_graph(seed), np.random.default_rng(seed)
    gone = set(rng.choice(len(graph), 5, replace=False).tolist())
    measure = make_problem("critical-nodes", network_of(graph), remove=4).measure
    removed, ones = np.isin(graph, list(gone)), np.ones(len(graph))
    reinsert(*measure.links, measure._pairs, ones, ones, 4.0, removed)
    before = pairs(reference.without(graph, gone))
    rises = {
        v: pairs(reference.without(graph, gone - {v})) - before + graph.degree[v] for v in gone
    }
    (returned,) = gone - set(np.flatnonzero(removed))
    assert rises[returned] <= 1.02 * min(rises.values())


def test_annealing_draws_no_link_where_there_is_none(plain_forest, monkeypatch):
    rng = np.random.default_rng(0)
    for name, function in vars(annealing).items():
        if hasattr(function, "py_func"):
            monkeypatch.setattr(annealing, name, function.py_func)
    monkeypatch.setattr(annealing, "uniform", lambda _: rng.random())
    monkeypatch.setattr(annealing, "below", lambda _, limit: int(rng.random() * limit))
    starts, neighbours, _ = network_of(nx.empty_graph(8)).adjacency
    sizes, removed = np.arange(11.0), np.arange(8) < 4
    annealing.anneal.__wrapped__(
        starts, neighbours, sizes * (sizes - 1) / 2, np.ones(8), budget=2.0, work=5000, hot=0.3,
        cold=0.1, excess=0.0, removals=0.4, evenly=0.0, price=1.0, by_largest=True, seed=0,
        removed=removed,
    )  # fmt: skip
    assert removed.sum() <= 2


@pytest.mark.parametrize("seed", range(20))
def test_the_knapsack_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    changes, steps, room = rng.normal(size=7), rng.integers(-4, 5, 7), seed % 3
    sets = [list(s) for size in range(8) for s in itertools.combinations(range(7), size)]
    found = _knapsack(changes, steps, room)
    assert steps[found].sum() <= room
    lowest = min(changes[items].sum() for items in sets if steps[items].sum() <= room)
    assert changes[found].sum() == pytest.approx(lowest)


def test_crossover_takes_the_better_half_of_each_plan():
    graph = nx.disjoint_union(nx.path_graph(9), nx.path_graph(9))
    problem = make_problem("critical-nodes", network_of(graph), remove=2)
    first, second = (problem.plans.mask(nodes) for nodes in ([4, 10], [1, 13]))
    assert np.flatnonzero(problem.measure.best_of_both(first, second)).tolist() == [4, 13]


@pytest.mark.parametrize("seed", range(10))
def test_crossover_keeps_to_the_budget_and_is_never_worse(seed):
    graph, rng = nx.random_labeled_tree(60, seed=seed), np.random.default_rng(seed)
    network = priced(graph, rng.uniform(1, 3, 60))
    problem = make_problem("critical-nodes", network, cost="price", budget=50)
    budget, measure = problem.plans, problem.measure
    first, second = map(budget.mask_of, problem.space.sample(rng, 2))
    mixed = measure.best_of_both(first, second)
    assert budget.spent(mixed) <= budget.limit
    assert measure.value(mixed) <= measure.value(first)
