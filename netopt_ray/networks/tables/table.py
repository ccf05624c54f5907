"""Rows of text cells, kept flat so that a million rows cost no million lists."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netopt_ray.core.arrays import Ints
from netopt_ray.networks.limits import MAX_CELLS, check_count

# The rows that decide what a table is.
SAMPLE = 2000


@dataclass(frozen=True)
class Table:
    """Row i is `cells[starts[i]:starts[i] + widths[i]]`, and came from line `lines[i]`.

    Readers leave out the rows that have no filled cell.
    """

    cells: NDArray[Any]
    starts: Ints
    widths: Ints
    lines: Ints
    # Of a text file: what stood between the cells, " " meaning any run of blanks.
    separator: str | None = None
    # The comment lines above the first row.
    comments: tuple[str, ...] = ()
    # Whether the first row is known to name the columns.
    has_header: bool | None = None

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> "Table":
        """Collect pairs of a line number and its cells."""
        cells: list[str] = []
        widths, lines = array("q"), array("q")
        for line, row in rows:
            cells += row
            widths.append(len(row))
            lines.append(line)
            if len(cells) > MAX_CELLS:
                check_count(len(cells), MAX_CELLS, "cells")
        counts = np.array(widths, dtype=np.int64)
        flat = np.array(cells, dtype=object)
        return cls(flat, np.cumsum(counts) - counts, counts, np.array(lines, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Table":
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    @property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def place(self, row: int) -> str:
        return f"{'row' if self.separator is None else 'line'} {self.lines[row]}"

    def row(self, row: int) -> list[str]:
        start = self.starts[row]
        return list(map(str.strip, self.cells[start : start + self.widths[row]]))

    def filled(self, row: int) -> list[str]:
        return [cell for cell in self.row(row) if cell]

    def column(self, column: int) -> list[str]:
        """Return a column, with "" for the rows that are too short to reach it."""
        return list(map(str.strip, self.untrimmed_column(column)))

    def untrimmed_column(self, column: int) -> list[str]:
        present = self.widths > column
        values = np.full(len(self), "", dtype=object)
        values[present] = self.cells[self.starts[present] + column]
        return list(values.tolist())

    def sample(self) -> "Table":
        """Return rows spread over the whole table."""
        return self[:: 1 + len(self) // SAMPLE]

    def from_column(self, first: int) -> "Table":
        return replace(self, starts=self.starts + first, widths=np.maximum(self.widths - first, 0))

    def up_to_column(self, end: int) -> "Table":
        return replace(self, widths=np.minimum(self.widths, end))

    def without_columns(self, columns: Sequence[int]) -> "Table":
        cells, rows, at = self.entries()
        kept = ~np.isin(at, columns)
        widths = np.bincount(rows[kept], minlength=len(self))
        return replace(self, cells=cells[kept], starts=np.cumsum(widths) - widths, widths=widths)

    def without_margins(self, *, left: bool = True) -> "Table":
        """Drop the empty columns that spreadsheets leave on either side."""
        if not len(self):
            return self
        widest = self.row(int(self.widths.argmax()))
        if widest and widest[-1] and (widest[0] or not left):
            return self
        cells, _, columns = self.entries()
        used = columns[np.fromiter(map(bool, map(str.strip, cells)), np.bool_, len(cells))]
        table = self.up_to_column(int(used.max(initial=-1)) + 1)
        return table.from_column(int(used.min(initial=table.width))) if left else table

    def entries(self) -> tuple[NDArray[Any], Ints, Ints]:
        """Return all cells, each with its row and its column."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        columns = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        return self.cells[self.starts[rows] + columns], rows, columns
