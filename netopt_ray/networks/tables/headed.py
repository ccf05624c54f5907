"""A table below its header: what node tables, plans, costs and outage lists have in common."""

import re
from dataclasses import dataclass

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.networks.tables.names import end_columns, numbered_ends
from netopt_ray.networks.tables.numbers import is_number, respell, to_floats
from netopt_ray.networks.tables.table import Table

_PLAIN_NUMBER = "Write it without a thousands mark, or with more or fewer than three decimals."
_NARROW = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")


def folded(name: str) -> str:
    """Drop case and spaces. A unit in brackets stays, since it may not be the one expected."""
    return re.sub(r"[\s_-]", "", name.casefold())


@dataclass(frozen=True)
class TypedTable:
    """Rows count from 0. A column is a position, or a name in any case and with any spaces."""

    # The file, for messages; empty if the caller names it in them.
    file: str
    # As the header writes them.
    names: list[str]
    body: Table

    def __post_init__(self) -> None:
        """Refuse cells beyond the header, which a comma in a number or a label leaves."""
        named = max((at + 1 for at, name in enumerate(self.names) if name), default=0)
        for row in np.flatnonzero(self.body.widths > named).tolist():
            cells = self.body.row(row)
            # A column without a name may hold remarks. A workbook's header has no end to pass.
            is_split = self.body.separator is not None and any(cells[len(self.names) :])
            if is_split or any(map(is_number, cells[named:][:1])):
                raise InputError(
                    f"{self.place(row)}: it has more cells than the header has names. Name every "
                    "column, put labels in quotes, and write numbers without commas."
                )

    def __len__(self) -> int:
        return len(self.body)

    def __contains__(self, name: str) -> bool:
        return folded(name) in map(folded, self.names)

    @property
    def lines(self) -> list[int]:
        """Each row's line in the file, from 1."""
        return list(map(int, self.body.lines))

    def place(self, row: int) -> str:
        """Such as "plan.csv, line 3", to start a message with."""
        return ", ".join(filter(None, (self.file, self.body.place(row))))

    def position(self, column: str | int) -> int:
        if isinstance(column, int):
            return column
        found = [at for at, name in enumerate(self.names) if folded(name) == folded(column)]
        if not found:
            raise InputError(f"{self.file}: it has no column `{column}`. Add one.")
        if len(found) > 1:
            raise InputError(f"{self.file}: two columns are named `{column}`. Rename one.")
        return found[0]

    def numbered(self, name: str) -> list[tuple[int, str]]:
        """The columns `name`, `name_1`, `name_2` and so on, each with its number or ""."""
        matches = (re.fullmatch(rf"{folded(name)}(\d*)", folded(found)) for found in self.names)
        return [(at, match[1]) for at, match in enumerate(matches) if match]

    def ends(self, number: str = "") -> tuple[int, int] | None:
        """The columns of a link's ends, such as `source` and `target` or `from bus` and `to bus`.

        With the number "2" they are `source_2` and `target_2`, and so on.
        """
        names = [
            name.removesuffix(number) if name.endswith(number) else ""
            for name in map(folded, self.names)
        ]
        return end_columns(names) or numbered_ends(names)

    def texts(self, column: str | int) -> list[str]:
        """The cells, trimmed; "" where a row has none."""
        return self.body.column(self.position(column))

    def numbers(self, column: str | int, *, whole: bool = False, blanks: bool = False) -> Floats:
        """Finite numbers. With `blanks`, an empty cell is NaN; otherwise it is refused."""
        at = self.position(column)
        cells, name = self.texts(at), self.names[at]
        # Full-width digits and marks, as East Asian keyboards type them.
        narrow = [cell if cell.isascii() else cell.translate(_NARROW) for cell in cells]
        values = to_floats(respell(narrow, None, self.body.separator, self.place, _PLAIN_NUMBER))
        faulty = ~np.isfinite(values) | (whole & (values != np.floor(values)))
        for row in np.flatnonzero(faulty).tolist():
            if not cells[row] and not blanks:
                raise InputError(
                    f"{self.place(row)}: its {quoted(name)} is missing. Fill it in, or remove "
                    "the row."
                )
            if cells[row]:
                raise InputError(
                    f"{self.place(row)}{'' if whole else ', ' + name}: {quoted(cells[row])} is not "
                    f"a {'whole number' if whole else 'number'}. Write the number alone, or "
                    "remove the row."
                )
        return values
