"""The betweenness of links (Brandes 2008), one source at a time."""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.kernels.jit import InInts, OutFloats, kernel


def link_betweenness(network: Network, sources: Ints) -> Floats:
    """The shortest paths on each link, of those between these nodes and all others.

    With all nodes as sources, an undirected network counts each pair twice.
    """
    loads = np.zeros(network.edge_count)
    _add_loads(*network.adjacency, np.ascontiguousarray(sources, np.int64), loads)
    return loads


@kernel
def _add_loads(
    starts: InInts, neighbours: InInts, links: InInts, sources: InInts, loads: OutFloats
) -> None:
    count = len(starts) - 1
    hops, queue = np.full(count, -1), np.empty(count, np.int64)
    paths, beyond = np.zeros(count), np.zeros(count)
    # The entries that lie on shortest paths, and the node that each leaves from.
    steps, origins = np.empty(len(neighbours), np.int64), np.empty(len(neighbours), np.int64)
    for source in sources:
        hops[source], paths[source], queue[0] = 0, 1.0, source
        head, tail, taken = 0, 1, 0
        while head < tail:
            node = queue[head]
            head += 1
            for entry in range(starts[node], starts[node + 1]):
                other = neighbours[entry]
                if hops[other] < 0:
                    hops[other], queue[tail] = hops[node] + 1, other
                    tail += 1
                if hops[other] > hops[node]:
                    paths[other] += paths[node]
                    steps[taken], origins[taken] = entry, node
                    taken += 1
        for step in range(taken - 1, -1, -1):
            node, other = origins[step], neighbours[steps[step]]
            load = paths[node] / paths[other] * (1 + beyond[other])
            loads[links[steps[step]]] += load
            beyond[node] += load
        for node in queue[:tail]:
            hops[node], paths[node], beyond[node] = -1, 0.0, 0.0
