"""An Excel workbook."""

import io
import re
from collections.abc import Callable, Iterator
from typing import Any

from openpyxl import load_workbook

from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.text import printable, quoted
from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.readers import pandapower, pypsa
from netopt_ray.networks.readers.arrays import cell_text
from netopt_ray.networks.readers.frames import Frames
from netopt_ray.networks.readers.library import reading
from netopt_ray.networks.tables.header import MOST_TITLES
from netopt_ray.networks.tables.layout import read_table
from netopt_ray.networks.tables.names import end_columns, find_name
from netopt_ray.networks.tables.table import Table

_EXCEL_ROWS = 2**20
_EDGE_SHEET = re.compile(r"(?:edge|link|line|branch|arc|tie|connection)(?:e?s|.?list)?", re.I)
_NODE_SHEET = re.compile(r"nodes?|vertices|bus(?:es)?|.*attributes", re.IGNORECASE)


def read(data: bytes, settings: FileSettings) -> Draft:
    sheets = load_sheets(data, settings.skip_rows or 0)
    if settings.sheet is None and settings.columns is None:
        if pandapower.is_pandapower(frames := Frames(sheets)):
            return pandapower.read_frames(frames, settings)
        if pypsa.is_pypsa(frames):
            return pypsa.read_frames(frames, settings)
    if settings.sheet is not None:
        found = find_name(settings.sheet, list(sheets))
        if found is None:
            hint = printable(suggest(settings.sheet, sheets))
            raise InputError(f"it has no {option('sheet')} {quoted(settings.sheet)}. {hint}")
        names = [list(sheets)[found]]
    else:
        names = _narrow(
            list(sheets),
            lambda name: sheets[name].width > 1,
            lambda name: not _NODE_SHEET.fullmatch(name),
            lambda name: bool(_EDGE_SHEET.fullmatch(name)) or _names_ends(sheets[name]),
        )
    if len(names) > 1:
        raise InputError(
            f"it has several sheets with tables ({', '.join(map(quoted, names[:10]))}). "
            f"Name one with {option('sheet')}."
        )
    try:
        draft = read_table(sheets[names[0]], settings)
    except InputError as error:
        raise InputError(f"sheet {quoted(names[0])}: {error}") from None
    draft.notes[0] += " (Excel)"
    draft.notes += [f"sheet {quoted(names[0])}"] if len(sheets) > 1 else []
    if others := [n for n in sheets if n != names[0] and _names_ends(sheets[n])]:
        draft.notes.append(f"edges in {', '.join(map(quoted, others[:5]))} left out")
    return draft


def load_node_table(data: bytes) -> Table:
    """Return the only table of a workbook, or else the sheet that is named for nodes."""
    sheets = load_sheets(data)
    names = _narrow(
        list(sheets),
        lambda name: sheets[name].width > 1,
        lambda name: bool(_NODE_SHEET.fullmatch(name)),
    )
    if len(names) > 1:
        raise InputError("it has several sheets. Name the one with the node values 'Nodes'.")
    return sheets[names[0]]


def _narrow(names: list[str], *tests: Callable[[str], bool]) -> list[str]:
    """Apply each test in turn, unless it would leave nothing."""
    for test in tests:
        names = list(filter(test, names)) or names
    return names


def _names_ends(table: Table) -> bool:
    return any(end_columns(table.row(row)) for row in range(min(len(table), MOST_TITLES)))


def load_sheets(data: bytes, skipped: int = 0) -> dict[str, Table]:
    # With defusedxml installed, openpyxl refuses XML entities.
    with reading("Excel"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: Table.from_rows(_rows(sheet, skipped)) for sheet in book.worksheets}
    if not sheets:
        raise InputError("the workbook has no sheets.")
    return sheets


def _rows(sheet: Any, skipped: int) -> Iterator[tuple[int, list[str]]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _EXCEL_ROWS:
            raise ValueError("a row lies beyond Excel's last")
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells and number > skipped:
            yield number, cells


def _text(cell: Any) -> str:
    text = cell_text(cell.value)
    # The number 7 in the format 000 is the label 007 to whoever sees the sheet.
    if cell.data_type == "n" and text.isdecimal() and set(cell.number_format) == {"0"}:
        return text.zfill(len(cell.number_format))
    return text
