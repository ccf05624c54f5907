"""Per-node values from a table beside the network."""

from collections.abc import Sequence
from itertools import pairwise

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.core.wording import counted
from netopt_ray.networks.draft import Attributes, Draft
from netopt_ray.networks.labels import first_repeat
from netopt_ray.networks.tables.headed import TypedTable
from netopt_ray.networks.tables.header import MOST_TITLES
from netopt_ray.networks.tables.names import is_node_key
from netopt_ray.networks.tables.numbers import is_number, respell
from netopt_ray.networks.tables.table import Table


def add_node_values(draft: Draft, table: Table, decimal: str | None) -> None:
    """Add each column of the table to the draft as an attribute."""
    start = _header_row(table)
    rows = table[start:].without_margins()
    if len(rows) < 2 or rows.width < 2:
        raise InputError("it needs a header, a column of node labels and a column of values.")
    names, body = rows.row(0), rows[1:]
    if _lacks_first_name(names, body):
        names = ["", *names]
    typed = TypedTable("", names, body)
    key, nodes = _key_column(names, body, draft)
    labels = typed.texts(key)
    if names[key] in nodes and names[key] not in labels:
        raise InputError(f"{rows.place(0)} is about a node. Put a header above it.")
    if (repeat := first_repeat(labels)) is not None:
        raise InputError(f"{body.place(repeat)}: node {quoted(labels[repeat])} is listed twice.")
    if (repeat := first_repeat(named := [name for name in names if name])) is not None:
        raise InputError(f"two columns are named {quoted(named[repeat])}. Rename one.")

    row_of: dict[str | None, int] = {label: row for row, label in enumerate(labels)}
    order = [row_of.get(node) for node in nodes]
    values: Attributes = {}
    for column, name in enumerate(names):
        if column != key and name:
            cells = typed.texts(column)
            if all(is_number(cell) for cell in cells if cell not in ("", "NA")):
                cells = respell(cells, decimal, body.separator, body.place)
            values[name] = tuple(None if row is None else cells[row] or None for row in order)
    draft.attributes = {**draft.attributes, **values}
    draft.notes.append(f"{counted(len(values), 'attribute')} from the node table")
    if lacking := order.count(None):
        draft.notes.append(f"{counted(lacking, 'node')} not in the node table")
    known = set(nodes)
    if unknown := [label for label in labels if label not in known]:
        draft.notes.append(
            f"{counted(len(unknown), 'row')} of the node table not in the network, "
            f"such as {quoted(unknown[0])}"
        )


def _lacks_first_name(names: list[str], body: Table) -> bool:
    """R writes no name above its rows' names. But `node,cost` over `a,1,200` lacks no name."""
    if not (body.widths == len(names) + 1).all():
        return False
    if body.separator != "," or not is_node_key(names[0]):
        return True
    whole = [all(map(str.isdecimal, body.column(at))) for at in range(1, body.width)]
    return (True, True) not in pairwise(whole)


def _header_row(table: Table) -> int:
    top = range(min(len(table), MOST_TITLES))
    return next((row for row in top if len(table.row(row)) > 1 and _is_full(table, row)), 0)


def _is_full(table: Table, row: int) -> bool:
    """A title fills one cell; so does pandas's header `,value`, but not its first."""
    return len(table.filled(row)) > 1 or (table.width == 2 and not table.row(row)[0])


def _key_column(names: list[str], body: Table, draft: Draft) -> tuple[int, Sequence[str | None]]:
    """Return the column that holds the labels or ids of the most nodes, and those of all nodes."""
    spellings: list[Sequence[str | None]] = [draft.labels]
    spellings += [draft.attributes["id"]] if "id" in draft.attributes else []
    # A column of small integers matches numbered nodes by chance, so its name counts first.
    named = [column for column, name in enumerate(names) if is_node_key(name)]
    first = 1 if names[0] == "" and len(names) > 2 else 0
    for columns in [named, [0]] if named else [[0], [first], range(len(names))]:
        matches = [
            (len(set(body.column(column)).intersection(nodes)), -column, -spelling)
            for column in columns
            for spelling, nodes in enumerate(spellings)
        ]
        count, column, spelling = max(matches, default=(0, 0, 0))
        if count:
            return -column, spellings[-spelling]
    raise InputError(
        f"none of its columns holds the network's node labels, such as {quoted(draft.labels[0])}."
    )
