"""Moves that keep exactly k items. Each row holds distinct members, in any order."""

import numpy as np

from netopt_ray.core.arrays import Bools, Ints
from netopt_ray.core.spaces import Subset


def aligned(members: Ints, target: Ints) -> Ints:
    """Reorder each row so that the items it shares with `target` stand where they do there.

    Its other items fill the remaining places in their present order. Any mixture of an aligned
    row and `target`, place by place, is again a subset.
    """
    order = np.argsort(target)
    places = order[np.searchsorted(target, members, sorter=order) % len(target)]
    shared = target[places] == members
    vacant = np.ones(members.shape, dtype=np.bool_)
    vacant[np.nonzero(shared)[0], places[shared]] = False
    result = np.tile(target, (len(members), 1))
    result[vacant] = members[~shared]
    return result


def swapped(members: Ints, leaving: Bools, subset: Subset, rng: np.random.Generator) -> Ints:
    """Swap the members marked `leaving` for distinct random items from outside their row.

    A row with more leavers than there are such items swaps only the first of them.
    """
    outside = subset.n - subset.k
    result = members.copy()
    turn = np.cumsum(leaving, axis=1)
    rows, places = np.nonzero(leaving & (turn <= outside))
    if not len(rows):
        return result
    picks = Subset(outside, min(outside, int(turn.max())))
    ranks = picks.members(picks.box.sample(rng, len(members)), rng)[rows, turn[rows, places] - 1]
    # The r-th item outside a row is r, plus the members that have at most r outsiders below them.
    # Offsets keep the rows apart, so that one search serves them all.
    offsets = subset.n * np.arange(len(members))
    below = np.sort(members, axis=1) - np.arange(subset.k) + offsets[:, None]
    passed = np.searchsorted(below.ravel(), ranks + offsets[rows], side="right") - rows * subset.k
    result[rows, places] = ranks + passed
    return result


def one_place(rows: Bools, k: int, rng: np.random.Generator) -> Bools:
    """Mark one random place in each of the chosen rows."""
    marked: Bools = rows[:, None] & (np.arange(k) == rng.integers(k, size=(len(rows), 1)))
    return marked
