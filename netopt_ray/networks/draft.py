"""What a reader found, and the one way in which that becomes a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.grid import Grid
from netopt_ray.core.link_attributes import Cells, LinkAttributes, Listed
from netopt_ray.core.network import Network
from netopt_ray.core.text import quoted
from netopt_ray.core.wording import counted
from netopt_ray.networks.limits import MAX_CELLS, MAX_EDGES, MAX_NODES, check_count

Merge = Literal["sum", "mean", "min", "max", "first"]
Attributes = dict[str, tuple[str | None, ...]]


@dataclass
class Draft:
    """Edges as they were listed, with their repeats and self-loops."""

    labels: Sequence[str]
    sources: Ints
    targets: Ints
    weights: Floats | None = None
    # Which edges the source calls undirected; None where it does not say.
    two_way: Bools | bool | None = None
    attributes: Attributes = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    coordinates: Floats | None = None
    grid: Grid | None = None
    # A cell for each edge as it was listed.
    link_columns: dict[str, Cells] = field(default_factory=dict)

    def finish(
        self, *, weighted: bool, directed: bool, largest: bool, merge: Merge | None = None
    ) -> Network:
        """Merge and drop what a network cannot hold, and say so in its notes."""
        size = len(self.labels)
        check_count(size, MAX_NODES, "nodes")
        check_count(len(self.sources), MAX_EDGES, "edges")
        if weighted and self.weights is None:
            raise InputError("its edges have no weights. Leave out `weighted` (--weighted).")
        notes = list(self.notes)
        weights = self.weights if weighted and self.weights is not None else None
        kept = self.sources != self.targets
        if loops := int((~kept).sum()):
            notes.append(f"{counted(loops, 'self-loop')} dropped")
        if weights is not None and (zeros := int((kept & (weights == 0)).sum())):
            notes.append(f"{counted(zeros, 'edge')} of weight 0 dropped")
            kept &= weights != 0
        if not kept.any():
            raise InputError("it has no edges between two different nodes.")
        if not weighted and self.weights is not None:
            notes += _ignored_weights(self.weights[kept])

        tails, heads = self.sources[kept], self.targets[kept]
        values = np.ones(len(tails)) if weights is None else weights[kept]
        two_way = np.broadcast_to(False if self.two_way is None else self.two_way, kept.shape)[kept]
        if not directed and self.two_way is not None and _has_one_way(tails, heads, two_way, size):
            notes.append("directions ignored")
        pairs, totals, order, starts = _merge(tails, heads, values, two_way, size, directed, merge)
        repeats = len(order) - len(pairs)
        if directed and two_way.any():
            notes.append("undirected edges lead both ways")
        if repeats:
            rule = f" (weights: {merge or 'repeats added, larger direction kept'})"
            notes.append(f"{counted(repeats, 'repeated edge')} merged{rule if weighted else ''}")
        if not np.isfinite(totals).all():
            raise InputError("its weights are too large to add up. Scale them down.")
        network = Network(
            tuple(self.labels),
            pairs // size,
            pairs % size,
            totals if weighted else None,
            directed,
            self.attributes,
            tuple(notes),
            self.coordinates,
            self.grid,
        )
        if self.link_columns:
            links = np.repeat(np.arange(len(pairs)), np.diff(starts, append=len(order)))
            listed = Listed.of(self.link_columns, np.flatnonzero(kept)[order], links)
            network = with_link_values(network, listed)
        return largest_component(network) if largest else network


def link_columns_of(edges: Sequence[Mapping[Any, object]]) -> dict[str, Cells]:
    """From each edge's values by name."""
    names = dict.fromkeys(chain.from_iterable(edges))
    check_count(len(names) * len(edges), MAX_CELLS, "attribute values")
    columns = {}
    for name in names:
        texts = ["" if (value := edge.get(name)) is None else str(value) for edge in edges]
        if any(texts):
            columns[str(name)] = Cells.of(texts)
    return columns


def with_link_values(network: Network, *tables: Listed) -> Network:
    """Add their columns to the attributes of the network's links."""
    tables = (*_link_tables(network), *tables)
    attributes = LinkAttributes(network.labels, network.sources, network.targets, tables)
    return replace(network, link_attributes=attributes)


def _link_tables(network: Network) -> tuple[Listed, ...]:
    attributes = network.link_attributes
    return attributes.tables if isinstance(attributes, LinkAttributes) else ()


def check_weights(
    weights: Floats, written: Sequence[object] | NDArray[Any], place: Callable[[int], str]
) -> None:
    """Refuse the first weight that is negative or not a finite number."""
    faulty = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if not len(faulty):
        return
    edge = int(faulty[0])
    if written[edge] is None or str(written[edge]) == "":
        raise InputError(f"{place(edge)}: the weight is missing. Give every edge a weight.")
    fault = "negative" if weights[edge] < 0 else "not a finite number"
    raise InputError(
        f"{place(edge)}: the weight {quoted(written[edge])} is {fault}. "
        "Weights are numbers from 0 up."
    )


def announced(found: int, declared: int) -> list[str]:
    """A note only, since published files miscount."""
    if found >= declared:
        return []
    return [f"only {found:,} of the {declared:,} edges that it announces are there"]


def largest_component(network: Network) -> Network:
    """Keep the component with the most nodes; of equal ones, the earliest."""
    inside = network.components == np.bincount(network.components).argmax()
    if inside.all():
        return network
    nodes = np.flatnonzero(inside).tolist()
    position = np.cumsum(inside, dtype=np.int64) - 1
    edges = inside[network.sources]
    note = (
        f"largest of {network.component_count:,} components kept "
        f"({counted(network.node_count - len(nodes), 'node')} and "
        f"{counted(int((~edges).sum()), 'edge')} dropped)"
    )
    largest = Network(
        tuple(network.labels[node] for node in nodes),
        position[network.sources[edges]],
        position[network.targets[edges]],
        None if network.weights is None else network.weights[edges],
        network.directed,
        {name: tuple(row[node] for node in nodes) for name, row in network.attributes.items()},
        (*network.notes, note),
        None if network.coordinates is None else network.coordinates[inside],
        network.grid and network.grid.within(inside),
    )
    return with_link_values(largest, *(table.within(edges) for table in _link_tables(network)))


def _ignored_weights(weights: Floats) -> list[str]:
    if (weights == 1).all():
        return []
    doubtful = int((weights <= 0).sum())
    return ["weights ignored" + (f" ({doubtful:,} of them 0 or negative)" if doubtful else "")]


def _has_one_way(tails: Ints, heads: Ints, two_way: Bools, size: int) -> bool:
    tails, heads = tails[~two_way], heads[~two_way]
    return not np.array_equal(np.sort(tails * size + heads), np.sort(heads * size + tails))


def _merge(
    tails: Ints,
    heads: Ints,
    values: Floats,
    two_way: Bools,
    size: int,
    directed: bool,
    merge: Merge | None,
) -> tuple[Ints, Floats, Ints, Ints]:
    """Return the distinct pairs as source·size + target, and their weights.

    Then follow the listed edges in the order of those pairs, and where each pair's edges start.
    """
    backward = tails > heads
    if not directed:
        keys = np.minimum(tails, heads) * size + np.maximum(tails, heads)
    else:
        # An undirected edge is followed at once by its reverse, so that "first" keeps its meaning.
        edges = np.repeat(np.arange(len(tails)), 1 + two_way)
        backward = np.diff(edges, prepend=-1) == 0
        keys = np.where(backward, (heads * size + tails)[edges], (tails * size + heads)[edges])
        values = values[edges]
    order = np.argsort(keys, kind="stable")
    keys, values, backward = keys[order], values[order], backward[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    with np.errstate(over="ignore"):
        if merge is None:
            # An edge that is listed once from each end must not weigh double.
            sides = [np.add.reduceat(values * side, starts) for side in (backward, ~backward)]
            totals = np.maximum(sides[0], sides[1])
        elif merge == "first":
            totals = values[starts]
        elif merge == "mean":
            totals = np.add.reduceat(values, starts) / np.diff(starts, append=len(keys))
        else:
            combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}[merge]
            totals = combine.reduceat(values, starts)
    return keys[starts], totals, edges[order] if directed else order, starts
