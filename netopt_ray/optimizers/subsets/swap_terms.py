"""Keeping the swaps of `swap-search` to a decision's `keep` and `budget`."""

import numpy as np

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.state import Saved
from netopt_ray.decisions.choice import Choice

# Within a budget: the share of proposals that also give up a member, and that of those which do
# not spend what is then left. More members can do harm, as drivers do that raise λmax.
_DROPPING, _SAVING = 0.15, 0.1
# The free items of most promise, among which what is left of the budget is spent.
_SHORTLIST = 64


class SwapTerms(Saved):
    """The swaps move among the kept and the eligible items, which are numbered here from 0."""

    def __init__(self, choice: Choice) -> None:
        self.items: Ints = np.flatnonzero(choice.kept | np.isfinite(choice.costs))
        self.is_kept: Bools = choice.kept[self.items]
        self.costs: Floats = np.where(self.is_kept, 0.0, choice.costs[self.items])
        self.limit, self.has_budget = choice.limit, choice.count is None

    @property
    def usual_count(self) -> int:
        """How many members a plan has, if they are of average cost."""
        return int(np.clip(self.is_kept.sum() + self.limit, 1, len(self.items)))

    def per_cost(self, merits: Floats, power: float = 1.0) -> Floats:
        """Kept items have the most merit."""
        if not self.is_kept.all():
            merits = merits / np.where(self.is_kept, 1.0, self.costs) ** power
        return np.where(self.is_kept, 2 * merits.max() + 1e-300, merits)

    def fitted(
        self, members: Ints, entering: Ints, leaving: Ints, rng: np.random.Generator
    ) -> Ints:
        """Give up members until the rest can be paid for, and then spend what is left.

        `entering` and `leaving` have the items outside and inside the subset that `members` was
        drawn around, those of most promise first. The chance of each is inverse to its rank.
        """
        inside = self.is_kept.copy()
        inside[members] = True
        tried = inside.copy()
        tried[leaving] = True
        left = self.limit - self.costs[inside].sum()
        extra = self.has_budget and rng.random() < _DROPPING
        newcomers = rng.permutation(np.setdiff1d(members, leaving, assume_unique=True))
        for item in (*_by_chance(leaving[inside[leaving]], rng).tolist(), *newcomers.tolist()):
            if left >= 0 and not (extra and inside.sum() > 1):
                break
            if not self.is_kept[item]:
                inside[item], left, extra = False, left + self.costs[item], False
        if not (self.has_budget and inside.any() and rng.random() < _SAVING):
            fitting = entering[~tried[entering] & (self.costs[entering] <= left)]
            for item in _by_chance(fitting[:_SHORTLIST], rng).tolist():
                if self.costs[item] <= left:
                    inside[item], left = True, left - self.costs[item]
        return np.flatnonzero(inside) if inside.any() else np.sort(leaving)


def _by_chance(ranked: Ints, rng: np.random.Generator) -> Ints:
    return ranked[np.argsort(np.arange(1, len(ranked) + 1) * rng.exponential(size=len(ranked)))]
