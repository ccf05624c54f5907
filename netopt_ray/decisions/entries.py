"""The items that a user names, in a list, a mapping or a table, each with any value."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.decisions.items import Items
from netopt_ray.decisions.rows import Rows


@dataclass(frozen=True)
class Entries:
    """Distinct items, in the order in which they were named."""

    items: Ints
    # None where only the items were listed.
    values: Floats | None
    # From an item to the start of a message about it, which has its file and line if it has any.
    place: Callable[[int], str]

    @property
    def chosen(self) -> Ints:
        """An item with the value 0 is listed, but not chosen."""
        return self.items if self.values is None else self.items[self.values != 0]


def entries_of(items: Items, given: Any) -> Entries:
    if isinstance(given, Rows):
        return _entries(items, items.keys_in(given), given.columns.get("value"), given.place)
    # A mapping, or a pandas Series.
    if hasattr(given, "items"):
        pairs = list(given.items())
        return _entries(items, [key for key, _ in pairs], [value for _, value in pairs])
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"list the {items.plural}, each by its {items.key_form}.")
    return _entries(items, [key.tolist() if hasattr(key, "tolist") else key for key in given], None)


def as_numbers(values: Any, finite: bool = True) -> Floats:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("the values of a plan must be numbers.") from None
    if finite and not np.isfinite(numbers).all():
        raise InputError("the values of a plan must be finite numbers.")
    return numbers


def _entries(
    items: Items,
    keys: Sequence[Any],
    values: Sequence[Any] | None,
    place: Callable[[int], str] = lambda _: "",
) -> Entries:
    found = _positions(items, keys, place)
    numbers = None if values is None else as_numbers(values, finite=False)
    if numbers is not None and numbers.ndim != 1:
        raise InputError(f"give one number for each {items.noun}.")
    for row in [] if numbers is None else np.flatnonzero(~np.isfinite(numbers)).tolist():
        raise InputError(f"{place(row)}{items.name(found[row])} has no finite number. Give it one.")
    _, firsts, which = np.unique(found, return_index=True, return_inverse=True)
    for row in np.flatnonzero(firsts[which] != np.arange(len(found))).tolist():
        first = firsts[which[row]]
        is_other_name = items.have_two_names and str(keys[row][0]) != str(keys[first][0])
        if not is_other_name or (numbers is not None and numbers[row] != numbers[first]):
            raise InputError(
                f"{place(row)}{items.name(found[row])} stands more than once. Keep one of them."
            )
    rows = np.sort(firsts)
    return Entries(
        found[rows],
        None if numbers is None else numbers[rows],
        lambda item: place(int((found == item).argmax())) if item in found else "",
    )


def _positions(items: Items, keys: Sequence[Any], place: Callable[[int], str]) -> Ints:
    try:
        return items.positions(keys)
    except InputError:
        # Again one at a time, to find the row.
        for row, key in enumerate(keys):
            try:
                items.positions([key])
            except InputError as error:
                raise InputError(f"{place(row)}{error}") from None
        raise
