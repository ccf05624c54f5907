"""Where an edge list starts and ends, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.core.wording import counted
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.tables.names import (
    end_columns,
    find_name,
    is_total,
    numbered_ends,
    sounds_like_column,
    weight_name,
)
from netopt_ray.networks.tables.numbers import is_number
from netopt_ray.networks.tables.separator import BLANKS, splitter
from netopt_ray.networks.tables.table import Table

MOST_TITLES = 30
_RULE = re.compile(r"[-=_:+| ]*")


@dataclass
class Listing:
    """The rows that hold edges, and the names of their columns where the file gives them."""

    body: Table
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)


def find_listing(table: Table, settings: FileSettings) -> Listing:
    has_header = table.has_header if settings.header is None else settings.header
    named = None if has_header is False else _named_row(table, settings)
    start = _title_count(table) if named is None else named
    notes = [f"{counted(start, 'title row')} skipped"] if start else []
    rows, closing = _without_footer(table[start:])
    notes += [f"{counted(closing, 'closing row')} skipped"] if closing else []
    by_position = any(isinstance(column, int) for column in settings.columns or [])
    rows = rows.without_margins(left=not by_position)
    if rows.width < 2:
        raise InputError(
            "it has no rows of two or more columns. If it is an edge list, name what stands "
            f"between its columns with {option('separator')}."
        )
    if named is None and has_header is None:
        if names := _commented_names(rows, settings):
            return Listing(rows, names, notes)
        if _is_size_line(rows):
            return Listing(rows[1:], None, [*notes, "size line skipped"])
        if has_header := _is_header(rows, settings):
            notes.append(f"{quoted(' '.join(rows.filled(0)))} taken for a header")
    if named is None and not has_header:
        return Listing(rows, None, notes)
    names, body = rows.row(0), rows[1:]
    if len(body) and all(map(_RULE.fullmatch, body.row(0))):
        body = body[1:]
    # R writes no name above the row numbers.
    if len(body) and (body.widths == len(names) + 1).all() and is_counter(body.column(0)):
        names = ["", *names]
    if table.separator is None:
        names += [""] * (body.width - len(names))
    # In a table whose header is not one of its rows, a row like the header is an edge.
    return Listing(body if table.has_header else _without_repeats(body, names), names, notes)


def is_counter(cells: list[str]) -> bool:
    """Tell whether the cells count up by one from 0 or 1."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _names_ends(names: list[str], settings: FileSettings) -> bool:
    wanted = [name for name in settings.columns or [] if isinstance(name, str)]
    found = [not name.isdecimal() and find_name(name, names) is not None for name in wanted]
    return (any(found) and all(found)) or end_columns(names) is not None


def _named_row(table: Table, settings: FileSettings) -> int | None:
    """Find a row near the top whose cells name the ends; whatever is above it is a title."""
    usual = _usual_width(table)
    for row in range(min(len(table), MOST_TITLES)):
        names = table.row(row)
        is_sentence = table.separator == BLANKS and len(names) > usual
        if not is_sentence and _names_ends(names, settings):
            # Far down, or below rows like those that follow, these are two nodes' labels.
            below = set(table[row + 1 : row + 1000].column(0) + table[row + 1 :][:1000].column(1))
            if not any(below.intersection(table.row(above)[:2]) - {""} for above in range(row)):
                return row
    return None


def _usual_width(table: Table) -> int:
    return int(np.bincount(table.widths[::-1][:1000], minlength=1).argmax())


def _title_count(table: Table) -> int:
    top = min(len(table) - 1, MOST_TITLES)
    return next((row for row in range(top) if not _is_title(table, row)), max(top, 0))


def _is_title(table: Table, row: int) -> bool:
    """A title fills one cell, or is a sentence above a header or above rows of numbers."""
    cells, below = table.filled(row), table[row + 1 :]
    if len(cells) < 2:
        # ",2" is an edge that lost its source.
        return not is_number(cells[0]) or bool(table.row(row)[0])
    sample = below.sample()
    labels = sample.column(0) + sample.column(1)
    if is_number(cells[0]) or not set(cells[:2]).isdisjoint(labels):
        return False
    if len(below) > 1 and all(map(sounds_like_column, below.filled(0))):
        return not set(below.filled(0)).intersection(below[1:].column(0) + below[1:].column(1))
    usual = _usual_width(table)
    # R's header is one name short.
    if table.widths[row] == usual or (len(cells) == usual - 1 and is_counter(below.column(0))):
        return False
    if table.separator != BLANKS and _heads_numbers(table, row, usual):
        return False
    lower = below[len(below) // 2 :].sample().column(0)
    return sum(map(is_number, lower)) > 0.6 * len(lower)


def _heads_numbers(table: Table, row: int, usual: int) -> bool:
    """A header need not be as wide as its rows, whose last cells may be empty or have no name."""
    cells = table.filled(row)
    if any(map(is_number, cells)) or not any(map(is_number, table.filled(row + 1))):
        return False
    is_named = numbered_ends(cells) or end_columns(cells, weak=True)
    return len(cells) >= usual or (table.separator is None and (len(cells) > 2 or bool(is_named)))


def _without_footer(table: Table) -> tuple[Table, int]:
    """Drop a row of totals, and notes that an empty row sets apart from the table."""
    end = len(table)
    while end > 2 and len(table) - end < MOST_TITLES:
        cells = table.row(end - 1)
        filled = table.filled(end - 1)
        is_sum = is_total(filled[0]) and (len(filled) == 1 or not all(cells[:2]))
        is_count = re.fullmatch(r"\(\d+ rows?( affected)?\)", " ".join(filled))
        if not (is_sum or is_count or (len(filled) == 1 and _is_set_apart(table, end - 1))):
            break
        end -= 1
    return table[:end], len(table) - end


def _is_set_apart(table: Table, row: int) -> bool:
    while row > 1 and len(table.filled(row)) == 1 and len(table) - row <= MOST_TITLES:
        if table.lines[row] - table.lines[row - 1] > 1:
            return bool(table.lines[row - 1] - table.lines[row - 2] == 1)
        row -= 1
    return False


def _commented_names(table: Table, settings: FileSettings) -> list[str] | None:
    """Read a header such as SNAP's "# FromNodeId ToNodeId"."""
    for comment in reversed(table.comments[-3:]):
        for separator in table.separator or BLANKS, BLANKS, ",":
            cells = splitter(separator)(comment.strip().lstrip("#%/"))
            names = [cell.strip(' "') for cell in cells]
            named = _names_ends(names, settings) or end_columns(names, weak=True)
            if named and len(names) == table.width:
                return names
    return None


def _is_size_line(table: Table) -> bool:
    """Recognise "nodes edges" or "nodes nodes edges" above the edges."""
    first = table.filled(0)
    if not all(cell.isdecimal() and len(cell) < 12 for cell in first) or len(first) < 2:
        return False
    nodes, edges, body = int(first[0]), int(first[-1]), table[1:]
    if not edges or edges != len(body) or first[:-1] not in ([first[0]], [first[0]] * 2):
        return False
    ends = set(body.column(0) + body.column(1))
    if not all(end.isdecimal() and len(end) < 12 for end in ends):
        return len(ends) == nodes
    if max(map(int, ends)) > nodes:
        return False
    if len(first) != body.width or len(first) == 3 or not ends.intersection(first):
        return True
    if len(ends) != nodes:
        return False
    if first[1] not in ends:
        return True
    raise _unsure(table, "the counts of nodes and edges")


def _is_header(table: Table, settings: FileSettings) -> bool:
    names, body = table.row(0), table[1:]
    if not len(body):
        return all(map(sounds_like_column, names))
    sample = body.sample()
    columns = [sample.column(column) for column in range(min(len(names), 50))]
    numeric = [any(cells) and all(map(is_number, filter(None, cells))) for cells in columns]
    # pandas numbers unnamed columns, and leaves the name of its index empty.
    if names[0] == "" and all(names[1:]) and len(names) > 2 and numeric[0]:
        return True
    if names[0] == "0" and is_counter(names) and not any(map(is_number, columns[0] + columns[1])):
        return True
    if any(map(is_number, names)):
        # "Links 2024" above numbered nodes may be a title.
        is_odd = numeric[0] and not is_number(names[0]) and len(names) == 2 and len(body) > 1
        if is_odd and names[1] not in body.column(0) + body.column(1):
            raise _unsure(table, "a title")
        return False
    if (numbered := numbered_ends(names)) and len(names) > 2:
        return not any(names[at] in body.column(end) for at in numbered for end in numbered)
    chosen = [at - 1 for at in settings.columns or [] if isinstance(at, int) and at <= len(names)]
    ends = chosen[:2] or end_columns(names, weak=True) or (0, 1)
    labels = Counter(label for column in ends for label in body.column(column))
    first = [names[column] for column in ends if column < len(names)]
    recurs = any(label in labels for label in first)
    if any(number and name for number, name in zip(numeric, names, strict=False)):
        # A first edge whose weight is "NA" is no header.
        return not recurs or weight_name(names) is not None
    if recurs:
        return False
    alike = {_shape(label) for label in first} <= {_shape(label) for label in labels}
    is_usual = end_columns(names, weak=True) or all(map(sounds_like_column, first))
    if is_usual and not alike:
        return True
    # Among edges that share no node, one more such edge is no surprise.
    if len(labels) == 2 * len(body) or (alike and (not is_usual or len(first[0]) > 1)):
        return False
    raise _unsure(table, "a header")


def _shape(label: str) -> str:
    """Return what labels of one family share: "bus7" and "bus12", or "a" and "b"."""
    return "?" if len(label) == 1 else re.sub(r"\d+", "0", label)


def _unsure(table: Table, other: str) -> InputError:
    return InputError(
        f"{table.place(0)}: {quoted(' '.join(table.row(0)))} may be an edge or {other}. "
        "Set `header: true` (--header) to pass over it, or `header: false` (--no-header)."
    )


def _without_repeats(body: Table, names: list[str]) -> Table:
    """Drop the copies of the header that joining several files leaves."""
    column = next((index for index, name in enumerate(names) if name), 0)
    cells = body.column(column)
    if names[column] not in cells:
        return body
    filled = [name for name in names if name]
    kept = [cell != names[column] or body.filled(at) != filled for at, cell in enumerate(cells)]
    return body[np.array(kept)]
