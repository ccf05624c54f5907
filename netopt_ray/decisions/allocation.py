"""Allocating an amount to each item, within a budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Bools, Candidates, Floats, Ints
from netopt_ray.core.decision import Plans
from netopt_ray.core.errors import InputError, SettingError, blaming
from netopt_ray.core.solution import Metrics, Variables
from netopt_ray.core.spaces import Box
from netopt_ray.decisions.entries import Entries, as_numbers, entries_of
from netopt_ray.decisions.items import Items
from netopt_ray.decisions.ranked import RankedPlans
from netopt_ray.decisions.rows import Rows
from netopt_ray.decisions.terms import Terms

# Rounding may overspend a budget by this share.
_ROUNDING = 1e-12


class BudgetBox(Box):
    """Amounts with a cost per unit. One may take all the budget, but a search starts near even.

    Args:
        costs: Of a unit of each amount.
        budget: What they may cost in all.
        fixed: The amounts that are decided, and NaN for the others. Their bounds are equal.
        most: The largest of any amount.
    """

    def __init__(self, costs: Floats, budget: float, fixed: Floats, most: float = np.inf) -> None:
        self.costs, self.is_free = costs, np.isnan(fixed)
        lower, self._is_capped = np.nan_to_num(fixed), np.isfinite(most)
        # What is decided stays feasible where it passes the budget by rounding.
        self.budget = max(budget, self.spent(lower))
        self.left = self.budget - self.spent(lower)
        alone = np.divide(self.left, costs, out=np.zeros(len(costs)), where=self.is_free)
        even = alone * min(2 / max(self.is_free.sum(), 1), 1)
        super().__init__(lower, lower + np.minimum(alone, most), lower + np.minimum(even, most))

    def spent(self, amounts: Floats) -> float:
        return float((amounts * self.costs).sum())

    def overspent(self, amounts: Floats) -> float:
        excess = self.spent(amounts) - self.budget
        return excess if excess > _ROUNDING * self.budget else 0.0

    def shared(self, weights: Floats) -> Floats:
        """The amounts that spend what is left of the budget in these proportions."""
        weights = weights * self.is_free
        amounts = weights * (self.left / (self.spent(weights) or 1))
        # What an amount cannot take, beyond `most`, goes to the others.
        while self._is_capped and (is_over := amounts > self.upper).any():
            amounts, weights = np.minimum(amounts, self.upper), weights * ~is_over
            rest = self.left - self.spent(amounts)
            amounts = amounts + weights * (rest / (self.spent(weights) or np.inf))
        return self.clip(amounts)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        points = super().sample(rng, count)
        for point in points:
            if self.overspent(point):
                point[:] = self.shared(point)
        return points


class Amounts(Plans):
    """An amount for each item, or for each of those in `variables`. A plan is its own candidate.

    Args:
        most: The largest amount, and the setting that says so.
    """

    space: Box

    def __init__(
        self, items: Items, kind: str, most: tuple[float, str], variables: Ints | None = None
    ) -> None:
        self.items, self.kind, self.most = items, kind, most
        self.variables = np.arange(len(items)) if variables is None else variables
        self.space = self._space()

    def _space(self) -> Box:
        return Box(np.zeros(len(self.variables)), self.most[0])

    def rows(self, candidate: Candidates) -> Variables:
        return self.items.rows(self.kind, self.variables, np.asarray(candidate, np.float64))

    def read(self, answer: Any) -> Candidates:
        """Take a mapping (what it leaves out gets 0), an amount for each, or one for all."""
        entries = self._entries(answer)
        check_amounts(entries, self.items, self.kind, *self.most)
        amounts = np.zeros(len(self.items))
        amounts[entries.items] = entries.values
        self._check(amounts, entries)
        return amounts[self.variables]

    def _entries(self, answer: Any) -> Entries:
        if isinstance(answer, Rows | Mapping) or hasattr(answer, "items"):
            entries = entries_of(self.items, answer)
            if entries.values is None:
                raise InputError(f"it has no column `value`, with each {self.kind}.")
            return entries
        values, count = as_numbers(answer), len(self.variables)
        if values.shape not in ((), (count,)):
            raise InputError(
                f"the values do not match the {self.items.plural}. Give a mapping from "
                f"{self.items.plural} to numbers, {count:,} numbers in their order, or one for all."
            )
        return Entries(self.variables, np.broadcast_to(values, count), lambda _: "")

    def _check(self, amounts: Floats, entries: Entries) -> None:
        for item in np.setdiff1d(entries.chosen, self.variables).tolist():
            raise InputError(
                f"{entries.place(item)}{self.items.name(item)} gets {amounts[item]:g}, but it is "
                f"excluded, or can have no {self.kind} with these settings."
            )


class Allocation(Amounts, RankedPlans):
    """Amounts on the terms of a decision. What a candidate overspends is its violation."""

    space: BudgetBox

    def __init__(
        self, terms: Terms, kind: str, most: float = np.inf, variables: Ints | None = None
    ) -> None:
        items, self.terms = terms.items, terms
        if not len(items):
            raise InputError(f"the network has no {items.plural} to allocate to.")
        # Each item's amount if that is decided, and else NaN.
        self.fixed = decided_amounts(terms, kind, most)
        super().__init__(items, kind, (most, ""), variables)
        if not self.space.is_free.any():
            if terms.given("keep") is None:
                raise SettingError("exclude", f"it leaves no {items.noun}. Exclude fewer.")
            self.notes += (f"`keep` decides every {items.noun}, so it is the plan.",)

    def _costs(self) -> Floats:
        """An item that gets nothing needs no cost, and has NaN without one."""
        is_kept: Bools = self.fixed > 0
        return self.terms.costs(np.isnan(self.fixed) | is_kept, free=is_kept)

    def _space(self) -> BudgetBox:
        budget, fixed = self.terms.budget, self.fixed[self.variables]
        assert budget is not None
        costs = np.nan_to_num(self._costs()[self.variables])
        self.terms.left_after(float(np.nansum(fixed * costs)), budget)
        return BudgetBox(costs, budget, fixed, self.most[0])

    def violations(self, candidates: Candidates) -> Floats:
        return np.array([self.space.overspent(np.asarray(row, np.float64)) for row in candidates])

    def metrics(self, candidate: Candidates) -> Metrics:
        return {"cost": self.space.spent(np.asarray(candidate, np.float64))}

    def by_merit(self, merits: Floats) -> Candidates:
        """Each item's share of the budget is its share of the merit."""
        space, merits = self.space, merits[self.variables]
        merits = merits if merits[space.is_free].any() else np.ones(len(merits))
        return space.shared(merits / np.where(space.is_free, space.costs, 1.0))

    def _check(self, amounts: Floats, entries: Entries) -> None:
        super()._check(amounts, entries)
        is_fixed = ~np.isnan(self.fixed)
        for item in np.flatnonzero(is_fixed & ~np.isclose(amounts, self.fixed, 1e-9, 0)).tolist():
            decided = self.fixed[item]
            cause = f"`keep` gives it {decided:g}" if decided else "it is excluded or kept at 0"
            raise InputError(
                f"{entries.place(item)}{self.items.name(item)} gets {amounts[item]:g}, but "
                f"{cause}. Change one of the two."
            )
        amounts[is_fixed] = self.fixed[is_fixed]


def decided_amounts(terms: Terms, kind: str, most: float = np.inf) -> Floats:
    """What `keep` gives each item, else 0 if it is excluded, and else NaN."""
    fixed = np.where(terms.excluded, 0.0, np.nan)
    if kept := terms.numbers("keep"):
        with blaming("keep"):
            check_amounts(kept, terms.items, kind, most, "")
        for item in kept.chosen[terms.excluded[kept.chosen]].tolist():
            terms.refuse_both(item)
        fixed[kept.items] = kept.values
    return fixed


def check_amounts(entries: Entries, items: Items, kind: str, most: float, setting: str) -> None:
    assert entries.values is not None
    outside = (entries.values < 0) | (entries.values > most)
    for item, value in zip(entries.items[outside].tolist(), entries.values[outside], strict=True):
        largest = f"`{setting}`, which is {most:g}" if setting else f"{most:g}"
        allowed = "be 0 or more" if np.isinf(most) else f"lie between 0 and {largest}"
        raise InputError(
            f"{entries.place(item)}{items.name(item)} has the {kind} {value:g}, which must "
            f"{allowed}."
        )
