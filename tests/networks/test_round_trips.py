"""Random graphs written by other libraries read back the same; damaged ones never crash."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.networks.graph import from_networkx
from tests.networks.files import LABELLED, NUMBERED, spelled

LABELS = "007 7 NA C# Köln Łódź 東京 1e3 null True O'Neil a,b x;y 50% A&B <b> source".split()  # noqa: SIM905
LABELS += ["New York", "Room # 5"]
WRITERS = LABELLED | {name: write for name, (_, write) in NUMBERED.items()}


def random_graph(name, seed, directed=False):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, len(LABELS)))
    if name in NUMBERED:
        labels = [str(NUMBERED[name][0] + node) for node in range(size)]
    else:
        labels = rng.permutation(LABELS)[:size].tolist()
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(labels)
    pairs = [(node, rng.integers(node)) for node in range(1, size)]
    for a, b in pairs + rng.integers(size, size=(rng.integers(2 * size), 2)).tolist():
        if a != b:
            graph.add_edge(labels[a], labels[b], weight=int(rng.integers(1, 400)) / 4)
    return graph


@pytest.mark.parametrize("name", WRITERS)
def test_random_graphs_read_back(read, name):
    for seed in range(12):
        directed = seed % 2 == 1 and name != "case.m"
        graph = random_graph(name, seed, directed)
        data = WRITERS[name](graph)
        extra = {"weight_from": "x"} if name == "case.m" else {}
        found = read(data, name, weighted=True, directed=directed, **extra)
        assert spelled(found) == spelled(from_networkx(graph, weighted=True, directed=directed))
        # Without a telling name, the content alone must decide.
        plain = read(data, name if name == "four.mat" else "download")
        assert spelled(plain) == spelled(from_networkx(graph))


def test_plain_edge_lists_of_integers_are_never_misread(read):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        graph = nx.gnm_random_graph(int(rng.integers(3, 30)), int(rng.integers(2, 60)), seed=seed)
        graph.remove_nodes_from(list(nx.isolates(graph)))
        separator = " \t,;"[seed % 4]
        rows = [(a, b, int(rng.integers(1, 10)))[: 2 + seed % 3] for a, b in graph.edges]
        text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
        try:
            assert spelled(read(text)) == spelled(from_networkx(graph))
        except InputError:
            # Doubt is right only where a later pair of columns shares more values than the ends.
            columns = [set(column) for column in zip(*rows, strict=True)]
            shares = [len(a & b) / len(a | b) for a, b in combinations(columns, 2)]
            assert max(shares[1:]) > shares[0]
            assert spelled(read(text, columns=[1, 2])) == spelled(from_networkx(graph))


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files_are_refused_or_read_but_never_crash(read, name):
    data = WRITERS[name](random_graph(name, seed=3))
    rng = np.random.default_rng(0)
    messages = []
    for trial in range(45):
        damaged = bytearray(data)
        at = int(rng.integers(len(data)))
        if trial % 3 == 0:
            del damaged[at:]
        elif trial % 3 == 1:
            damaged[at : at + 4] = rng.bytes(4)
        else:
            del damaged[at : at + int(rng.integers(1, 20))]
        try:
            network = read(bytes(damaged), name)
        except InputError as error:
            messages.append(str(error))
        else:
            assert len(set(network.labels)) == network.node_count > network.targets.max()
    assert messages
    assert all(name in message and message.isprintable() for message in messages)


# A list of edges cut at the end of a line is a smaller list, and shows no sign of the loss.
LISTS = ("edges.csv", "indexed.csv", "german.csv", "unicode.txt", "graph.net")


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in LISTS])
def test_truncation_is_noticed(read, name):
    data = WRITERS[name](random_graph(name, seed=3))
    for share in 0.2, 0.4, 0.6, 0.8, 0.9:
        with pytest.raises(InputError):
            read(data[: int(share * len(data))], name)
