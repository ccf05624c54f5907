"""The figures by which a user checks that a network is the one they meant."""

from typing import Any

import numpy as np

from netopt_ray.core.network import Network

_LABELS_SHOWN = 5


def summarize(network: Network) -> dict[str, Any]:
    """Return plain values, fit for JSON, about a network that was read from a file."""
    degrees, weights = network.degrees, network.weights
    return {
        "format": network.notes[0],
        "nodes": network.node_count,
        "edges": network.edge_count,
        "components": network.component_count,
        "largest_component": int(np.bincount(network.components).max()),
        "isolated_nodes": int((degrees == 0).sum()),
        "directed": network.directed,
        "weighted": weights is not None,
        "degree": _spread(degrees),
        "weight": None if weights is None else _spread(weights),
        "first_labels": list(network.labels[:_LABELS_SHOWN]),
        "attributes": list(network.attributes),
        "link_attributes": list(network.link_attributes),
        "notes": list(network.notes[1:]),
    }


def _spread(values: Any) -> dict[str, float]:
    # Dividing first keeps the sum of huge weights finite.
    mean = float(f"{(values / len(values)).sum():.12g}")
    return {"min": values.min().item(), "mean": mean, "max": values.max().item()}
