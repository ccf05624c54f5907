"""Per-link values from a table beside the network."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from netopt_ray.core.arrays import Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.link_attributes import Listed, link_name
from netopt_ray.core.network import Network
from netopt_ray.core.wording import counted
from netopt_ray.networks.draft import with_link_values
from netopt_ray.networks.tables.link_columns import link_columns
from netopt_ray.networks.typed_table import read_typed_table

_HEADERS = (
    ("source", "target"),
    ("from", "to"),
    ("from bus", "to bus"),
    ("bus0", "bus1"),
    ("node1", "node2"),
)
_FORM = "it needs a header with the columns `source` and `target`, and a column of values."


def add_link_table(
    network: Network, path: str, encoding: str | None, decimal: str | None
) -> Network:
    """Add each column of the table to the network as an attribute of its links."""
    table = read_typed_table(Path(path), _HEADERS, _FORM, encoding=encoding)
    source, target = next(pair for pair in _HEADERS if all(name in table for name in pair))
    ends = table.position(source), table.position(target)
    columns = link_columns(table.body, table.names, ends, decimal)
    if not columns or not len(table):
        raise InputError(f"{path}: {_FORM}")
    for fault in filter(None, (column.fault for column in columns.values())):
        raise InputError(f"{path}: {fault}")
    tails, heads = map(table.texts, ends)
    # Like a node table, it may name the nodes by their labels or by their ids.
    spellings: list[Sequence[str | None]] = [network.labels]
    spellings += [network.attributes["id"]] if "id" in network.attributes else []
    matches = (_links(network, nodes, tails, heads) for nodes in spellings)
    links = max(matches, key=lambda found: int((found >= 0).sum()))
    if links.min() < 0:
        row = int(links.argmin())
        order = " In a directed network, the order of the ends counts." if network.directed else ""
        raise InputError(
            f"{table.place(row)}: {link_name(tails[row], heads[row])} is not in the network. "
            f"Correct the row or remove it.{order}"
        )
    notes = [*network.notes, f"{counted(len(columns), 'attribute')} from the link table"]
    if lacking := network.edge_count - len(np.unique(links)):
        notes.append(f"{counted(lacking, 'link')} not in the link table")
    listed = Listed.of(columns, np.arange(len(links)), links)
    return with_link_values(replace(network, notes=tuple(notes)), listed)


def _links(
    network: Network, nodes: Sequence[str | None], tails: list[str], heads: list[str]
) -> Ints:
    """The link of each row, or -1."""
    position = {label: node for node, label in enumerate(nodes)}
    one, other = (np.array([position.get(end, -1) for end in ends]) for ends in (tails, heads))
    if not network.directed:
        one, other = np.minimum(one, other), np.maximum(one, other)
    keys, known = one * len(nodes) + other, network.sources * len(nodes) + network.targets
    found = np.searchsorted(known, keys).clip(max=len(known) - 1)
    return np.where((known[found] == keys) & (one >= 0) & (other >= 0), found, -1)
