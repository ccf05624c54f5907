"""The terms of a decision on one network: what `exclude`, `keep`, `cost` and `budget` say."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.errors import InputError, SettingError, blaming
from netopt_ray.decisions.entries import Entries, entries_of
from netopt_ray.decisions.items import Items
from netopt_ray.decisions.rows import Rows

# Sums of costs may pass a budget by this share, which is rounding.
ROUNDING = 1e-10
# Far from where a quotient of two costs, or of a budget and a cost, would overflow.
_CHEAPEST, _DEAREST = 1e-100, 1e100
_TRUE = {"true", "t", "yes", "y", "1", "1.0"}
_FALSE = {"false", "f", "no", "n", "0", "0.0", ""}


class Terms:
    """Each setting is read when it is first needed.

    Args:
        items: What is decided on.
        settings: The problem's. One that it lacks counts as not given.
        files: The `Rows` of each setting that names a table.
    """

    def __init__(
        self, items: Items, settings: object = None, files: Mapping[str, Any] | None = None
    ) -> None:
        self.items, self._settings, self._files = items, settings, files or {}

    def given(self, setting: str) -> Any:
        """The setting's value, or the rows of the table that it names."""
        return self._files.get(setting, getattr(self._settings, setting, None))

    @property
    def budget(self) -> float | None:
        budget: float | None = self.given("budget")
        return budget

    @cached_property
    def excluded(self) -> Bools:
        return self.marked("exclude")

    def marked(self, setting: str) -> Bools:
        marks = np.zeros(len(self.items), np.bool_)
        marks[self.listed(setting)] = True
        return marks

    def listed(self, setting: str) -> Ints:
        """The items that a setting lists, or at which the attribute that it names is true."""
        given = self.given(setting)
        if isinstance(given, str):
            return self._true_at(given, setting)
        # Naming an item twice in a list does no harm.
        named = given.by_step() if isinstance(given, Rows) else list(dict.fromkeys(given or []))
        with blaming(setting):
            return entries_of(self.items, named).chosen

    def numbers(self, setting: str) -> Entries | None:
        """The items to which a setting gives a number."""
        given = self.given(setting)
        if given is None:
            return None
        if isinstance(given, str):
            return self._numbers_in(given, setting)
        with blaming(setting):
            entries = entries_of(self.items, _as_rows(given) if isinstance(given, list) else given)
            if entries.values is None:
                raise InputError("its table has no column `value`, with the amounts. Add one.")
        return entries

    def costs(self, needed: Bools, free: Bools | None = None, setting: str = "cost") -> Floats:
        """Each item's cost: 1 without the setting, and NaN where it gives none.

        The `needed` items must have one, which may be 0 only for those that are `free`.
        """
        entries, items = self.numbers(setting), self.items
        if entries is None:
            return np.ones(len(items))
        costs = np.full(len(items), np.nan)
        costs[entries.items] = entries.values
        for item in np.flatnonzero(needed & np.isnan(costs)).tolist():
            raise SettingError(
                setting, f"{items.name(item)} has no cost. Give it one, or exclude it."
            )
        is_sound = (costs >= _CHEAPEST) & (costs <= _DEAREST)
        is_sound |= False if free is None else free & (costs == 0)
        for item in np.flatnonzero(needed & ~is_sound).tolist():
            cure = "above 0" if costs[item] <= 0 else f"from {_CHEAPEST:g} to {_DEAREST:g}"
            raise SettingError(
                setting,
                f"{entries.place(item)}{items.name(item)} costs {costs[item]:g}. "
                f"Give every {items.noun} a cost {cure}, or exclude it.",
            )
        return np.where(is_sound, costs, np.nan)

    def refuse_both(self, item: int) -> NoReturn:
        """For an item that `keep` would change, though it is excluded."""
        raise SettingError("keep", f"{self.items.name(item)} is excluded too. Name it in one only.")

    def left_after(self, kept_cost: float, budget: float, setting: str = "budget") -> float:
        """What remains to be spent beside what `keep` has decided."""
        if kept_cost > budget * (1 + ROUNDING):
            raise SettingError(
                "keep",
                f"what it keeps costs {kept_cost:,.6g}, and `{setting}` is {budget:,.6g}. "
                "Raise that, or keep less.",
            )
        return max(budget - kept_cost, 0.0)

    def _true_at(self, attribute: str, setting: str) -> Ints:
        texts = self.items.attribute(attribute, setting)
        words = [(text or "").strip().casefold() for text in texts]
        for item, word in enumerate(words):
            if word not in _TRUE and word not in _FALSE:
                raise SettingError(
                    setting,
                    f"{self.items.name(item)} has '{texts[item]}' for '{attribute}'. "
                    "Use true or false, yes or no, or 1 or 0.",
                )
        return np.flatnonzero([word in _TRUE for word in words])

    def _numbers_in(self, attribute: str, setting: str) -> Entries:
        found = {}
        for item, text in enumerate(self.items.attribute(attribute, setting)):
            if not text:
                continue
            try:
                found[item] = float(text)
            except ValueError:
                found[item] = np.nan
            if not np.isfinite(found[item]):
                raise SettingError(
                    setting,
                    f"{self.items.name(item)} has '{text}' for '{attribute}'. Give a number.",
                )
        return Entries(np.array([*found], np.int64), np.array([*found.values()]), lambda _: "")


def _as_rows(links: list[tuple[str, str, float]]) -> Rows:
    names = ("source", "target", "value")
    return Rows({name: [link[at] for link in links] for at, name in enumerate(names)})
