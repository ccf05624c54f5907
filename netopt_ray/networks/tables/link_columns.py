"""The columns of a table of links that become their attributes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from netopt_ray.core.link_attributes import Cells
from netopt_ray.core.text import quoted
from netopt_ray.networks.tables.nulls import NULLS
from netopt_ray.networks.tables.numbers import is_number, respell
from netopt_ray.networks.tables.table import Table


def link_columns(
    body: Table, names: Sequence[str], ends: tuple[int, int], decimal: str | None
) -> dict[str, Cells]:
    """All that have a name, except the ends."""
    columns: dict[str, Cells] = {}
    spelling = partial(_respelled, decimal, body.separator)
    for at, name in enumerate(names):
        if at in ends or not name:
            continue
        if name in columns:
            fault = f"two columns of the links are named {quoted(name)}. Rename one."
            columns[name] = replace(columns[name], fault=fault)
        else:
            columns[name] = Cells.of(body.untrimmed_column(at), spelling)
    return columns


def _respelled(
    decimal: str | None, separator: str | None, cells: list[str], place: Callable[[int], str]
) -> list[str]:
    if all(is_number(cell) for cell in set(cells) - NULLS if cell):
        return respell(cells, decimal, separator, place)
    return cells
