"""Baselines that spend the budget on the most central nodes or links."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, Protocol, cast, runtime_checkable

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.problem import Problem, plans_of
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Series
from netopt_ray.core.stop import Stop
from netopt_ray.decisions.choice import Choice
from netopt_ray.decisions.ranked import RankedPlans

# Up to this many nodes, a dense solver finds the leading eigenvector sooner.
_MOST_NODES_FOR_DENSE = 200


@runtime_checkable
class ScoresInTurn(Protocol):
    """A problem of netopt's own whose figures show a rule's items being taken one by one."""

    def curve_in_turn(self, order: Ints) -> Series: ...


class Centrality(Baseline[Settings]):
    """Where items have costs, it goes by centrality per cost."""

    @classmethod
    def check(cls, settings: Settings, problem: Problem[Any], stop: Stop) -> None:
        if not isinstance(plans_of(problem), RankedPlans):
            raise InputError(
                f"{cls.name} does not suit {problem.name}: it needs a budget of nodes or links to "
                "spend."
            )

    @abstractmethod
    def of_nodes(self, network: Network) -> Floats: ...

    def of_links(self, network: Network) -> Floats:
        values = self.of_nodes(network)
        return values[network.sources] * values[network.targets]

    @cached_property
    def centralities(self) -> Floats:
        """Of each item of the decision."""
        items = cast(RankedPlans, self.problem.plans).items
        measure = self.of_links if items.are_links else self.of_nodes
        return items.of_network(measure(self.problem.network))

    def solution(self) -> Candidates:
        return cast(RankedPlans, self.problem.plans).by_merit(self.centralities)

    def search_series(self) -> list[Series]:
        choice = self.problem.plans
        if not (isinstance(self.problem, ScoresInTurn) and isinstance(choice, Choice)):
            return []
        order = choice.ranked(self.centralities)
        return [self.problem.curve_in_turn(order[choice.first_in(order)[order]])]


class Degree(Centrality):
    """Favour the nodes with the most links, or the links with the highest product of degrees."""

    name = "degree"

    def of_nodes(self, network: Network) -> Floats:
        return network.degrees.astype(np.float64)


class Betweenness(Centrality):
    """Favour the nodes or links that lie on the most shortest paths, whatever the weights."""

    name = "betweenness"

    def of_nodes(self, network: Network) -> Floats:
        from netopt_ray.kernels.betweenness import betweenness

        return betweenness(network.adjacency.starts, network.adjacency.neighbours)

    def of_links(self, network: Network) -> Floats:
        from netopt_ray.kernels.betweenness.links import link_betweenness

        return link_betweenness(network, np.arange(network.node_count))


class Eigenvector(Centrality):
    """Favour the nodes that are highest in the leading eigenvector of the adjacency matrix.

    A link has the product of its ends' scores (Tong et al. 2012), times its weight. Directions are
    ignored, and the signs of weights.
    """

    name = "eigenvector"

    def of_nodes(self, network: Network) -> Floats:
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import eigsh

        count, weights = network.node_count, _weights(network)
        if not weights.any():
            return np.ones(count)
        half = coo_array((weights, (network.sources, network.targets)), (count, count))
        matrix = (half + half.T).tocsr()
        if count <= _MOST_NODES_FOR_DENSE:
            vectors = np.linalg.eigh(matrix.toarray())[1]
        else:
            vectors = eigsh(matrix, 1, which="LA", v0=np.ones(count), tol=1e-12)[1]
        scores: Floats = np.abs(vectors[:, -1])
        return scores

    def of_links(self, network: Network) -> Floats:
        return _weights(network) * super().of_links(network)


def _weights(network: Network) -> Floats:
    return np.ones(network.edge_count) if network.weights is None else np.abs(network.weights)
