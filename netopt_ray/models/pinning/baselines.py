"""The heuristics of Orouskhani et al. 2016, beside degree and betweenness, which models share."""

from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.network import Network
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.settings import Settings
from netopt_ray.models.pinning.eigenratio import PAPER_GAIN
from netopt_ray.models.pinning.gains import PinningGains
from netopt_ray.models.pinning.weights import PinningWeights
from netopt_ray.optimizers.centrality import Centrality


def _computed_by(kernel: Any, network: Network) -> Floats:
    values = np.empty(network.node_count)
    kernel(network.adjacency.starts, network.adjacency.neighbours, values)
    return values


class Closeness(Centrality):
    """Favour the nodes that are nearest to all others."""

    name = "closeness"

    def of_nodes(self, network: Network) -> Floats:
        from netopt_ray.models.pinning.kernels.centrality import closeness

        return _computed_by(closeness, network)


class Clustering(Centrality):
    """Favour the nodes whose neighbours are most linked to each other."""

    name = "clustering"

    def of_nodes(self, network: Network) -> Floats:
        from netopt_ray.models.pinning.kernels.centrality import clustering

        return _computed_by(clustering, network)


class Unoptimized(Baseline[Settings]):
    """Keep the gains equal and the links' weights as they are, within their bounds."""

    name = "unoptimized"
    problems = (PinningGains, PinningWeights)

    def solution(self) -> Candidates:
        box, weights = self.problem.space.box, self.problem.network.weights
        if isinstance(self.problem, PinningGains):
            return box.clip(np.full(box.dimensions, PAPER_GAIN))
        return box.clip(np.ones(box.dimensions) if weights is None else weights)
