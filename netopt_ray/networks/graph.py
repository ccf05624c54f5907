"""Networks from networkx graphs."""

from typing import Any

import numpy as np

from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.text import quoted
from netopt_ray.networks.draft import Draft, check_weights, link_columns_of


def from_networkx(
    graph: Any, *, weighted: bool = False, directed: bool = False, largest_component: bool = False
) -> Network:
    """Convert any networkx graph, keeping its order of nodes and all attributes.

    Labels are the nodes as text. Weights come from the edge attribute "weight", and an edge
    without one weighs 1, as in networkx. Parallel edges are merged and their weights added.
    """
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}.")
    by_label: dict[str, object] = {}
    for node in graph:
        if str(node) in by_label:
            raise InputError(
                f"the graph's nodes {by_label[str(node)]!r} and {node!r} are the same as text, "
                "so results could not tell them apart. Rename one."
            )
        by_label[str(node)] = node
    position = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    written = [values.get("weight") for _, _, values in edges]
    weights = np.array([_number(weight) for weight in written], dtype=np.float64)
    if weighted:
        if edges and all(weight is None for weight in written):
            raise InputError("the graph's edges have no attribute 'weight'. Leave out `weighted`.")
        check_weights(
            weights, written, lambda at: "edge " + " to ".join(map(quoted, edges[at][:2]))
        )
    rows = [values for _, values in graph.nodes(data=True)]
    names = dict.fromkeys(name for row in rows for name in row)
    draft = Draft(
        list(by_label),
        np.array([position[source] for source, _, _ in edges], dtype=np.int64),
        np.array([position[target] for _, target, _ in edges], dtype=np.int64),
        weights,
        two_way=not graph.is_directed(),
        attributes={str(name): tuple(_text(row.get(name)) for row in rows) for name in names},
        notes=["networkx graph"],
        link_columns=link_columns_of([values for _, _, values in edges]),
    )
    try:
        return draft.finish(weighted=weighted, directed=directed, largest=largest_component)
    except InputError as error:
        raise InputError(f"the graph: {error}") from None


def _number(weight: Any) -> float:
    try:
        return 1.0 if weight is None else float(weight)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _text(value: object) -> str | None:
    return None if value is None else str(value)
