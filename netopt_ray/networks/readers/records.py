"""Nodes and edges with ids and attributes: what GML, GraphML, GEXF and JSON have in common."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.text import printable, quoted, tidy
from netopt_ray.networks.coordinates import Place, drawn_at
from netopt_ray.networks.draft import Attributes, Draft, check_weights, link_columns_of
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.labels import first_repeat, number_nodes
from netopt_ray.networks.limits import MAX_CELLS, MAX_NODES, check_count
from netopt_ray.networks.tables.names import find_name, weight_name
from netopt_ray.networks.tables.numbers import to_floats

_AUTOMATIC_ID = re.compile(r"[nv_]?\d+(?:\.0)?(?:::n\d+)*")


class Node(NamedTuple):
    id: str | None
    values: dict[str, str]
    # Its line, or its number in a format without lines.
    at: int
    # Where it is drawn.
    place: Place = (None, None)


class Edge(NamedTuple):
    source: str | None
    target: str | None
    values: dict[str, str]
    two_way: bool
    at: int


@dataclass
class Records:
    format: str
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    unit: str = "line"
    y_points_down: bool = False

    def draft(self, settings: FileSettings) -> Draft:
        check_count(len(self.nodes), MAX_NODES, "nodes")
        notes = [self.format]
        values = self._node_values()
        tails, heads = self._ends()
        if values:
            labels = list(values)
            sources, targets = (self._positions(ends, labels) for ends in (tails, heads))
        else:
            labels, sources, targets = number_nodes(tails, heads)
        names = dict.fromkeys(name for row in values.values() for name in row)
        check_count(len(names) * len(values), MAX_CELLS, "attribute values")
        attributes: Attributes = {
            name: tuple(tidy(row.get(name, "")) or None for row in values.values())
            for name in names
        }
        if settings.label_from is None:
            labels = _usual_labels(labels, attributes, notes)
        two_way = np.array([edge.two_way for edge in self.edges], dtype=np.bool_)
        places = {tidy(node.id or ""): node.place for node in self.nodes}
        drawn = drawn_at(list(places.values()), self.y_points_down)
        weights = self._weights(settings, notes)
        draft = Draft(labels, sources, targets, weights, two_way, attributes, notes, drawn)
        draft.link_columns = link_columns_of([edge.values for edge in self.edges])
        return draft

    def _node_values(self) -> dict[str, dict[str, str]]:
        values: dict[str, dict[str, str]] = {}
        for node in self.nodes:
            if not (key := tidy(node.id or "")):
                raise InputError(f"{self.unit} {node.at}: a node has no id.")
            if values.setdefault(key, node.values) != node.values:
                raise InputError(f"{self.unit} {node.at}: two nodes have the id {quoted(key)}.")
        return values

    def _ends(self) -> tuple[list[str], list[str]]:
        tails = [tidy(edge.source or "") for edge in self.edges]
        heads = [tidy(edge.target or "") for edge in self.edges]
        for ends, end in (tails, "source"), (heads, "target"):
            if "" in ends:
                raise InputError(f"{self._place(ends.index(''))}: an edge has no {end}.")
        return tails, heads

    def _positions(self, ends: list[str], ids: list[str]) -> Ints:
        position = {key: node for node, key in enumerate(ids)}
        found = np.array([position.get(end, -1) for end in ends], dtype=np.int64)
        if (found < 0).any():
            edge = int(found.argmin())
            raise InputError(
                f"{self._place(edge)}: an edge leads to {quoted(ends[edge])}, which is no "
                "node's id. Add the node or remove the edge."
            )
        return found

    def _place(self, edge: int) -> str:
        return f"{self.unit} {self.edges[edge].at}"

    def _weights(self, settings: FileSettings, notes: list[str]) -> Floats | None:
        names = list(dict.fromkeys(name for edge in self.edges for name in edge.values))
        name = weight_name(names)
        if settings.weight_from is not None:
            found = find_name(str(settings.weight_from), names)
            if found is None:
                raise InputError(
                    f"its edges have no attribute {quoted(settings.weight_from)} for "
                    f"{option('weight_from')}. {printable(suggest(settings.weight_from, names))}"
                )
            name = names[found]
        if name is None:
            if settings.weighted and names:
                raise InputError(
                    f"its edges have no attribute 'weight'. Choose one with "
                    f"{option('weight_from')}: {', '.join(map(quoted, names[:20]))}."
                )
            return None
        # Gephi and others leave out a weight of 1.
        absent = "1" if weight_name([name]) else None
        written = [edge.values.get(name, absent) for edge in self.edges]
        weights = to_floats(written)
        if settings.weighted:
            check_weights(weights, written, self._place)
            notes.append(f"weights from the attribute {quoted(name)}")
        return weights


def _usual_labels(ids: list[str], attributes: Attributes, notes: list[str]) -> list[str]:
    """Prefer labels or names to ids that a program made up, if they tell the nodes apart."""
    if not all(map(_AUTOMATIC_ID.fullmatch, ids)):
        return ids
    for wanted in "label", "name":
        name = next((name for name in attributes if name.lower() == wanted), None)
        if name is None or (wanted == "name" and None in attributes[name]):
            continue
        labels = [label or key for label, key in zip(attributes[name], ids, strict=True)]
        if (repeat := first_repeat(labels)) is not None:
            notes.append(f"nodes named by id, since the {wanted} {quoted(labels[repeat])} repeats")
            return ids
        if labels != ids:
            attributes.setdefault("id", tuple(ids))
        return labels
    return ids
