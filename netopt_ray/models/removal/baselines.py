"""The field's rules for choosing nodes. Where nodes have costs, most go by score per cost."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Ints
from netopt_ray.core.network import Network
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.settings import Settings, SettingsT
from netopt_ray.core.solution import Series
from netopt_ray.models.removal.critical_nodes import CriticalNodes
from netopt_ray.models.removal.immunization import Immunization
from netopt_ray.models.removal.measures.radius import SpectralRadius
from netopt_ray.models.removal.problem import RemovalProblem
from netopt_ray.optimizers.centrality import ranking


class Rule(Baseline[SettingsT]):
    problems = (CriticalNodes, Immunization)
    problem: RemovalProblem[Any]

    # Kept from `solution`, since it can be costly.
    order: Ints | None = None

    @abstractmethod
    def nodes_in_turn(self) -> Ints:
        """The nodes that it removes, in that order."""

    def solution(self) -> Candidates:
        self.order, budget = self.nodes_in_turn(), self.problem.budget
        return budget.candidate(budget.mask(self.order))

    def search_series(self) -> list[Series]:
        return [] if self.order is None else [self.problem.curve_in_turn(self.order)]

    def _by_influence(self, radius: int) -> Ints:
        return self.problem.measure.order_by_influence(radius, self.problem.budget.limit)


class AdaptiveDegree(Rule[Settings]):
    """Remove the node with the most links, count the links again, and so on."""

    name = "adaptive-degree"

    def nodes_in_turn(self) -> Ints:
        return self._by_influence(0)


class AdaptiveBetweennessSettings(Settings):
    rounds: int = Field(
        100, ge=1, description="The most times that betweenness is computed; at most once a node."
    )


class AdaptiveBetweenness(Rule[AdaptiveBetweennessSettings]):
    """Remove the node on the most shortest paths, compute the paths again, and so on."""

    name = "adaptive-betweenness"

    def nodes_in_turn(self) -> Ints:
        from netopt_ray.kernels.betweenness import betweenness

        network, budget = self.problem.network, self.problem.budget
        removed, rounds = np.zeros(network.node_count, np.bool_), []
        each = math.ceil(budget.space.k / self.settings.rounds)
        while budget.has_room(removed):
            kept = ~(removed[network.sources] | removed[network.targets])
            rest = Network(network.labels, network.sources[kept], network.targets[kept])
            # Once only cliques are left, no node is between two others, and the degree decides.
            loads = betweenness(*rest.adjacency[:2])
            order = ranking((loads if loads.any() else rest.degrees) / budget.costs)
            fitting = budget.costs[order] <= budget.limit - budget.spent(removed)
            order = order[fitting & ~removed[order]][:each]
            removed = budget.filled(removed, order)
            rounds.append(order[removed[order]])
        return np.concatenate(rounds)


class CollectiveInfluenceSettings(Settings):
    radius: int = Field(2, ge=1, le=2, description="The distance ℓ of the nodes that count.")


class CollectiveInfluence(Rule[CollectiveInfluenceSettings]):
    """Remove by collective influence (Morone and Makse 2015), computed again after each node.

    It is (kᵢ − 1) Σ (kⱼ − 1), over the nodes j at distance ℓ from node i, where k is the degree.
    """

    name = "collective-influence"

    def nodes_in_turn(self) -> Ints:
        return self._by_influence(self.settings.radius)


class NetShield(Rule[Settings]):
    """Remove nodes that are high in the leading eigenvector and not linked (Tong et al. 2010)."""

    name = "netshield"

    def nodes_in_turn(self) -> Ints:
        network, budget = self.problem.network, self.problem.budget
        if network.weights is not None and not np.all(network.weights >= 0):
            network = Network(network.labels, network.sources, network.targets)
        return SpectralRadius(network, budget).netshield()


class Acquaintance(Rule[Settings]):
    """Choose a random neighbour of a random node, again and again (Cohen et al. 2003).

    In the field this needs no map of the network.
    """

    name = "acquaintance"
    deterministic = False

    def nodes_in_turn(self) -> Ints:
        network, budget = self.problem.network, self.problem.budget
        neighbours = network.adjacency.neighbours
        asked = np.repeat(np.arange(network.node_count), network.degrees)
        rates = np.bincount(neighbours, 1 / network.degrees[asked], network.node_count)
        # The times at which each is first named. Nodes without links come last.
        order = np.argsort(self.rng.exponential(size=len(rates)) / np.maximum(rates, 1e-100))
        return order[budget.filled(budget.mask(order[:0]), order)[order]]
