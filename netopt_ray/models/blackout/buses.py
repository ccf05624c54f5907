"""The buses of a grid as nodes of its network, whose labels the user knows."""

import re
from collections.abc import Sequence

import numpy as np

from netopt_ray.core.arrays import Ints
from netopt_ray.core.grid import STAR_POINT
from netopt_ray.core.network import Network


def nodes_of_buses(network: Network) -> Ints:
    """The star point of a three-winding transformer takes the node of its first winding."""
    assert network.grid is not None
    nodes, branches = network.grid.buses.node.copy(), network.grid.branches
    ends = np.column_stack([branches.source, branches.target])
    for pair in ends[(nodes[ends] == STAR_POINT).any(axis=1)]:
        nodes[pair[nodes[pair] == STAR_POINT]] = nodes[pair].max()
    return nodes.clip(0)


def labels_of_buses(network: Network) -> list[str]:
    return [network.labels[node] for node in nodes_of_buses(network)]


def names_of_buses(network: Network) -> list[list[str]]:
    """What a user may call each bus: first its label, then its number or name in the file."""
    others = [network.attributes[name] for name in ("id", "name") if name in network.attributes]
    return [
        [network.labels[node], *filter(None, (names[node] for names in others))]
        for node in nodes_of_buses(network)
    ]


def spellings(cell: str) -> set[str]:
    """The names that a cell may stand for.

    pandas writes 7.0 in a column with gaps, a spreadsheet 7E+00, and netopt's own files guard a
    label such as '=a.
    """
    found = {cell, cell.lstrip("'")}
    if re.fullmatch(r"\d+\.0+|\d+(\.\d+)?[eE]\+\d\d?", cell) and float(cell).is_integer():
        found.add(str(int(float(cell))))
    return found


def are_ends(source: str, target: str, one: Sequence[str], other: Sequence[str]) -> bool:
    """Tell whether two cells name these two buses, in either order. An empty cell names any."""

    def names(cell: str, bus: Sequence[str]) -> bool:
        return not cell or not spellings(cell).isdisjoint(bus)

    return any(names(source, a) and names(target, b) for a, b in ((one, other), (other, one)))
