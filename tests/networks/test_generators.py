import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from pydantic import ValidationError

from netopt_ray.core.errors import InputError
from netopt_ray.networks import NETWORKS
from netopt_ray.networks.generators import connection_chance
from netopt_ray.networks.graph import from_networkx
from tests.networks.files import spelled


def build(kind, rng_seed=0, **settings):
    return NETWORKS[kind](**settings).build(np.random.default_rng(rng_seed))


@pytest.mark.parametrize(
    ("kind", "settings", "edges"),
    [
        ("barabasi-albert", {"n": 500, "m": 2}, 997),
        ("barabasi-albert", {"n": 20, "m": 5}, 85),
        ("barabasi-albert", {"n": 10, "m": 1}, 9),
        ("barabasi-albert", {"n": 10, "m": 2, "m0": 4}, 18),
        ("watts-strogatz", {"n": 30, "k": 4, "p": 0.3}, 60),
        ("erdos-renyi", {"n": 30, "p": 1}, 435),
        *(
            ("ieee", {"buses": n}, m)
            for n, m in {14: 20, 30: 41, 57: 78, 118: 179, 300: 409}.items()
        ),
    ],
)
def test_sizes(kind, settings, edges):
    network = build(kind, **settings)
    nodes = settings.get("n") or settings["buses"]
    assert (network.node_count, network.edge_count, network.component_count) == (nodes, edges, 1)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("barabasi-albert", {"n": 40, "m": 1}),
        ("watts-strogatz", {"n": 40, "k": 2, "p": 1}),
        ("erdos-renyi", {"n": 40, "p": 0.06}),
    ],
)
def test_sparse_draws_are_connected_and_follow_the_seed(kind, settings):
    networks = [build(kind, seed, **settings) for seed in range(10)]
    for network in networks:
        assert network.labels == tuple(map(str, range(40)))
        graph = nx.Graph(zip(network.sources, network.targets, strict=True))
        assert len(graph) == 40
        assert nx.is_connected(graph)
    assert len({network.fingerprint for network in networks}) == 10
    assert build(kind, 3, **settings).fingerprint == networks[3].fingerprint


@pytest.mark.parametrize(
    ("kind", "settings"), [("barabasi-albert", {"m": 2}), ("watts-strogatz", {"p": 0.3})]
)
def test_shuffling_changes_only_the_numbering(kind, settings):
    networks = [build(kind, n=30, shuffle=shuffle, **settings) for shuffle in (None, True, True)]
    assert networks[0].fingerprint != networks[1].fingerprint == networks[2].fingerprint
    assert networks[0].labels == networks[1].labels
    graphs = [nx.Graph(zip(one.sources, one.targets, strict=True)) for one in networks[:2]]
    assert nx.is_isomorphic(*graphs)


def test_shuffled_hubs_are_anywhere():
    def mean_place(shuffle):
        networks = (build("barabasi-albert", seed, n=50, shuffle=shuffle) for seed in range(200))
        return np.mean([network.degrees.argmax() for network in networks])

    assert mean_place(None) < 5
    assert mean_place(True) == pytest.approx(24.5, abs=4)


def test_no_shuffle_is_the_default_under_which_runs_are_stored():
    source = NETWORKS["barabasi-albert"]
    assert source(n=9, shuffle=False) == source(n=9)
    assert source(n=9).shuffle is None


def test_every_pair_is_equally_likely():
    counts = np.zeros((12, 12))
    for seed in range(400):
        network = build("erdos-renyi", seed, n=12, p=0.6)
        counts[network.sources, network.targets] += 1
    assert counts[np.triu_indices(12, 1)] / 400 == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize("p", [0.02, 0.1, 0.2, 0.5, 0.9])
def test_the_chance_of_connection_is_never_far_overestimated(p):
    # A graph is connected unless the first node's component has k < n nodes.
    absent, exact = 1 - Fraction(str(p)), {1: 1}
    for n in range(2, 30):
        cut = (math.comb(n - 1, k - 1) * exact[k] * absent ** (k * (n - k)) for k in range(1, n))
        exact[n] = 1 - sum(cut)
        assert connection_chance(n, p) <= 2 * exact[n]


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("barabasi-albert", {"n": 5, "m": 5}, "m below n"),
        ("barabasi-albert", {"n": 9, "m": 3, "m0": 2}, "at least m"),
        ("barabasi-albert", {"n": 9, "m": 3, "m0": 10}, "Lower m0"),
        ("barabasi-albert", {"n": 10**6, "m": 100}, "limit"),
        ("watts-strogatz", {"n": 9, "k": 3}, "even"),
        ("watts-strogatz", {"n": 4, "k": 4}, "k below n"),
        ("watts-strogatz", {"n": 10**5, "k": 2, "p": 0.5}, "rarely connected"),
        ("erdos-renyi", {"n": 1000, "p": 0.002}, "Raise p to 0.0054"),
        ("erdos-renyi", {"n": 10**6, "p": 0.5}, "limit"),
        ("ieee", {"buses": 15}, "14, 30, 57, 118 or 300"),
        ("file", {"path": "a", "columns": [0, 1]}, "from 1"),
        ("file", {"path": "a", "columns": [1, 1]}, "two different"),
        ("file", {"path": "a", "merge": "sum"}, "weighted"),
        ("file", {"path": "a", "encoding": "hex"}, "no text encoding"),
    ],
)
def test_impossible_settings_name_their_cause(kind, settings, message):
    with pytest.raises(ValidationError, match=message):
        NETWORKS[kind](**settings)


def test_networkx_keeps_order_and_attributes():
    graph = nx.MultiGraph([("z", (1, 2), {"weight": 2}), ("z", (1, 2)), ("z", "z"), (5, 6)])
    graph.nodes["z"]["beta"] = 0.5
    assert from_networkx(graph).labels == ("z", "(1, 2)", "5", "6")
    network = from_networkx(graph, weighted=True, largest_component=True)
    assert spelled(network) == "(1, 2)-z:3"
    assert network.attributes == {"beta": ("0.5", None)}


def test_networkx_directions():
    assert spelled(from_networkx(nx.DiGraph([(2, 1)]), directed=True)) == "2>1"
    assert spelled(from_networkx(nx.Graph([(2, 1)]), directed=True)) == "1>2 2>1"
    assert "directions ignored" in from_networkx(nx.DiGraph([(2, 1)])).notes


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph([(1, "1")]), "same as text"),
        (nx.Graph([(1, 2, {"weight": -1})]), "edge '1' to '2'.*negative"),
        (nx.Graph([(1, 2, {"weight": "x"})]), "not a finite number"),
        (nx.Graph([(1, 2)]), "no attribute 'weight'"),
        (nx.empty_graph(3), "no edges"),
        ([(1, 2)], "networkx graph"),
    ],
)
def test_faulty_graphs(graph, message):
    with pytest.raises(InputError, match=message):
        from_networkx(graph, weighted=True)
