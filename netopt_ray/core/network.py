"""The network that every reader and generator produces and every problem takes."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError, SettingError, suggest
from netopt_ray.core.grid import Grid
from netopt_ray.core.link_attributes import link_name
from netopt_ray.core.wording import counted


class Adjacency(NamedTuple):
    """Compressed rows: the links into node i stand at `starts[i]:starts[i + 1]`."""

    starts: Ints
    neighbours: Ints
    edges: Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes 0 to n - 1 with text labels, and distinct edges sorted by their ends.

    There are no self-loops. An undirected edge stands once, with source < target.
    """

    labels: tuple[str, ...]
    sources: Ints
    targets: Ints
    weights: Floats | None = None
    directed: bool = False
    # Per-node values as the user wrote them; None where a node has none.
    attributes: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    # What was read, merged or dropped, as short phrases for the user.
    notes: tuple[str, ...] = ()
    # Where the file draws each node, as rows of x and y. No problem sees them.
    coordinates: Floats | None = None
    # Of a power grid. It is no part of the fingerprint: see `Problem.reads_grid`.
    grid: Grid | None = None
    # Per-link values, in the order of `sources`. They are no part of the fingerprint either.
    link_attributes: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)

    @classmethod
    def from_edges(
        cls,
        labels: Iterable[object],
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
        attributes: Mapping[str, tuple[str | None, ...]] | None = None,
        notes: Sequence[str] = (),
    ) -> "Network":
        """Put edges in order. Self-loops are dropped; of repeated edges the first is kept."""
        names = tuple(str(label) for label in labels)
        tails, heads = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        _, kept = np.unique(tails * len(names) + heads, return_index=True)
        kept = kept[tails[kept] != heads[kept]]
        values = None if weights is None else np.asarray(weights, np.float64)[kept]
        return cls(names, tails[kept], heads[kept], values, directed, attributes or {}, (*notes,))

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.sources)

    @cached_property
    def degrees(self) -> Ints:
        """Edges at each node, whatever their direction."""
        ends = np.concatenate([self.sources, self.targets])
        return np.bincount(ends, minlength=self.node_count).astype(np.int64)

    @cached_property
    def adjacency(self) -> Adjacency:
        """Each node's incoming links; an undirected edge leads into both of its ends."""
        tails, heads = self.sources, self.targets
        edges = np.arange(self.edge_count, dtype=np.int64)
        if not self.directed:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
            edges = np.concatenate([edges, edges])
        order = np.lexsort((tails, heads))
        starts = np.searchsorted(heads[order], np.arange(self.node_count + 1)).astype(np.int64)
        return Adjacency(starts, tails[order], edges[order])

    @cached_property
    def components(self) -> Ints:
        """Each node's (weakly) connected component, numbered in order of their first nodes."""
        # Plain NumPy: importing scipy's version would double the time that `plan` takes.
        roots = np.arange(self.node_count, dtype=np.int64)
        while True:
            ends = roots[self.sources], roots[self.targets]
            if np.array_equal(*ends):
                return np.unique(roots, return_inverse=True)[1].astype(np.int64)
            np.minimum.at(roots, np.maximum(*ends), np.minimum(*ends))
            while not np.array_equal(grandparents := roots[roots], roots):
                roots = grandparents

    @property
    def component_count(self) -> int:
        return int(self.components.max(initial=-1)) + 1

    def describe(self) -> str:
        """One line for the user."""
        parts = self.component_count
        counts = f"{self.node_count:,} nodes, {self.edge_count:,} edges"
        counts += f", {counted(parts, 'component')}"
        return f"{counts} ({'; '.join(self.notes)})" if self.notes else counts

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that a problem can see, except the grid and the links' attributes."""
        text = json.dumps([self.labels, self.directed, dict(self.attributes)], sort_keys=True)
        digest = hashlib.sha256(text.encode())
        digest.update(np.concatenate([self.sources, self.targets]).astype("<i8").tobytes())
        if self.weights is not None:
            digest.update(self.weights.astype("<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def positions(self, labels: Iterable[object], setting: str) -> Ints:
        """Return the nodes with these labels, blaming `setting` for one that does not exist."""
        texts = list(map(str, labels))
        try:
            return np.array(list(map(self._positions.__getitem__, texts)), dtype=np.int64)
        except KeyError as error:
            label = error.args[0]
        hint = suggest(label, self.labels[:10_000], most_listed=5)
        raise SettingError(setting, f"the network has no node '{label}'. {hint}")

    def attribute(self, name: str, setting: str) -> tuple[str | None, ...]:
        """Return a node attribute, blaming `setting` if there is none of that name."""
        if name in self.attributes:
            return self.attributes[name]
        hint = suggest(name, self.attributes) if self.attributes else "It has none at all."
        raise SettingError(
            setting,
            f"the network has no node attribute '{name}'. {hint} Attributes come from the "
            "network's file or from its `node_table`.",
        )

    def numbers(self, name: str, setting: str) -> Floats:
        """Return a node attribute that must be a finite number at every node."""
        texts = self.attribute(name, setting)
        return _numbers(texts, name, setting, "node", lambda node: f"node '{self.labels[node]}'")

    def link_attribute(self, name: str, setting: str) -> tuple[str | None, ...]:
        """Return a link attribute, blaming `setting` if it is missing or a link has two values."""
        if name not in self.link_attributes:
            known = self.link_attributes
            hint = suggest(name, known) if known else "It has none at all."
            raise SettingError(
                setting,
                f"the network has no link attribute '{name}'. {hint} Attributes come from the "
                "network's file or from its `link_table`.",
            )
        try:
            return self.link_attributes[name]
        except InputError as error:
            raise SettingError(setting, str(error)) from None

    def link_numbers(self, name: str, setting: str) -> Floats:
        """Return a link attribute that must be a finite number at every link."""

        def place(link: int) -> str:
            return link_name(self.labels[self.sources[link]], self.labels[self.targets[link]])

        return _numbers(self.link_attribute(name, setting), name, setting, "link", place)


def _numbers(
    texts: Sequence[str | None], name: str, setting: str, owner: str, place: Callable[[int], str]
) -> Floats:
    values = np.empty(len(texts))
    for at, text in enumerate(texts):
        try:
            values[at] = value = float(text or "nan")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            found = f"'{text}'" if text else "no value"
            raise SettingError(
                setting, f"{place(at)} has {found} for '{name}'. Give every {owner} a number."
            )
    return values
