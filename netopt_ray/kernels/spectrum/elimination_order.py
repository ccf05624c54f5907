"""The order in which to eliminate a network's nodes, and the links that this fills in."""

import heapq
from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.kernels.lanes import WIDTH
from netopt_ray.kernels.spectrum.pinned_lanes import Indices


class EliminationOrder(NamedTuple):
    """Column c of the factor has the entries `starts[c]:starts[c + 1]`."""

    places: Ints  # each node's column
    slots: Ints  # each link's entry
    starts: Indices
    rows: Indices  # each entry's row, times WIDTH
    targets: Indices  # the entry that each pair of a column's entries updates, times WIDTH
    signs: Floats  # per column: uneven numbers whose sign alternates along most links


def elimination_order(network: Network, most_updates: float) -> EliminationOrder | None:
    """Order by minimum degree. Return None if one factorisation takes more than `most_updates`."""
    found = minimum_degree(network, most_updates)
    if found is None:
        return None
    order, columns = found
    size = network.node_count
    places = np.argsort(order)
    lengths = np.array([len(column) for column in columns], dtype=np.int64)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    members = places[np.array([node for column in columns for node in column], dtype=np.int64)]
    keys = np.sort(np.repeat(np.arange(size), lengths) * size + members)
    rows = keys % size

    pair_starts = np.concatenate([[0], np.cumsum(lengths * (lengths - 1) // 2)])
    targets = np.empty(pair_starts[-1], dtype=np.uint32)
    for length in np.unique(lengths):
        alike = np.flatnonzero(lengths == length)[:, None]
        earlier, later = (rows[starts[alike] + side] for side in np.triu_indices(length, 1))
        entries = np.searchsorted(keys, earlier * size + later)
        targets[pair_starts[alike] + np.arange(entries.shape[1])] = WIDTH * entries

    ends = np.sort([places[network.sources], places[network.targets]], axis=0)
    slots = np.searchsorted(keys, ends[0] * size + ends[1])
    signs = _alternating_signs(network)[order] * np.random.default_rng(0).uniform(0.5, 1, size)
    offsets = (WIDTH * rows).astype(np.uint32)
    return EliminationOrder(places, slots, starts.astype(np.uint32), offsets, targets, signs)


def _neighbour_lists(network: Network) -> list[list[int]]:
    starts, neighbours = network.adjacency.starts.tolist(), network.adjacency.neighbours.tolist()
    return [neighbours[starts[node] : starts[node + 1]] for node in range(network.node_count)]


def minimum_degree(
    network: Network, most_updates: float
) -> tuple[list[int], list[set[int]]] | None:
    """Return the nodes in order of elimination, and the neighbours that each then has."""
    linked = [set(neighbours) for neighbours in _neighbour_lists(network)]
    # Ties go to the node that has waited longest. Consecutive columns then seldom depend on each
    # other, and the processor overlaps them.
    changed, base = [0] * len(linked), len(linked) + 1
    # Degree, time of change and node are the digits of one number, which compares quickly.
    waiting = [len(neighbours) * base**2 + node for node, neighbours in enumerate(linked)]
    heapq.heapify(waiting)
    order: list[int] = []
    updates = 0
    while waiting:
        rest, node = divmod(heapq.heappop(waiting), base)
        degree, when = divmod(rest, base)
        if when != changed[node]:
            continue
        updates += degree * (degree - 1) // 2
        # Its neighbours become a clique, whose own elimination is still to come.
        if updates + degree * (degree - 1) * (degree - 2) // 6 > most_updates:
            return None
        order.append(node)
        for other in linked[node]:
            linked[other] |= linked[node]
            linked[other] -= {node, other}
            changed[other] = len(order)
            heapq.heappush(waiting, (len(linked[other]) * base + len(order)) * base + other)
    return order, [linked[node] for node in order]


def _alternating_signs(network: Network) -> Floats:
    """The parity of a breadth-first search: on a tree, the signs of the highest eigenvector."""
    neighbours = _neighbour_lists(network)
    signs = [0.0] * len(neighbours)
    for root in range(len(neighbours)):
        if signs[root]:
            continue
        signs[root], queue = 1.0, [root]
        for node in queue:
            for other in neighbours[node]:
                if not signs[other]:
                    signs[other] = -signs[node]
                    queue.append(other)
    return np.array(signs)
