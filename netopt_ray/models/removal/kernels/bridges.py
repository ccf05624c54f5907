"""The pairs of nodes that each bridge joins, by depth-first search (Tarjan 1974)."""

import numpy as np

from netopt_ray.kernels.jit import InInts, OutFloats, kernel
from netopt_ray.models.removal.kernels.basics import InBools


@kernel
def split_pairs(
    starts: InInts,
    neighbours: InInts,
    links: InInts,
    removed: InBools,
    component_sizes: InInts,
    pairs: OutFloats,
) -> None:
    """Set `pairs` at the bridges among the links that remain. `component_sizes` is by node."""
    count = len(starts) - 1
    # When each node was reached, and the earliest node that its subtree has a link to.
    reached, earliest = np.full(count, -1), np.zeros(count, np.int64)
    subtree, came_by = np.ones(count, np.int64), np.full(count, -1)
    stack, next_entry, clock = np.empty(count, np.int64), starts[:-1].copy(), 0
    for root in range(count):
        if reached[root] >= 0:
            continue
        stack[0], depth = root, 1
        reached[root] = earliest[root] = clock
        clock += 1
        while depth:
            node = stack[depth - 1]
            entry = next_entry[node]
            if entry == starts[node + 1]:
                depth -= 1
                if depth:
                    parent, below = stack[depth - 1], subtree[node]
                    subtree[parent] += below
                    earliest[parent] = min(earliest[parent], earliest[node])
                    if earliest[node] > reached[parent]:
                        pairs[came_by[node]] = below * (component_sizes[node] - below)
                continue
            next_entry[node] += 1
            other, link = neighbours[entry], links[entry]
            if removed[link] or link == came_by[node]:
                continue
            if reached[other] >= 0:
                earliest[node] = min(earliest[node], reached[other])
            else:
                reached[other] = earliest[other] = clock
                came_by[other], stack[depth] = link, other
                clock, depth = clock + 1, depth + 1
