"""`zip`: axes that move together, in place of being crossed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from netopt_ray.core.errors import suggest
from netopt_ray.sweep.axes import Entry, Variant, full_name
from netopt_ray.sweep.document import Document, Place

_EXAMPLE = "[[problem.drivers, network.n]]"


def read_zip(document: Document, entries: Sequence[Entry]) -> dict[str, int]:
    """The number of its group, by the name of each axis that is zipped."""
    groups = document.data.get("zip")
    if groups is None:
        return {}
    if not isinstance(groups, list) or not groups:
        raise document.error(("zip",), f"write lists of axes, as in {_EXAMPLE}.")
    # One group may stand without the brackets around all of them.
    is_lone = all(isinstance(name, str) for name in groups)
    lengths: dict[str, list[int]] = defaultdict(list)
    for entry in entries:
        for name, length in entry.lengths.items():
            lengths[name].append(length)
    sampled = {name for entry in entries for name in entry.sampled_names}
    numbers: dict[str, int] = {}
    for number, group in enumerate([groups] if is_lone else groups):
        place: Place = ("zip",) if is_lone else ("zip", number)
        if not isinstance(group, list) or len(group) < 2:
            raise document.error(place, f"name two axes or more, as in {_EXAMPLE}.")
        names = [full_name(str(name)) for name in group]
        for name in names:
            if name in numbers:
                raise document.error(place, f"{name} is named twice. Join its groups into one.")
            if name in sampled:
                raise document.error(
                    place, f"{name} is sampled. List its values with {{grid: [...]}}."
                )
            if name not in lengths:
                cure = suggest(name, lengths) if lengths else "Give it values with {grid: [...]}."
                raise document.error(place, f"{name} is not an axis of this sweep. {cure}")
            numbers[name] = number
        counts = {(name, length): None for name in names for length in lengths[name]}
        if len({length for _, length in counts}) > 1:
            found = ", ".join(f"{name} has {length:,}" for name, length in counts)
            raise document.error(
                place, f"these axes need equally many values, but {found}. Add or remove values."
            )
    return numbers


class Partners:
    """Finds the variants that are at the same steps of the zipped axes as some others."""

    def __init__(self, variants: Iterable[Variant]) -> None:
        self._all = list(variants)
        # Their numbers, by a group and then by the step in it. None stands for not being in it.
        self._by_step: dict[int, dict[int | None, list[int]]] = {}
        for group in {group for variant in self._all for group in variant.steps}:
            self._by_step[group] = defaultdict(list)
            for number, variant in enumerate(self._all):
                self._by_step[group][variant.steps.get(group)].append(number)

    def at(self, steps: Mapping[int, int]) -> list[Variant]:
        shared = [group for group in steps if group in self._by_step]
        if not shared:
            return self._all
        by_step = self._by_step[shared[0]]
        found = (self._all[number] for number in sorted(by_step[steps[shared[0]]] + by_step[None]))
        return [v for v in found if all(v.steps.get(g, steps[g]) == steps[g] for g in shared)]
