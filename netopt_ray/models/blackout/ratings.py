"""Plans of added rating, whose items are the branches of a grid."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.solution import Variables
from netopt_ray.core.text import quoted
from netopt_ray.decisions.allocation import Allocation
from netopt_ray.decisions.entries import Entries
from netopt_ray.decisions.items import Items, Links
from netopt_ray.decisions.rows import Rows
from netopt_ray.decisions.terms import Terms
from netopt_ray.models.blackout.base_case import BaseCase
from netopt_ray.models.blackout.buses import are_ends, names_of_buses, nodes_of_buses, spellings
from netopt_ray.models.blackout.outages import branch_index


class Branches(Items):
    """A key is a branch's number, its two buses if no other branch joins them, or all three."""

    noun, plural, key_form = "branch", "branches", "number"

    def __init__(self, network: Network, case: BaseCase) -> None:
        super().__init__(network)
        self.case = case

    def __len__(self) -> int:
        return len(self.case.rating)

    def name(self, item: int) -> str:
        return f"branch {item + 1}"

    def positions(self, keys: Sequence[Any]) -> Ints:
        return np.array(list(map(self._position, keys)), np.int64)

    def keys_in(self, rows: Rows) -> Sequence[Any]:
        """Each row may name its branch in any of the ways, and all that it says must hold."""
        blank, keys = [None] * len(rows), []
        cells = (rows.columns.get(name, blank) for name in ("source", "target", "branch"))
        for row, (source, target, number) in enumerate(zip(*cells, strict=True)):
            if number is None and None in (source, target):
                raise InputError(f"{rows.place(row)}every row needs its branch or its buses.")
            buses = ["" if bus is None else bus for bus in (source, target)]
            keys.append(tuple(buses) if number is None else (*buses, int(number)))
        return keys

    def attribute(self, name: str, setting: str) -> Sequence[str | None]:
        values = (*self.network.link_attribute(name, setting), None)
        return [values[link] for link in self._links]

    def of_network(self, values: Floats) -> Floats:
        return np.append(values, 0.0)[self._links]

    def rows(self, kind: str, items: Ints, values: Floats) -> Variables:
        sources, targets = (ends[items] for ends in self._ends)
        return Variables(kind, values, source=sources, target=targets, number=items + 1)

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        nodes = nodes_of_buses(self.network)
        return nodes[self.case.source], nodes[self.case.target]

    @cached_property
    def _links(self) -> Ints:
        """The network's link along each branch, or -1."""
        return Links(self.network).joining(*self._ends)

    @cached_property
    def _buses(self) -> list[list[str]]:
        return names_of_buses(self.network)

    @cached_property
    def _live_at(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for branch in self.case.live.tolist():
            for bus in (self.case.source[branch], self.case.target[branch]):
                for name in self._buses[bus]:
                    found[name].append(branch)
        return found

    def _position(self, key: Any) -> int:
        parts = tuple(key) if isinstance(key, tuple | list) else (key,)
        named = [str(part) for part in parts[:2]]
        between = " and ".join(sorted(filter(None, named)))
        if len(parts) == 2:
            near = (
                branch for name in spellings(named[0]) for branch in self._live_at.get(name, [])
            )
            found = {branch for branch in near if self._joins(branch, *named)}
            if len(found) != 1 or not all(named):
                raise InputError(
                    f"{len(found)} branches join buses {between}. Give a `branch` number."
                )
            return found.pop()
        if not (number := str(parts[-1]).strip().removesuffix(".0")).removeprefix("-").isdecimal():
            raise InputError(f"a branch: {quoted(parts[-1])} is not a whole number.")
        branch = branch_index(int(number), self.case)
        if len(parts) > 1 and not self._joins(branch, *named):
            own = " and ".join(self.network.labels[ends[branch]] for ends in self._ends)
            raise InputError(
                f"branch {branch + 1} does not join buses {between}, but {own}. Is this for "
                "another grid?"
            )
        return branch

    def _joins(self, branch: int, source: str, target: str) -> bool:
        case = self.case
        one, other = self._buses[case.source[branch]], self._buses[case.target[branch]]
        return are_ends(source, target, one, other)


class Ratings(Allocation):
    """The MW added to each of `variables`: the branches that have a rating and are not excluded."""

    def __init__(self, terms: Terms, case: BaseCase) -> None:
        has_rating, kept = np.isfinite(case.rating), terms.numbers("keep")
        is_open = has_rating & ~terms.excluded
        for branch in kept.chosen.tolist() if kept else ():
            if not has_rating[branch]:
                raise SettingError(
                    "keep", f"branch {branch + 1} is out of service or has no limit. Leave it out."
                )
        if not is_open.any():
            raise SettingError("exclude", "no branch with a rating is left. Exclude fewer.")
        super().__init__(terms, "rating", variables=np.flatnonzero(is_open))

    def added(self, plan: Candidates) -> Floats:
        """The MW on every branch of the grid."""
        added = np.zeros(len(self.items))
        added[self.variables] = plan
        return added

    def rows(self, candidate: Candidates) -> Variables:
        """A row for each branch that gets something. A plan to do nothing has one row of 0."""
        used = np.flatnonzero(candidate) if candidate.any() else np.zeros(1, np.int64)
        return self.items.rows(self.kind, self.variables[used], np.asarray(candidate[used], float))

    def _entries(self, answer: Any) -> Entries:
        if not (isinstance(answer, Rows) or hasattr(answer, "items")):
            raise InputError("a plan is a mapping from branch numbers to MW, such as {169: 50}.")
        return super()._entries(answer)

    def _costs(self) -> Floats:
        """A branch without a cost has the cost 1."""
        setting = "cost" if self.terms.given("costs") is None else "costs"
        listed = np.zeros(len(self.items), np.bool_)
        if entries := self.terms.numbers(setting):
            listed[entries.items] = True
            if unlisted := np.count_nonzero(~listed[self.variables]):
                self.notes += (
                    f"`{setting}` leaves out {unlisted:,} of the {len(self.variables):,} branches "
                    "that may be raised. A MW costs 1 there.",
                )
        needed = listed & (np.isnan(self.fixed) | (self.fixed > 0))
        return np.nan_to_num(self.terms.costs(needed, self.fixed > 0, setting), nan=1.0)
