"""Shortest-path betweenness of undirected, unweighted networks."""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.kernels.jit import InInts, OutFloats, kernel


def betweenness(starts: Ints, neighbours: Ints) -> Floats:
    """Return, for each node, the sum over pairs of the share of shortest paths through it."""
    loads = np.zeros(len(starts) - 1)
    _loads(starts, neighbours, np.ones(len(loads), np.int64), loads)
    return loads


def giant_loads(starts: Ints, neighbours: Ints, present: np.ndarray) -> Floats:
    """Return the betweenness within the largest component of `present`, and -1 elsewhere."""
    from scipy.sparse import csgraph, csr_array

    loads = np.zeros(len(present))
    nodes = np.flatnonzero(present)
    kept = np.zeros(len(present), np.int64)
    if len(nodes):
        matrix = csr_array((np.ones(len(neighbours)), neighbours, starts))[nodes][:, nodes]
        parts = csgraph.connected_components(matrix)[1]
        kept[nodes[parts == np.bincount(parts).argmax()]] = 1
    _loads(starts, neighbours, kept, loads)
    return np.where(kept, loads, -1.0)


@kernel
def _loads(starts: InInts, neighbours: InInts, kept: InInts, loads: OutFloats) -> None:
    count = len(loads)
    queue = np.empty(count, np.int64)
    for source in np.flatnonzero(kept):
        level, paths, onward = np.full(count, -1), np.zeros(count), np.zeros(count)
        queue[0], level[source], paths[source] = source, 0, 1.0
        head, tail = 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if kept[other] and level[other] < 0:
                    level[other], queue[tail] = level[node] + 1, other
                    tail += 1
                if level[other] == level[node] + 1:
                    paths[other] += paths[node]
        for node in queue[tail - 1 : 0 : -1]:
            loads[node] += 0.5 * paths[node] * onward[node]
            for other in neighbours[starts[node] : starts[node + 1]]:
                if level[other] == level[node] - 1:
                    onward[other] += onward[node] + 1 / paths[node]
