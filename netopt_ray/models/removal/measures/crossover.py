"""Partition crossover: the best that can be made of two plans, region by region.

The items that both plans remove cut the network into regions. No component of either plan spans
two of them, so each region can follow either plan, whatever the others do. Choosing so that the
energy is lowest within the budget is a knapsack problem.
"""

import numpy as np

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.decisions.choice import Choice

# The knapsack's table reaches this many steps of cost to either side of the first plan's.
_REACH = 128
# Where costs differ, they are rounded up to steps of this share of the mean cost.
_STEP = 1 / 8


def partition_crossover(
    first: Bools, second: Bools, regions: Ints, changes: Floats, choice: Choice
) -> Bools:
    """`regions` is by item. `changes` has what each region adds by following `second`."""
    before, after = (
        np.bincount(regions[p], choice.costs[p], len(changes)) for p in (first, second)
    )
    outlays = after - before
    differing = np.unique(regions[first != second])
    step = 1.0 if np.all(choice.costs[first | second] == 1) else _STEP
    steps = np.ceil(outlays[differing] / step).astype(np.int64)
    room = max(int((choice.limit - choice.spent(first)) / step), 0)
    chosen = differing[_knapsack(changes[differing], steps, room)]
    return np.where(np.isin(regions, chosen), second, first)


def _knapsack(changes: Floats, steps: Ints, room: int) -> list[int]:
    """The items of the lowest total change whose steps, of either sign, sum to `room` or less."""
    width = 2 * _REACH + 1
    lowest, taken = np.full(3 * width, np.inf), np.zeros((len(changes), width), np.bool_)
    table = lowest[width : 2 * width]
    table[_REACH] = 0.0
    for item in np.flatnonzero(np.abs(steps) < width).tolist():
        with_it = lowest[width - steps[item] : 2 * width - steps[item]] + changes[item]
        taken[item] = with_it < table
        np.minimum(table, with_it, out=table)
    place, chosen = int(np.argmin(table[: _REACH + room + 1])), []
    for item in range(len(changes) - 1, -1, -1):
        if taken[item, place]:
            chosen.append(item)
            place -= steps[item]
    return chosen
