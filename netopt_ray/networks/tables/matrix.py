"""A table that is an adjacency matrix, with or without labels. Rows lead to columns."""

import re
from dataclasses import dataclass, replace

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.errors import InputError
from netopt_ray.networks.draft import Draft, check_weights
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.labels import first_repeat, numbered
from netopt_ray.networks.tables.header import MOST_TITLES, is_counter
from netopt_ray.networks.tables.names import end_columns, is_total
from netopt_ray.networks.tables.numbers import is_number, respell, to_float
from netopt_ray.networks.tables.separator import BLANKS
from netopt_ray.networks.tables.table import Table
from netopt_ray.networks.text import counted, quoted

_WORDS = {"": 0.0, "-": 0.0, ".": 0.0, "–": 0.0, "false": 0.0, "true": 1.0, "x": 1.0}
# Up to this size, a square of numbers may well be an edge list with weights and times.
_SMALL = 4


@dataclass
class _Layout:
    """The cells of a matrix, a row per node. Column j belongs to node `order[j]`."""

    cells: Table
    labels: list[str] | None = None
    order: list[int] | None = None


def read_matrix(table: Table, settings: FileSettings) -> Draft | None:
    """Return None if the table is no adjacency matrix."""
    forced = settings.format == "adjacency-matrix"
    if not forced and len(table) > table.width + 2 * MOST_TITLES:
        return None
    for titles in range(min(len(table) - 1, MOST_TITLES)):
        if end_columns(table.row(titles)) and not forced and table.width <= _SMALL + 1:
            return None
        rows = table[titles:]
        if len(rows.filled(0)) < 2 and not all(map(is_number, rows.filled(0))):
            continue
        rows = _without_notes(rows)
        if layout := _find_layout(rows, settings, forced):
            draft = _draft(layout, settings)
            draft.notes += [f"{counted(titles, 'title row')} skipped"] if titles else []
            return draft
        if sum(map(is_number, rows.filled(0))) > 1:
            break
    if forced:
        raise InputError(
            f"it has {len(table):,} rows and {table.width:,} columns. An adjacency matrix is "
            "square, apart from a row and a column of labels."
        )
    return None


def _without_notes(rows: Table) -> Table:
    """Drop the lines of prose below a matrix, and its totals."""
    header = set(rows.row(0))
    while len(rows) > 2 and len(last := rows.filled(-1)) == 1:
        if last[0] in header or is_number(last[0]):
            break
        rows = rows[:-1]
    if is_total(rows.filled(-1)[0]) and len(rows) > 3:
        rows = rows[:-1]
    if rows.widths[0] > 3 and is_total(rows.row(0)[-1]):
        rows = replace(rows, widths=np.minimum(rows.widths, rows.width - 1))
    return rows


def _find_layout(rows: Table, settings: FileSettings, forced: bool) -> _Layout | None:
    trimmed = rows.without_margins()
    has_header = rows.has_header if settings.header is None else settings.header
    if has_header is not False and (layout := _with_header(trimmed, forced)):
        return layout
    if has_header:
        return None
    for cells in trimmed, rows:
        if cells.width == len(cells) and _is_matrix(cells, forced):
            return _Layout(cells)
    labels, cells = trimmed.column(0), trimmed.without_first_column()
    named = forced or not any(map(is_number, labels))
    if cells.width == len(cells) and named and _is_matrix(cells, forced):
        return _Layout(cells, labels)
    return None


def _with_header(rows: Table, forced: bool) -> _Layout | None:
    header, body = rows.row(0), rows[1:]
    size, labels, cells = len(body), body.column(0), body.without_first_column()
    if size < 2:
        return None
    # Some writers leave the corner out, and an edge list of integers has none.
    has_corner = len(header) >= body.width
    names = header[has_corner:]
    marked = not has_corner or not is_number(header[0]) or forced or size >= _SMALL
    if marked and len(names) == size and cells.width <= size:
        if sorted(names) == sorted(labels) and _mostly_numbers(cells):
            position = {label: node for node, label in enumerate(labels)}
            return _Layout(cells, labels, [position[name] for name in names])
        respelled = list(map(_as_r_spells, names)) == list(map(_as_r_spells, labels))
        if (respelled or _are_automatic(names)) and _is_matrix(cells, forced or respelled):
            return _Layout(cells, labels)
    only_names = not any(map(is_number, header)) or is_counter(header) or forced
    if only_names and len(header) == size == body.width and _is_matrix(body, forced):
        return _Layout(body, header)
    shared = set(names) & set(labels)
    is_labelled = not is_number(header[0]) and len(shared) >= max(2, min(size, len(names)) / 2)
    if is_labelled and _mostly_numbers(cells) and (size <= len(names) or not is_counter(names)):
        odd = next((label for label in names + labels if label not in shared), None)
        fault = "its rows and columns differ in number"
        if odd is not None:
            fault = f"{quoted(odd)} names a " + ("column, no row" if odd in names else "row only")
        raise InputError(
            f"it looks like an adjacency matrix, but {fault}. Is it cut short, or a label "
            f"misspelt? If it is an edge list, set {option('format', 'edge-list')}."
        )
    return None


def _as_r_spells(label: str) -> str:
    """R turns the column "New York" into "New.York", and "7" into "X7"."""
    return re.sub(r"^x(?=[\d\W])|\W|_|(?<=^na)\.", "", label.casefold())


def _are_automatic(names: list[str]) -> bool:
    return is_counter([name.lstrip("VX") for name in names])


def _value(cell: str) -> float:
    return _WORDS.get(cell.lower(), to_float(cell))


def _mostly_numbers(cells: Table) -> bool:
    sample = [cell for row in range(min(len(cells), 20)) for cell in cells.row(row)]
    numbers = sum(is_number(cell) or cell.lower() in (*_WORDS, "na", "nan") for cell in sample)
    return numbers >= 0.75 * len(sample)


def _is_matrix(cells: Table, forced: bool) -> bool:
    """Tell a square of numbers from an edge list that happens to be square."""
    size = len(cells)
    if size < 2 or not _mostly_numbers(cells):
        return False
    if forced:
        return True
    corner = [(cells.row(row) + [""] * size)[: min(size, 50)] for row in range(min(size, 50))]
    values = np.array([[_value(cell.replace(",", ".")) for cell in row] for row in corner])
    hollow = not np.nan_to_num(np.diag(values)).any()
    symmetric = np.array_equal(values, values.T)
    if size == 2:
        return hollow and symmetric
    if hollow or (values[:, :2] % 1 > 0).any() or values.max() <= 1 or size > 2 * _SMALL:
        return True
    if size > _SMALL and (symmetric or (values == 0).mean() > 0.3):
        return True
    if symmetric or size > _SMALL:
        raise InputError(
            f"its {size} rows of {size} numbers may be an adjacency matrix or an edge list. Set "
            f"{option('format', 'adjacency-matrix')} or `format: edge-list`."
        )
    return False


def _draft(layout: _Layout, settings: FileSettings) -> Draft:
    table, size = layout.cells, len(layout.cells)
    labels = layout.labels or numbered(size)
    if (repeat := first_repeat(labels)) is not None or "" in labels:
        row = labels.index("") if repeat is None else repeat
        raise InputError(f"each row needs a label of its own, unlike {quoted(labels[row])}.")
    _check_row_lengths(table)
    rows = np.repeat(np.arange(size), table.widths)
    columns = np.arange(len(rows)) - np.repeat(np.cumsum(table.widths) - table.widths, table.widths)
    cells = table.cells[table.starts[rows] + columns]
    if layout.order:
        columns = np.array(layout.order)[columns]
    filled = np.flatnonzero(cells != "0")
    rows, columns, written = rows[filled], columns[filled], list(map(str.strip, cells[filled]))

    def place(entry: int) -> str:
        return f"{table.place(int(rows[entry]))}, column {quoted(labels[columns[entry]])}"

    decimal = settings.decimal or (None if settings.weighted else "point")
    plain = respell(written, decimal, table.separator, place)
    value_of = {cell: _value(cell) for cell in set(plain)}
    weights: Floats = np.fromiter(map(value_of.__getitem__, plain), np.float64, len(plain))
    # The diagonal is dropped, and often marked NA.
    weights[(rows == columns) & ~(weights > 0)] = 0
    check_weights(weights if settings.weighted else np.abs(weights), written, place)
    edges = weights != 0
    notes = ["adjacency matrix"] + ([] if layout.labels else ["nodes numbered from 1"])
    return Draft(labels, rows[edges], columns[edges], weights[edges], False, notes=notes)


def _check_row_lengths(table: Table) -> None:
    """Rows may be short in a spreadsheet or a lower triangle; elsewhere something is lost."""
    size = len(table)
    steps = table.widths - np.arange(size)
    if table.separator is None or (steps == 0).all() or (steps == 1).all():
        return
    has_blanks = table.separator != BLANKS and "" in table.row(0) + table.row(size // 2)[:-1]
    short = np.flatnonzero(table.widths != size)
    if len(short) and not has_blanks:
        row = int(short[0])
        raise InputError(
            f"{table.place(row)} has {table.widths[row]:,} values, but the matrix has {size:,} "
            "rows. Give every row a value for every node."
        )
