"""Per-link values, kept packed until they are used, since most never are."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from netopt_ray.core.arrays import Bools, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted, tidy

# Gives a column's numbers a decimal point. Its second argument names a row's place.
Respelling = Callable[[list[str], Callable[[int], str]], list[str]]


@dataclass(frozen=True, eq=False)
class Cells:
    """A column of a file, as one string of bytes: a million strings would weigh ten times more."""

    packed: bytes
    respell: Respelling | None = None
    # Why it cannot be used, which must not stop those who do not use it.
    fault: str | None = None

    @classmethod
    def of(cls, texts: Sequence[str], respell: Respelling | None = None) -> "Cells":
        joined = "\0".join(texts)
        if joined.count("\0") >= len(texts):
            joined = "\0".join(text.replace("\0", "\ufffd") for text in texts)
        return cls(joined.encode(errors="replace"), respell)


@dataclass(frozen=True, eq=False)
class Listed:
    """Columns in which row `rows[i]` is about link `links[i]`. A link may have several, or none."""

    columns: Mapping[str, Cells]
    rows: NDArray[np.int32]
    links: NDArray[np.int32]

    @classmethod
    def of(cls, columns: Mapping[str, Cells], rows: Ints, links: Ints) -> "Listed":
        return cls(columns, rows.astype(np.int32), links.astype(np.int32))

    def within(self, kept: Bools) -> "Listed":
        """For the network that has only these links."""
        stays, position = kept[self.links], np.cumsum(kept, dtype=np.int32) - 1
        return replace(self, rows=self.rows[stays], links=position[self.links[stays]])


class LinkAttributes(Mapping[str, tuple[str | None, ...]]):
    """Looking one up unpacks it, and raises `InputError` if the rows of a link disagree."""

    def __init__(
        self, labels: Sequence[str], sources: Ints, targets: Ints, tables: Sequence[Listed]
    ) -> None:
        self._labels, self._sources, self._targets = labels, sources, targets
        self.tables = tuple(tables)
        # A later table replaces the columns of an earlier one.
        self._table_of = {name: table for table in tables for name in table.columns}

    def __len__(self) -> int:
        return len(self._table_of)

    def __iter__(self) -> Iterator[str]:
        return iter(self._table_of)

    def __contains__(self, name: object) -> bool:
        return name in self._table_of

    def __repr__(self) -> str:
        return f"LinkAttributes({list(self)})"

    def __getitem__(self, name: str) -> tuple[str | None, ...]:
        table = self._table_of[name]
        column, links = table.columns[name], table.links.tolist()
        if column.fault:
            raise InputError(column.fault)
        written = column.packed.decode().split("\0")
        cells = [tidy(written[row]) for row in table.rows.tolist()]
        if column.respell:
            cells = column.respell(cells, lambda at: f"{quoted(name)} of {self._link(links[at])}")
        values: list[str | None] = [None] * len(self._sources)
        for link, cell in zip(links, cells, strict=True):
            if (earlier := values[link]) is None:
                values[link] = cell
            elif earlier != cell and not _are_one_number(earlier, cell):
                one, other = (quoted(text) if text else "no value" for text in (earlier, cell))
                raise InputError(
                    f"{self._link(link)} is listed several times, with {one} and {other} for "
                    f"{quoted(name)}. Make its rows agree, or give it one row in a `link_table`."
                )
        return tuple(value or None for value in values)

    def _link(self, link: int) -> str:
        return link_name(self._labels[self._sources[link]], self._labels[self._targets[link]])


def link_name(source: str, target: str) -> str:
    return f"the link from {quoted(source)} to {quoted(target)}"


def _are_one_number(one: str, other: str) -> bool:
    """As 2 and 2.0 are. 007 and 7 may be two codes."""
    try:
        return float(one) == float(other) and not (one + other).isdecimal()
    except ValueError:
        return False
