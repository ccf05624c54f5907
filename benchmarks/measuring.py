"""Timing, inputs and output that the benchmarks share."""

import math
import os
import time
from pathlib import Path

import networkx as nx
import numpy as np

from netopt_ray.networks import NETWORKS


def best_times(*works, seconds=1.0, rounds=5):
    """The least time of each piece of work. They take turns, so that all meet the same noise."""
    results = [work() for work in works]
    best = [math.inf] * len(works)
    for round_ in range(rounds):
        for index, work in enumerate(works):
            if round_ and best[index] > 2 * seconds:
                continue
            deadline = time.perf_counter() + seconds / rounds
            while True:
                started = time.perf_counter()
                work()
                ended = time.perf_counter()
                best[index] = min(best[index], ended - started)
                if ended > deadline:
                    break
    return best, results


def built(kind, **settings):
    return NETWORKS[kind](**settings).build(np.random.default_rng(0))


def published(name):
    """A published network, or None without the folder that NETOPT_TEST_NETWORKS names."""
    folder = os.environ.get("NETOPT_TEST_NETWORKS")
    if not folder:
        print(f"(skipped {name}: NETOPT_TEST_NETWORKS is not set)")
        return None
    return built("file", path=str(Path(folder) / name))


def edges_of(network):
    return list(zip(network.sources.tolist(), network.targets.tolist(), strict=True))


def graph_of(network):
    graph = nx.empty_graph(network.node_count)
    graph.add_edges_from(edges_of(network))
    return graph


def span(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size or unit == "µs":
            return f"{seconds / size:.3g} {unit}"
    raise AssertionError


def times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×"


def header(*titles):
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
