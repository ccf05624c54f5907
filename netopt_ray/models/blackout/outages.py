"""Sets of outages, in parts that can be worked on one by one. Branches count from 0 here."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.text import quoted
from netopt_ray.models.blackout.base_case import BaseCase
from netopt_ray.models.blackout.buses import are_ends, names_of_buses
from netopt_ray.models.blackout.rules import USUAL_SAMPLES
from netopt_ray.networks.typed_table import TypedTable, parse_typed_table

if TYPE_CHECKING:
    from netopt_ray.models.blackout.simulator import Simulator

# Of a list in one part, and of the branches along each side of a part of all pairs.
_PART = 256


@dataclass(frozen=True, eq=False)
class Listed:
    # -1 pads an outage of fewer branches than the others.
    rows: Ints
    # The number of outages that they are a sample of.
    drawn_from: int | None = None

    @property
    def count(self) -> int:
        return len(self.rows)

    @property
    def size(self) -> int:
        return int(self.rows.shape[1])

    @property
    def key(self) -> str:
        return f"{self.size}-{hashlib.sha256(self.rows.tobytes()).hexdigest()}"

    @property
    def parts(self) -> int:
        return -(-self.count // _PART)

    def part(self, index: int, simulator: "Simulator") -> tuple[Ints, Floats]:
        """Its outages, with the shed of those that are sure to trip nothing and NaN elsewhere."""
        rows = self.rows[index * _PART : (index + 1) * _PART]
        return rows, np.full(len(rows), np.nan)


@dataclass(frozen=True, eq=False)
class AllPairs:
    branches: Ints
    size = 2
    key = "pairs"
    drawn_from = None

    @property
    def count(self) -> int:
        return math.comb(len(self.branches), 2)

    @property
    def parts(self) -> int:
        return math.comb(-(-len(self.branches) // _PART) + 1, 2)

    def part(self, index: int, simulator: "Simulator") -> tuple[Ints, Floats]:
        later = (math.isqrt(8 * index + 1) - 1) // 2
        ones, others = (
            self.branches[block * _PART : (block + 1) * _PART]
            for block in (index - math.comb(later + 1, 2), later)
        )
        one, other = np.nonzero(ones[:, np.newaxis] < others)
        return np.column_stack([ones[one], others[other]]), simulator.sift(ones, others)[one, other]


Outages = Listed | AllPairs


def of_size(case: BaseCase, size: int, samples: int | None, rng: np.random.Generator) -> Outages:
    """Every outage of so many branches, or a sample without repeats. Triples are always drawn."""
    live, total = case.live, math.comb(len(case.live), size)
    if not total:
        raise InputError(f"the grid has fewer than {size} branches in service. Take fewer out.")
    samples = samples or (USUAL_SAMPLES if size > 2 else total)
    if samples < total:
        return Listed(live[_unranked(rng.choice(total, samples, replace=False), size, live)], total)
    if size == 2:
        return AllPairs(live)
    return Listed(np.array(list(itertools.combinations(live.tolist(), size)), np.int64))


def _unranked(ranks: Ints, size: int, items: Ints) -> Ints:
    """The combinations that have these ranks in the combinatorial number system."""
    ranks, columns = np.sort(ranks), list[Ints]()
    for place in range(size, 0, -1):
        before = np.array([math.comb(item, place) for item in range(len(items))], np.int64)
        columns.insert(0, np.searchsorted(before, ranks, side="right") - 1)
        ranks = ranks - before[columns[0]]
    return np.column_stack(columns)


def sampled(outages: Listed, samples: int | None, rng: np.random.Generator) -> Listed:
    if samples is None or samples >= outages.count:
        return outages
    kept = np.sort(rng.choice(outages.count, samples, replace=False))
    return Listed(outages.rows[kept], outages.count)


def read_outages(text: str, name: str, case: BaseCase, network: Network) -> Listed:
    """From a table with the columns `branch_1`, `branch_2` and so on, as screening writes it."""
    lacking = (
        "it has no column `branch_1`. Give a row for each outage, with its branches under "
        "branch_1, branch_2 and so on."
    )
    table = parse_typed_table(text, name, [["branch#"]], lacking)
    if not len(table):
        raise InputError(f"{name}: it lists no outage. Screen with a lower --min-shed.")
    columns = table.numbered("branch")
    numbers = np.column_stack([table.numbers(at, whole=True, blanks=True) for at, _ in columns])
    rows = ([int(cell) for cell in row if not math.isnan(cell)] for row in numbers.tolist())
    listed = checked(((table.place(at), row) for at, row in enumerate(rows)), case)
    for (_, number), branches in zip(columns, numbers.T, strict=True):
        # Beside several columns of one name, buses could be those of any.
        if [other for _, other in columns].count(number) == 1:
            ends = table.ends(number) or (table.ends() if len(columns) == 1 else None)
            check_buses(table, ends, branches, case, network)
    return listed


def check_buses(
    table: TypedTable,
    columns: tuple[int, int] | None,
    branches: Floats,
    case: BaseCase,
    network: Network,
) -> None:
    """Refuse a row whose buses, in these columns, are not those of its branch's number."""
    if columns is None:
        return
    names, seen = names_of_buses(network), set[tuple[float, str, str]]()
    rows = zip(np.nan_to_num(branches).tolist(), *map(table.texts, columns), strict=True)
    for row, (number, source, target) in enumerate(rows):
        if (number, source, target) in seen or not (source or target):
            continue
        seen.add((number, source, target))
        if not number:
            raise InputError(f"{table.place(row)}: it names buses, but no branch. Add its number.")
        one, other = (names[ends[int(number) - 1]] for ends in (case.source, case.target))
        if not are_ends(source, target, one, other):
            raise InputError(
                f"{table.place(row)}: branch {int(number)} joins buses {one[0]} and {other[0]}, "
                f"not {quoted(source)} and {quoted(target)}. Is the file for another grid? "
                "Correct the number or the buses."
            )


def checked(outages: Iterable[tuple[str, Sequence[int]]], case: BaseCase) -> Listed:
    """From the user's branch numbers, each outage with the place where it was written."""
    rows = []
    for where, numbers in outages:
        if not numbers or len(set(numbers)) < len(numbers):
            raise InputError(f"{where}: an outage needs one or more branches, each once.")
        rows.append([branch_index(number, case, where) for number in numbers])
        for branch in rows[-1]:
            if not case.susceptance[branch]:
                raise InputError(f"{where}: branch {branch + 1} is out of service. Leave it out.")
    size = max(map(len, rows))
    return Listed(np.array([row + [-1] * (size - len(row)) for row in rows], np.int64))


def branch_index(number: int, case: BaseCase, where: str = "") -> int:
    if not 1 <= number <= len(case.source):
        raise InputError(
            f"{where}{': ' * bool(where)}there is no branch {number}. Branches are numbered from "
            f"1 to {len(case.source):,}, in the order of the grid's file."
        )
    return number - 1
