"""Clustering a graph, and annealing a partition of it under a budget for the cut.

As in the annealing of nodes, the budget is no wall: each unit of cost has a price, which follows
the spending so that it stays near the budget.
"""

import math

import numpy as np

from netopt_ray.core.arrays import Ints
from netopt_ray.kernels.jit import InFloats, InInts, OutInts, inline_no_refcount, kernel
from netopt_ray.models.removal.kernels.basics import below, uniform

# The price and the temperature are adjusted after this many moves.
_ROUND = 32
_MOVE_WORK = 20
# The share of the moves that give a cluster a part of its own.
_SPLITTING = 0.2
# Over this last share of the work, the temperature falls to 0.
_QUENCHING = 0.15
# The most by which the logarithm of the price can move in a whole run.
_PRICE_SPEED = 100


@kernel
def cluster(
    starts: InInts,
    neighbours: InInts,
    costs: InFloats,
    sizes: InInts,
    parts: InInts,
    seed: int,
    leaders: OutInts,
) -> None:
    """Let each node that is still alone join the cluster in its part that holds it most tightly.

    That is by the cost of the links between them over the product of their sizes, with some noise.
    """
    count, stream = len(sizes), np.zeros(1, np.uint64)
    stream[0] = seed
    order, grown = np.arange(count), sizes.copy()
    for node in range(count):
        leaders[node] = node
        other = below(stream, node + 1)
        order[node], order[other] = order[other], order[node]
    pull = np.zeros(count)
    for at in range(count):
        node = int(order[at])
        if leaders[node] != node or grown[node] != sizes[node]:
            continue
        for entry in range(starts[node], starts[node + 1]):
            pull[leaders[neighbours[entry]]] += costs[entry]
        best, tightest = node, 0.0
        for entry in range(starts[node], starts[node + 1]):
            leader = leaders[neighbours[entry]]
            tightness = pull[leader] / grown[leader] * (1 + uniform(stream))
            if parts[leader] == parts[node] and tightness > tightest:
                best, tightest = int(leader), tightness
            pull[leader] = 0.0
        if best != node:
            leaders[node] = best
            grown[best] += sizes[node]


@inline_no_refcount
def _set_member(node: int, is_member: bool, members: Ints, places: Ints, count: int) -> int:
    """Keep a set whose first `count` of `members` are in it. Return the new count."""
    if is_member == (places[node] < count):
        return count
    edge = count if is_member else count - 1
    other, place = members[edge], places[node]
    members[edge], members[place] = node, other
    places[node], places[other] = edge, place
    return count + 1 if is_member else count - 1


@kernel
def anneal_parts(
    starts: InInts,
    neighbours: InInts,
    costs: InFloats,
    sizes: InInts,
    energies: InFloats,
    budget: float,
    work: int,
    hot: float,
    cold: float,
    price: float,
    by_largest: bool,
    seed: int,
    parts: OutInts,
) -> tuple[float, float, float]:
    """Change `parts`, which are below the count of nodes, to the best seen within the budget.

    Returns the last price, and the best's largest size (0 unless `by_largest`) and energy. If none
    was within the budget, those are infinite, and `parts` is the last state.
    """
    count, stream = len(sizes), np.zeros(1, np.uint64)
    stream[0] = seed
    now, filled, outside = parts.copy(), np.zeros(count, np.int64), np.zeros(count, np.int64)
    # Three sets: the nodes with a cut link, the empty parts, and the nodes moved since the best.
    border, border_at, border_count = np.arange(count), np.arange(count), 0
    empty, empty_at, empty_count = np.arange(count), np.arange(count), 0
    moved, moved_at, moved_count = np.arange(count), np.arange(count), 0
    spent, energy, parts_of_size = 0.0, 0.0, np.zeros(len(energies), np.int64)
    for node in range(count):
        filled[now[node]] += sizes[node]
        for entry in range(starts[node], starts[node + 1]):
            if now[neighbours[entry]] != now[node]:
                outside[node] += 1
                spent += costs[entry] / 2
        border_count = _set_member(node, outside[node] > 0, border, border_at, border_count)
    largest = 0
    for part in range(count):
        empty_count = _set_member(part, filled[part] == 0, empty, empty_at, empty_count)
        energy += energies[filled[part]]
        parts_of_size[filled[part]] += 1
        largest = max(largest, filled[part])
    # Spending this far above the budget doubles the price.
    width, least_price = max(2.0, math.sqrt(budget)), 1e-6 * price
    lowest, done = (np.inf, np.inf), 0
    while True:
        share, began, overspent = min(done / max(work, 1), 1.0), done, 0.0
        heat = hot * math.exp(share * math.log(cold / hot)) * min(1.0, (1 - share) / _QUENCHING)
        for _ in range(_ROUND):
            standing = (float(largest) if by_largest else 0.0, energy)
            if spent <= budget and standing < lowest:
                lowest = standing
                for at in range(moved_count):
                    parts[moved[at]] = now[moved[at]]
                moved_count = 0
            overspent += spent - budget
            done += _MOVE_WORK
            if border_count and uniform(stream) > _SPLITTING:
                node = border[below(stream, border_count)]
                # The part at the far end of one of its cut links.
                entry, skipped = starts[node], below(stream, outside[node])
                while now[neighbours[entry]] == now[node] or skipped:
                    skipped -= now[neighbours[entry]] != now[node]
                    entry += 1
                new = now[neighbours[entry]]
            elif empty_count:
                node, new = below(stream, count), empty[0]
            else:
                continue
            old, size, step = now[node], sizes[node], 0.0
            done += 2 * (starts[node + 1] - starts[node])
            for entry in range(starts[node], starts[node + 1]):
                part = now[neighbours[entry]]
                step += costs[entry] * (int(part == old) - int(part == new))
            change = energies[filled[old] - size] - energies[filled[old]]
            change += energies[filled[new] + size] - energies[filled[new]]
            rate = 1 + min(max((spent + step / 2 - budget) / width, -0.9), 3.0)
            if change + step * price * rate > -heat * price * math.log(1 - uniform(stream)):
                continue
            energy, spent, now[node], outside[node] = energy + change, spent + step, new, 0
            for entry in range(starts[node], starts[node + 1]):
                other = neighbours[entry]
                outside[node] += now[other] != new
                outside[other] += int(now[other] == old) - int(now[other] == new)
                border_count = _set_member(
                    other, outside[other] > 0, border, border_at, border_count
                )
            border_count = _set_member(node, outside[node] > 0, border, border_at, border_count)
            moved_count = _set_member(node, True, moved, moved_at, moved_count)
            for part, gained in ((old, -size), (new, size)):
                parts_of_size[filled[part]] -= 1
                filled[part] += gained
                parts_of_size[filled[part]] += 1
                empty_count = _set_member(part, filled[part] == 0, empty, empty_at, empty_count)
            if by_largest:
                largest = max(largest, filled[new])
                while not parts_of_size[largest]:
                    largest -= 1
        if share == 1:
            break
        speed = min(0.1, _PRICE_SPEED * (done - began) / work)
        price *= 1 + speed * min(max(overspent / _ROUND / width, -1.0), 1.0)
        price = max(price, least_price)
    if lowest[1] == np.inf:
        for node in range(count):
            parts[node] = now[node]
    return price, lowest[0], lowest[1]
