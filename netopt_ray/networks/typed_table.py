"""The one reader of tables that people type: plans, costs, outage lists and the like."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import decode_text, quoted, read_bytes, tidy_characters
from netopt_ray.networks.readers.detect import binary_format
from netopt_ray.networks.readers.unpack import unpack_bytes
from netopt_ray.networks.tables.delimited import EXCEL_SEPARATOR, split_lines
from netopt_ray.networks.tables.headed import TypedTable, folded
from netopt_ray.networks.tables.header import MOST_TITLES
from netopt_ray.networks.tables.numbers import is_number
from netopt_ray.networks.tables.separator import BLANKS, splitter
from netopt_ray.networks.tables.table import Table

__all__ = ["Headers", "TypedTable", "parse_typed_table", "read_typed_table"]

# Sets of names, any one of which makes a row the header. "branch#" is also branch_1 and so on.
Headers = Sequence[Collection[str]]

# Without the blank, "#" may start a label.
_COMMENT = re.compile(r"\s*(?:# |#$|```)")
_SEPARATORS = ",;\t|"


def read_typed_table(
    path: Path, headers: Headers, lacking: str, what: str = "it", encoding: str | None = None
) -> TypedTable:
    """As `parse_typed_table`, from a text, Excel or Parquet file, which may be compressed."""
    data, file = read_bytes(path, what), str(path)
    try:
        content = unpack_bytes(data, path.name)
        kind = binary_format(content) if content.data else None
        sheets = _sheets(kind, content.data) if kind else {}
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if not kind:
        return parse_typed_table(decode_text(content.data, file, encoding), file, headers, lacking)
    rows = {name: _header_row(sheet, headers) for name, sheet in sheets.items()}
    found = {name: row for name, row in rows.items() if row is not None}
    if not found:
        raise InputError(f"{file}: {lacking}")
    if len(found) > 1:
        listed = ", ".join(map(quoted, list(found)[:10]))
        raise InputError(f"{file}: several sheets have such a table ({listed}). Keep one of them.")
    ((name, row),) = found.items()
    return _below(sheets[name], row, file)


def parse_typed_table(text: str, file: str, headers: Headers, lacking: str) -> TypedTable:
    """The rows below the first that has all the names of one of `headers`.

    What stands above that row is a title. `lacking` is the message if there is no such row.
    """
    lines = tidy_characters(text).split("\n")
    if declared := EXCEL_SEPARATOR.fullmatch(lines[0]):
        lines[0] = ""
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    found = _header_line(lines, headers, declared[1] if declared else _SEPARATORS)
    # Blanks come last, since a title's words may be the names of columns.
    found = found or _header_line(lines, headers, BLANKS)
    if found is None:
        raise InputError(f"{file}: {lacking}")
    line, separator = found
    # A title's quotation marks need not be closed.
    lines[:line] = [title.replace('"', "") for title in lines[:line]]
    try:
        table = split_lines(lines, separator)
    except InputError as error:
        raise InputError(f"{file}, {error}") from None
    row = int((table.lines <= line).sum())
    if separator == BLANKS and (table.widths[row:] != table.widths[row]).any():
        raise InputError(f"{file}: {lacking} Put commas between the columns.")
    return _below(table, row, file)


def _sheets(kind: str, data: bytes) -> dict[str, Table]:
    if kind == "xlsx":
        from netopt_ray.networks.readers.xlsx import load_sheets

        return load_sheets(data)
    if kind == "parquet":
        from netopt_ray.networks.readers.parquet import load_table

        return {"": load_table(data)}
    raise InputError("it is no table. Give a text, Excel or Parquet file.")


def _is_header(cells: list[str], headers: Headers) -> bool:
    names = {folded(cell.strip().strip('"')) for cell in cells}
    names |= {name.rstrip("0123456789") + "#" for name in names}
    return any(names.issuperset(map(folded, header)) for header in headers)


def _header_line(lines: list[str], headers: Headers, separators: str) -> tuple[int, str] | None:
    """The header shows the separator, so that no comma in a number can pass for one."""
    filled = [at for at, line in enumerate(lines[:1000]) if line.strip()]
    for at in filled[:MOST_TITLES]:
        for separator in sorted(separators, key=lines[at].count, reverse=True):
            if _is_header(splitter(separator)(lines[at]), headers):
                return at, separator
    return None


def _header_row(table: Table, headers: Headers) -> int | None:
    top = range(min(len(table), MOST_TITLES))
    return next((row for row in top if _is_header(table.row(row), headers)), None)


def _below(table: Table, row: int, file: str) -> TypedTable:
    typed = TypedTable(file, table.row(row), table[row + 1 :])
    if row and table.lines[row] - table.lines[row - 1] == 1:
        # Sorting a sheet can move its header down among the rows.
        above = list(map(is_number, table.filled(row - 1)))
        is_like_row = len(typed) and above == list(map(is_number, table.filled(row + 1)))
        if all(above) or (any(above) and is_like_row):
            raise InputError(
                f"{file}, {table.place(row - 1)}: this may be a title, or a row of the table. "
                "Move it below the header, or put an empty row after a title."
            )
    return typed
