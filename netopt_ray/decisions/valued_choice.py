"""Choosing some items, and an amount for each of them."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.solution import Variables
from netopt_ray.core.spaces import Box, ValuedSubset
from netopt_ray.decisions.allocation import check_amounts
from netopt_ray.decisions.choice import Choice
from netopt_ray.decisions.entries import entries_of


class ValuedChoice(Choice):
    """The kept items' amounts are searched too.

    A candidate has the members, their amounts, and then the amounts of the kept items.

    Args:
        most: The largest amount, and the setting that says so.
        usual: What `by_merit` gives each item.
    """

    space: ValuedSubset

    def __init__(self, *choice: Any, most: tuple[float, str], usual: float, **more: Any) -> None:
        super().__init__(*choice, **more)
        self.most, self.usual, self.notes = most, usual, ()
        amounts = Box(np.zeros(self.subset.k + self.kept.sum()), most[0])
        self.space = ValuedSubset(self.subset, amounts)

    def split(self, candidate: Candidates) -> tuple[Ints, Floats]:
        """The items of its plan, and their amounts."""
        _, items, amounts = next(self._by_length(candidate[np.newaxis]))
        return items[0], amounts[0]

    def joined(self, items: Ints, amounts: Floats) -> Candidates:
        """The inverse of `split`. The items are in rising order."""
        is_kept = self.kept[items]
        members = self.candidate(self.mask(items[~is_kept]))
        blanks = np.zeros(len(members) - np.count_nonzero(~is_kept))
        return np.concatenate([members, amounts[~is_kept], blanks, amounts[is_kept]])

    def _by_length(self, candidates: Candidates) -> Iterator[tuple[Any, ...]]:
        members, amounts = self.space.split(candidates)
        if self.is_plain:
            yield slice(None), self.eligible[members], amounts
            return
        for rows, items, columns in self._gathered(members):
            yield rows, items, np.take_along_axis(amounts[rows], columns, axis=1)

    def by_merit(self, merits: Floats) -> Candidates:
        amounts = np.full(self.space.values.dimensions, self.usual)
        return np.concatenate([super().by_merit(merits), amounts])

    def rows(self, candidate: Candidates) -> Variables:
        return self.items.rows(self.kind, *self.split(candidate))

    def read(self, answer: Any) -> Candidates:
        """Take a mapping from the items to their amounts."""
        entries = entries_of(self.items, answer)
        if entries.values is None:
            raise InputError(f"a plan maps each chosen {self.items.noun} to its {self.kind}.")
        check_amounts(entries, self.items, self.kind, *self.most)
        amounts = np.zeros(len(self.items))
        amounts[entries.items] = entries.values
        # An item may be chosen and get 0. Where there is no room for that, 0 means not chosen.
        with contextlib.suppress(InputError):
            self.checked(items := np.sort(entries.items))
            return self.joined(items, amounts[items])
        items = np.sort(entries.items[(entries.values != 0) | self.kept[entries.items]])
        self.checked(items, entries)
        return self.joined(items, amounts[items])
