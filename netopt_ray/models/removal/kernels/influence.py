"""Removing one node at a time by its degree or its collective influence in what remains."""

import numpy as np

from netopt_ray.kernels.jit import InFloats, InInts, OutInts, kernel
from netopt_ray.models.removal.kernels.heap import arrange, sink


@kernel
def remove_influential(
    starts: InInts,
    neighbours: InInts,
    costs: InFloats,
    budget: float,
    radius: int,
    order: OutInts,
) -> int:
    """Spend the budget on the highest score per cost. Return how many nodes `order` then lists.

    With a radius of 0 the score is the degree k. With 1 or 2 it is (k − 1) Σ (kⱼ − 1) over the
    nodes j at that distance, and the degree breaks ties. None of these ever rises, so a score
    need only be brought up to date at the top of the heap.
    """
    count, taken = len(costs), 0
    removed = np.zeros(count, np.bool_)
    degrees, marks = np.empty(count, np.int64), np.zeros(count, np.int64)
    heap, keys, size, visit = np.empty(count, np.int64), np.empty(count), count, 0
    for node in range(count):
        degrees[node], heap[node], keys[node] = starts[node + 1] - starts[node], node, -np.inf
    arrange(heap, size, keys)
    while size:
        node = heap[0]
        around = neighbours[starts[node] : starts[node + 1]]
        fits, frontier, visit = costs[node] <= budget, 0, visit + 1
        if fits and radius:
            marks[node] = visit
            for other in around:
                marks[other] = visit
            for other in around:
                if removed[other]:
                    continue
                if radius == 1:
                    frontier += degrees[other] - 1
                    continue
                for far in neighbours[starts[other] : starts[other + 1]]:
                    if marks[far] != visit and not removed[far]:
                        marks[far] = visit
                        frontier += degrees[far] - 1
        key = -((degrees[node] - 1) * frontier + degrees[node] / count) / costs[node]
        if fits and key > keys[node]:
            keys[node] = key
        else:
            if fits:
                removed[node], budget = True, budget - costs[node]
                order[taken], taken = node, taken + 1
                for other in around:
                    degrees[other] -= 1
            size -= 1
            heap[0] = heap[size]
        sink(heap, size, keys, 0)
    return taken
