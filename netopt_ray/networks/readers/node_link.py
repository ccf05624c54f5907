"""JSON with lists of nodes and links, as networkx, D3 and Cytoscape write it."""

import json
from typing import Any

from netopt_ray.core.errors import InputError
from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.readers.records import Edge, Node, Records


def read(text: str, settings: FileSettings) -> Draft:
    try:
        # Numbers stay as they were written.
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply.") from None
    if not isinstance(document, dict):
        document = {"edges": document}
    parts = document.get("elements", document)
    parts = parts if isinstance(parts, dict) else {}
    nodes, links = parts.get("nodes", []), parts.get("links", parts.get("edges"))
    if not (isinstance(nodes, list) and isinstance(links, list)):
        raise InputError('a JSON network needs a list named "links" or "edges".')

    records = Records("node-link JSON", unit="entry")
    two_way = document.get("directed") is False
    for number, link in enumerate(links, 1):
        values = _values(link, ("source", "target", "weight"))
        source = values.pop("source", None) or values.pop("from", None)
        target = values.pop("target", None) or values.pop("to", None)
        records.edges.append(Edge(source, target, values, two_way, number))
    # Early D3 refers to nodes by their position.
    by_position = all((edge.source or "").isdecimal() for edge in records.edges)
    for position, node in enumerate(nodes):
        values = _values(node, ("id",))
        key = values.pop("id", str(position) if by_position else values.get("name"))
        records.nodes.append(Node(key, values, position + 1))
    draft = records.draft(settings)
    draft.two_way = two_way if "directed" in document else None
    return draft


def _values(entry: Any, order: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(entry, dict):
        entry = dict(zip(order, entry if isinstance(entry, list) else [entry], strict=False))
    if isinstance(entry.get("data"), dict):
        entry = entry["data"]
    return {
        # JSON can spell half a character, which no result table could hold.
        name: str(value).encode(errors="replace").decode()
        for name, value in entry.items()
        if isinstance(value, str | bool)
    }
