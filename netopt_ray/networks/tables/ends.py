"""Which columns of an edge list hold the ends. Where that is in doubt, the user must say."""

import re
from collections import Counter
from itertools import combinations

import numpy as np

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import printable, quoted
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.tables.header import Listing, is_counter
from netopt_ray.networks.tables.kept_rows import UNIX_TIME, are_times
from netopt_ray.networks.tables.names import (
    end_columns,
    find_column,
    is_edge_key,
    may_be_weight,
    numbered_ends,
    simple,
    weight_name,
)
from netopt_ray.networks.tables.numbers import is_number
from netopt_ray.networks.tables.separator import BLANKS
from netopt_ray.networks.tables.table import Table

_ARROWS = {"->", "--", "<->", "-", "→", "=>"}
_INDEX_NAMES = ("", "Unnamed: 0", "index", "#")
_MEASURE = re.compile(r"-?\d*[.,]\d*[1-9]\d*([eE]-\d+|e\+00)?|\d{4}-\d\d-\d\d.*|\d+:\d\d(:\d\d)?")
# Ends that are equal in more rows than this are suspect.
_MOST_LOOPS = 0.25
_COLUMNS_COMPARED = 12
_ROWS_COMPARED = 100_000
# In fewer rows, weights share the labels' values by chance.
_FEWEST_RECORDS = 8


def find_ends(listing: Listing, settings: FileSettings, *, conventional: bool) -> tuple[int, int]:
    """Return the columns of source and target. `conventional` vouches for the first two."""
    body, names = listing.body, listing.names
    taken = {
        find_column(column, names, body.width, setting): setting
        for setting in ("time_from", "weight_from")
        if (column := getattr(settings, setting)) is not None
    }
    is_given = settings.columns or conventional or end_columns(names or [])
    if min(taken, default=2) < 2 <= body.width - len(taken) and not is_given:
        rest = [at for at in range(max(body.width, len(names or []))) if at not in taken]
        others = Listing(
            body.without_columns(list(taken)),
            names and [names[at] for at in rest if at < len(names)],
        )
        try:
            source, target = (rest[end] for end in _find_ends(others, settings, False))
        except InputError:
            # Its message would count the columns without those that are taken.
            raise _unsure(listing, None) from None
        return source, target
    ends = _find_ends(listing, settings, conventional)
    for end in taken.keys() & ends:
        raise InputError(
            f"column {end + 1} holds one end of each edge, and {option(taken[end])} names it too. "
            f"Name another, or the ends with {option('columns')}."
        )
    return ends


def _find_ends(listing: Listing, settings: FileSettings, conventional: bool) -> tuple[int, int]:
    body, names = listing.body, listing.names
    if settings.columns:
        source, target = (
            find_column(column, names, max(body.width, len(names or [])), "columns")
            for column in settings.columns[:2]
        )
        if source == target:
            raise InputError(f"{option('columns')} names one column twice.")
        return source, target
    if conventional:
        return 0, 1
    if names and (named := end_columns(names) or numbered_ends(names)):
        _check_row_lengths(body, names)
        return named
    _check_row_lengths(body, names)
    first = int(bool(names and names[0] in _INDEX_NAMES and body.width > 2))
    if body.width - first <= 2:
        if _lists_nodes(body.from_column(first), names[first:] if names else []):
            raise InputError(
                "it looks like a table of nodes and their values. If its two columns are the "
                f"ends of edges, set {option('columns', f'[{first + 1}, {first + 2}]')}."
            )
        return first, first + 1
    sample = body[:_ROWS_COMPARED]
    columns = [sample.column(at) for at in range(min(body.width, _COLUMNS_COMPARED))]
    if len(columns) > 2 and set(columns[1]) <= _ARROWS:
        return 0, 2
    weakly_named = end_columns(names, weak=True) if names else None
    if weakly_named and max(weakly_named) < len(columns):
        # "start" and "end" may be times.
        tails, heads = (columns[column] for column in weakly_named)
        fits = weakly_named == (first, first + 1) or _overlap(tails, heads)[0] > 0.1
        if fits and not all(map(_MEASURE.fullmatch, tails[:100])):
            return weakly_named
    if len(columns) > first + 2 and _leads_with_a_key(columns[first:], names and names[first]):
        return first + 1, first + 2
    _check_not_matrix(body)
    rival = _rival(columns, first, names)
    if rival and len(sample) < len(body):
        # The top of a sorted list shows few of its sources.
        rival = _rival([body.column(at) for at in range(max(rival) + 1)], first, names)
    is_key = len(set(columns[first])) == len(sample)
    if rival is None and is_key and _loops(columns[first], columns[first + 1]) > 2 * _MOST_LOOPS:
        raise _unsure(listing, _best_pair(columns, first + 1))
    if rival is None and _are_plausible(columns, first, names):
        if not names and settings.time_from is None and _may_start_with_times(columns):
            raise InputError(
                f"{body.place(0)}: {quoted(' '.join(body.row(0)))} may start with an edge's ends, "
                f"or with a time. Set {option('columns', '[1, 2]')} or {option('time_from', '1')}."
            )
        return first, first + 1
    if rival in (None, (1, 2)) and _are_contacts(columns, names):
        return 1, 2
    raise _unsure(listing, rival or _best_pair(columns, first))


def _loops(tails: list[str], heads: list[str]) -> float:
    return float(sum(map(str.__eq__, tails, heads)) / len(tails))


def _leads_with_a_key(columns: list[list[str]], name: str | list[str] | None) -> bool:
    """Tell whether the first column numbers the edges, and the next two are their ends.

    In a feeder, branch k mostly starts at bus k, so its number passes for an end of a self-loop.
    """
    keys, tails, heads = columns[:3]
    if len(keys) < 3 or len(set(keys)) < len(keys) or _loops(tails, heads) > 0.1:
        return False
    if _overlap(tails, heads)[0] < 0.2 or any(map(_MEASURE.fullmatch, heads[:100])):
        return False
    is_called_so = isinstance(name, str) and bool(name) and is_edge_key(name)
    loops = _loops(keys, tails)
    return (loops > _MOST_LOOPS and loops * len(keys) > 1) or (
        is_called_so and simple(str(name)) != "id"
    )


def _are_contacts(columns: list[list[str]], names: list[str] | None) -> bool:
    """Rows of `time i j`, as SocioPatterns writes them."""
    if names or len(columns) < 3 or not are_times(columns[0]):
        return False
    apart = _overlap(columns[0], columns[1])[0] < 0.1
    return apart and _overlap(columns[1], columns[2])[1] > 0 and not _loops(*columns[1:3])


def _may_start_with_times(columns: list[list[str]]) -> bool:
    """Steps that count from 1 pass for people who are numbered from 1.

    But the next two columns then share their values, and are all but never equal within a row.
    """
    times, tails, heads = columns[:3]
    if len(times) < _FEWEST_RECORDS or not all(map(str.isdecimal, times)):
        return False
    share, own = _overlap(tails, heads)[0], _overlap(times, tails)[0]
    if not share or _loops(tails, heads) > _loops(times, tails) / 4:
        return False
    in_order = all(map(_is_in_order, times, times[1:]))
    # Records often name the lower of the two first.
    lower_first = all(map(_is_in_order, tails, heads)) and not all(map(_is_in_order, times, tails))
    if in_order and lower_first:
        return True
    # Of unrelated columns, so many rows would be equal.
    counts = Counter(tails)
    by_chance = sum(map(counts.__getitem__, heads)) / len(heads)
    if _loops(times, tails) or len(set(zip(times, tails, strict=True))) < len(times):
        return by_chance > (1 if in_order and share > own else 2.5) and share >= min(own, 0.25)
    return in_order and share > own and by_chance > 2


def _is_in_order(one: str, other: str) -> bool:
    return (len(one), one) <= (len(other), other)


def _best_pair(columns: list[list[str]], first: int) -> tuple[int, int] | None:
    """Try pairs of columns as the ends, and return the most believable, if any is."""
    usable = [
        at
        for at in range(first, len(columns))
        if "" not in columns[at] and not any(map(_MEASURE.fullmatch, columns[at][:100]))
    ]
    shares = {
        (one, other): _overlap(columns[one], columns[other])[0]
        for one, other in combinations(usable, 2)
        if _loops(columns[one], columns[other]) <= 0.1
    }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] else None


def _lists_nodes(body: Table, names: list[str]) -> bool:
    if [simple(name) for name in names] == ["id", "label"] or weight_name(names):
        return True
    measures = [
        sum(bool(_MEASURE.fullmatch(cell)) for cell in body[:100].column(column))
        for column in (0, 1)
    ]
    return measures[0] == 0 and measures[1] > max(len(body[:100]) / 2, 1)


def _check_row_lengths(body: Table, names: list[str] | None) -> None:
    """Refuse rows in which a separator seems to stand inside a label."""
    if names is not None:
        longer = np.flatnonzero(body.widths > len(names))
        for row in longer[:1000].tolist():
            if any(body.row(row)[len(names) :]):
                raise InputError(
                    f"{body.place(row)} has {body.widths[row]} cells under a header of "
                    f"{len(names)}. Put quotes around cells that hold the separator, or choose "
                    f"the ends with {option('columns')}."
                )
        return
    usable = body.widths[body.widths > 1]
    if not len(usable) or usable.min() == usable.max():
        return
    # Some edges may carry a weight or a time that others lack.
    extras = {cell for column in range(usable.min(), 4) for cell in body.column(column)} - {""}
    if body.width <= 4 and all(map(is_number, extras)):
        labels = {*body.column(0), *body.column(1)}
        if usable.min() > 2 or not (extras <= labels and len(set(body.column(0))) == len(body)):
            return
    elif body.separator != BLANKS and usable.min() > 2 and body.width - usable.min() < 3:
        return
    row = int(np.flatnonzero((body.widths != usable[0]) & (body.widths > 1))[0])
    raise InputError(
        f"{body.place(row)} has {body.widths[row]} cells where the first row has {usable[0]}. "
        f"Put quotes around labels that hold the separator.{_cures_for_uneven_rows(body)}"
    )


def _cures_for_uneven_rows(body: Table) -> str:
    """Only those that would give a believable network."""
    rows = [body.filled(row) for row in range(min(len(body), _ROWS_COMPARED))]
    nodes, cures = [row[0] for row in rows], ""
    listed = {cell for row in rows for cell in row[1:]}
    has_loops = sum(row[0] in row[1:] for row in rows) > _MOST_LOOPS * len(rows)
    is_list = len(set(nodes)) == len(nodes) and not listed.isdisjoint(nodes) and not has_loops
    if is_list and not any(map(_MEASURE.fullmatch, listed)):
        setting = option("format", "adjacency-list")
        cures += f" If each row lists a node and its neighbours, set {setting}."
    if _best_pair([body.column(0), body.column(1)], 0):
        cures += f" If the first two cells are the ends, set {option('columns', '[1, 2]')}."
    return cures


def _check_not_matrix(body: Table) -> None:
    rows = [body.row(row)[1:] for row in range(min(len(body), 50))]
    cells = [cell or "0" for row in rows for cell in row]
    if not all(map(is_number, cells)):
        return
    zeros = sum(not cell.strip("0.,e+") for cell in cells)
    binary = set(cells) <= {"0", "1"} and len(body) > 1 and "0" in cells
    if binary or (body.width > 4 and (zeros > 0.4 * len(cells) or body.width > len(body) + 2)):
        raise InputError(
            f"it looks like a matrix, but has {len(body):,} rows and {body.width:,} columns. An "
            "adjacency matrix is square: is the file cut short? If it is an edge list, set "
            f"{option('columns', '[1, 2]')}."
        )


def _overlap(first: list[str], second: list[str]) -> tuple[float, int]:
    """Return the share and the number of values that two columns have in common."""
    one, other = set(first) - {""}, set(second) - {""}
    return len(one & other) / max(len(one | other), 1), len(one & other)


def _rival(columns: list[list[str]], first: int, names: list[str] | None) -> tuple[int, int] | None:
    """Find two other columns that look more like ends than the leading two do.

    The ends draw on one set of labels, and are seldom equal within a row.
    """
    own = _overlap(columns[first], columns[first + 1])[0]
    numbered = len(columns[first]) > 3 and is_counter(columns[first])
    if own > 0.7 and not numbered:
        return None
    is_star = len(set(columns[first])) == 1 and len(set(columns[first + 1])) == len(columns[first])
    usable = [
        column
        for column in range(first, len(columns))
        if not (names and column < len(names) and weight_name([names[column]]))
    ]
    best, rival = own * (1 if numbered else 1.5), None
    for one, other in combinations(usable, 2):
        if (one, other) == (first, first + 1) or (own and one == first):
            continue
        share, count = _overlap(columns[one], columns[other])
        equal = sum(map(str.__eq__, columns[one], columns[other]))
        telling = share > 0.5 if is_star else count >= 5 or (share >= 0.1 and not own) or numbered
        if share > best and telling and equal <= 0.1 * len(columns[one]):
            best, rival = share, (one, other)
    return rival


def _are_plausible(columns: list[list[str]], first: int, names: list[str] | None) -> bool:
    share = _overlap(columns[first], columns[first + 1])[0]
    for cells in columns[first : first + 2]:
        measures = sum(bool(_MEASURE.fullmatch(cell)) for cell in cells[:100])
        if share < 0.2 and measures > len(cells[:100]) / 2:
            return False
    if share:
        return True
    times = [all(map(UNIX_TIME.fullmatch, cells[:100])) for cells in columns[first : first + 2]]
    if times[0] != times[1]:
        return False
    # Two kinds of node, or a star: believable only if no other column could hold labels.
    if names:
        return all(weight_name([name]) or not may_be_weight(name) for name in names[first + 2 :])
    return all(is_number(cell) for cells in columns[first + 2 :] for cell in cells[:100] if cell)


def _unsure(listing: Listing, likely: tuple[int, int] | None) -> InputError:
    """`likely` has been tried. Without such a pair, an example would only mislead."""
    names = listing.names
    shown = names or listing.body.row(0)
    chosen = [
        printable(names[at]) if names and at < len(names) and names[at] else str(at + 1)
        for at in likely or ()
    ]
    cure = f", as in {option('columns', '[' + ', '.join(chosen) + ']')}"
    return InputError(
        f"it is not clear which of its {listing.body.width} columns "
        f"({', '.join(map(quoted, shown[:6]))}{', ...' if len(shown) > 6 else ''}) hold the "
        f"edges' ends. Name them{cure if likely else ' with ' + option('columns')}."
    )
