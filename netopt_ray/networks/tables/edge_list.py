"""A table with a row per edge, or a row per node and its neighbours."""

import re
from itertools import chain

import numpy as np

from netopt_ray.core.arrays import Bools, Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.networks.draft import Draft, announced, check_weights
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.labels import lookalikes, number_nodes, two_modes
from netopt_ray.networks.tables.ends import find_ends
from netopt_ray.networks.tables.header import Listing, find_listing, is_counter
from netopt_ray.networks.tables.kept_rows import UNIX_TIME, keep_rows, time_column
from netopt_ray.networks.tables.link_columns import link_columns
from netopt_ray.networks.tables.names import (
    SPREADSHEET_ERRORS,
    end_columns,
    find_column,
    find_name,
    is_identifier,
    may_be_weight,
    numbered_ends,
    simple,
    weight_name,
)
from netopt_ray.networks.tables.nulls import nulls_as_nodes, without_null_ends
from netopt_ray.networks.tables.numbers import is_number, respell, to_floats
from netopt_ray.networks.tables.table import Table

# The first note of what this reads.
LISTS_OF_ROWS = ("edge list", "contact records")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_SNAP = re.compile(r"#\s*(Undirected|Directed) graph")
_SNAP_SIZE = re.compile(r"#\s*Nodes: \d+\s+Edges: (\d{1,12})")
_WHOLE_FLOAT = re.compile(r"\d{1,15}\.0|\d(?:\.\d+)?[eE]\+[01]\d")


def read_edge_list(table: Table, settings: FileSettings) -> Draft:
    kind = next((found[1] for line in table.comments if (found := _KONECT.match(line))), None)
    listing = Listing(table) if kind and not settings.header else find_listing(table, settings)
    body = listing.body
    if not len(body):
        raise InputError("it has no edges.")
    ends = find_ends(listing, settings, conventional=kind is not None)
    time, missing = time_column(listing, ends, settings), _missing_edges(table, len(body))
    are_contacts = _are_contacts(listing, ends, time, settings)
    keep_rows(listing, ends, time, settings)
    tails, heads = _labels(listing, ends, settings)
    body, names = listing.body, listing.names or []
    notes = [LISTS_OF_ROWS[are_contacts], *listing.notes, *missing]
    if body.width > 2 and not (
        kind or settings.columns or end_columns(names) or numbered_ends(names)
    ):
        notes.append(f"ends from columns {ends[0] + 1} and {ends[1] + 1}")
    if kind == "bip":
        labels, sources, targets = two_modes(tails, heads)
        notes.append("two-mode, with nodes named row-N and column-N")
    else:
        labels, sources, targets = number_nodes(tails, heads)
    notes += lookalikes(labels)
    if are_contacts:
        notes += ["a pair weighs its number of records"] if settings.weighted else []
        if not settings.directed:
            # Records add up, whichever of the two is named first.
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    weights = np.ones(len(body)) if are_contacts else _weights(listing, ends, settings, notes)
    # pandas numbers the columns that have no names.
    is_named = not all(name.isdecimal() or not name for name in names)
    columns = link_columns(body, names, ends, settings.decimal) if is_named else {}
    if weights is None and body.width > 2 + len(columns):
        notes.append("other columns ignored")
    two_way = _two_way(listing, kind)
    return Draft(labels, sources, targets, weights, two_way, notes=notes, link_columns=columns)


def _are_contacts(
    listing: Listing, ends: tuple[int, int], time: int | None, settings: FileSettings
) -> bool:
    """Tell whether the rows have times, and no weights of their own."""
    is_named = settings.weight_from is not None or len(settings.columns or ()) == 3
    if time is None or is_named or _KONECT.match("".join(listing.body.comments[:1])):
        return False
    if listing.names and settings.time_from is None and _may_be_durations(listing.body, ends, time):
        return False
    # What follows the ends of a sensor's record tells the groups of the two, even as numbers.
    if time == 0 and not (listing.names or settings.columns):
        return True
    column = _weight_column(listing, ends, settings.model_copy(update={"weighted": False}))
    if column is None:
        return not _numeric_columns(listing, ends)
    return column == time or not any(map(is_number, listing.body[:100].column(column)))


def _may_be_durations(body: Table, ends: tuple[int, int], time: int) -> bool:
    """A column `time` may say how long an edge takes. Then no edge is listed twice."""
    cells = body[:100].column(time)
    if not all(map(is_number, cells)) or all(map(UNIX_TIME.fullmatch, cells)):
        return False
    return len(set(zip(*map(body.column, ends), strict=True))) == len(body)


def read_adjacency_list(table: Table) -> Draft:
    rows = [table.filled(row) for row in range(len(table))]
    nodes = [row[0].removesuffix(":") for row in rows]
    tails = [node for node, row in zip(nodes, rows, strict=True) for _ in row[1:]]
    heads = list(chain.from_iterable(row[1:] for row in rows))
    notes = ["adjacency list", *nulls_as_nodes({*nodes, *heads})]
    return Draft(*number_nodes(tails, heads, nodes), notes=notes)


def _labels(
    listing: Listing, ends: tuple[int, int], settings: FileSettings
) -> tuple[list[str], list[str]]:
    tails, heads = without_null_ends(listing, *map(listing.body.column, ends))
    body = listing.body
    if "" in tails or "" in heads:
        row = min(cells.index("") for cells in (tails, heads) if "" in cells)
        raise InputError(
            f"{body.place(row)}: {quoted(' '.join(body.row(row)))} lacks one end of its edge. "
            "Complete the row or remove it."
        )
    for cells in tails, heads:
        joined = "".join(cells)
        if body.separator and "\n" in joined:
            row = next(at for at, cell in enumerate(cells) if "\n" in cell)
            raise InputError(f"{body.place(row)}: a label runs over lines. Check its quotes.")
        if " # " in joined and settings.comment != "none":
            _check_no_comments(body, cells, {*tails, *heads})
        if "#" in joined and (errors := SPREADSHEET_ERRORS.intersection(cells)):
            row = min(map(cells.index, errors))
            raise InputError(f"{body.place(row)}: {cells[row]} is a formula's error, not a node.")
    return _integers_again(tails, heads)


def _integers_again(tails: list[str], heads: list[str]) -> tuple[list[str], list[str]]:
    """Undo NumPy's 7.000000e+00, R's 1e+05, and pandas's 7.0 in a column that once had a gap."""
    floats = [all(map(_WHOLE_FLOAT.fullmatch, cells)) for cells in (tails, heads)]
    if floats[0] == floats[1] and not any("+" in "".join(cells) for cells in (tails, heads)):
        return tails, heads
    labels = {*tails, *heads}
    if not all(map(is_number, labels)):
        return tails, heads
    whole = {
        label: str(int(float(label)))
        for label in labels
        if _WHOLE_FLOAT.fullmatch(label) and float(label).is_integer()
    }
    return [whole.get(cell, cell) for cell in tails], [whole.get(cell, cell) for cell in heads]


def _check_no_comments(body: Table, cells: list[str], labels: set[str]) -> None:
    for row, cell in enumerate(cells):
        if " # " in cell and cell.partition(" # ")[0].strip() in labels:
            raise InputError(
                f"{body.place(row)}: {quoted(cell)} may be one label, or a label and a comment. "
                f"Move the comment to a line of its own, or set {option('comment', 'none')}."
            )


def _weight_column(listing: Listing, ends: tuple[int, int], settings: FileSettings) -> int | None:
    body, names = listing.body, listing.names
    if settings.columns and len(settings.columns) == 3:
        return find_column(settings.columns[2], names, body.width, "columns")
    if settings.weight_from is not None:
        return find_column(settings.weight_from, names, body.width, "weight_from")
    if names is None or all(name.isdecimal() or not name for name in names):
        return max(ends) + 1 if body.width > max(ends) + 1 else None
    others = [column for column, name in enumerate(names) if column not in ends and name]
    if name := weight_name([names[column] for column in others]):
        return names.index(name)
    numeric = _numeric_columns(listing, ends)
    if len(numeric) == 1:
        # A column `time` after the ends may be how long an edge takes, and so a weight as well.
        numeric += [
            column
            for column in others[:50]
            if column > max(ends)
            and column not in numeric
            and simple(names[column]).endswith("time")
            and settings.weighted
            and settings.time_from is None
            and _may_be_durations(body, ends, column)
        ]
    if len(numeric) == 1:
        if settings.weighted and _holds_identifiers(names[numeric[0]], body, numeric[0]):
            raise InputError(
                f"{body.place(0)}: {quoted(names[numeric[0]])} may identify something, and not "
                f"weigh it. Name the column of the weights with {option('weight_from')}."
            )
        return numeric[0]
    if settings.weighted and others:
        choices = ", ".join(quoted(names[column]) for column in (numeric or others)[:10])
        raise InputError(
            f"it is not clear which column holds the weights ({choices}). "
            f"Name it with {option('weight_from')}."
        )
    return None


def _holds_identifiers(name: str, body: Table, column: int) -> bool:
    """Whole numbers that are named like identifiers, have leading zeros or count the rows."""
    cells = [cell.removesuffix(".0") for cell in body[:1000].column(column) if is_number(cell)]
    if not all(map(str.isdecimal, cells)):
        return False
    is_padded = any(cell.startswith("0") and len(cell) > 1 for cell in cells)
    return is_identifier(name) or is_padded or (len(cells) >= 10 and is_counter(cells))


def _numeric_columns(listing: Listing, ends: tuple[int, int]) -> list[int]:
    """The named columns that could hold weights."""
    others = [(at, name) for at, name in enumerate(listing.names or []) if at not in ends and name]
    return [
        column
        for column, name in others[:50]
        if may_be_weight(name) and any(map(is_number, listing.body[:100].column(column)))
    ]


def _weights(
    listing: Listing, ends: tuple[int, int], settings: FileSettings, notes: list[str]
) -> Floats | None:
    column = _weight_column(listing, ends, settings)
    if column is None:
        return None
    body = listing.body
    written = body.column(column)
    if not settings.weighted:
        # They serve only for a note, so no doubt about them may stop the reading.
        is_numeric = any(map(is_number, written[:100]))
        return to_floats([cell.replace(",", ".") for cell in written]) if is_numeric else None
    weights = to_floats(respell(written, settings.decimal, body.separator, body.place))
    check_weights(weights, written, body.place)
    name = "".join((listing.names or [])[column : column + 1])
    notes.append(f"weights from column {quoted(name) if name else column + 1}")
    return weights


def _two_way(listing: Listing, konect_kind: str | None) -> Bools | bool | None:
    if konect_kind:
        return konect_kind != "asym"
    for comment in listing.body.comments:
        if found := _SNAP.match(comment):
            return found[1] == "Undirected"
    # Gephi says in a column "Type" whether each edge is directed.
    if (column := find_name("type", listing.names or [])) is not None:
        kinds = [cell.lower() for cell in listing.body.column(column)]
        if set(kinds) <= {"directed", "undirected", "mutual"}:
            return np.array([kind != "directed" for kind in kinds])
    return None


def _missing_edges(table: Table, count: int) -> list[str]:
    for comment in table.comments:
        if (found := _SNAP_SIZE.match(comment)) and (note := announced(count, int(found[1]))):
            return note
    return []
