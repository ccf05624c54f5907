"""Baselines that choose the most central nodes. They ignore link weights."""

from abc import abstractmethod
from typing import Any, Protocol, runtime_checkable

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.problem import Problem
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Series
from netopt_ray.core.spaces import Subset, ValuedSubset
from netopt_ray.core.stop import Stop

# Centralities this close, relatively, differ only by rounding.
_TIE = 1e-9


@runtime_checkable
class ChoosesNodes(Protocol):
    def most_central(self, centralities: Floats) -> Candidates:
        """The candidate that takes the nodes of the highest values, as far as the problem lets."""


@runtime_checkable
class TakesNodesInTurn(Protocol):
    def curve_by(self, centralities: Floats) -> Series:
        """The objective as the nodes of `most_central` are taken one after another."""


class Centrality(Baseline[Settings]):
    """Chooses the nodes that rank highest."""

    spaces = (Subset, ValuedSubset)
    # Kept from `solution`, since they can be costly.
    values: Floats | None = None

    @classmethod
    def check(cls, settings: Settings, problem: Problem[Any], stop: Stop) -> None:
        if not isinstance(problem, ChoosesNodes):
            raise InputError(
                f"{cls.name} does not suit {problem.name}: it chooses nodes, such as drivers to "
                "pin or nodes to remove."
            )

    @abstractmethod
    def centralities(self) -> Floats:
        """A value for every node of the network."""

    def solution(self) -> Candidates:
        assert isinstance(self.problem, ChoosesNodes)
        self.values = self.centralities()
        return self.problem.most_central(self.values)

    def search_series(self) -> list[Series]:
        if self.values is None or not isinstance(self.problem, TakesNodesInTurn):
            return []
        return [self.problem.curve_by(self.values)]


def ranking(values: Floats) -> Ints:
    """Positions from the highest value down; values that tie but for rounding keep their order."""
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    drops = ranked[:-1] - ranked[1:] > _TIE * np.abs(ranked[:-1])
    return order[np.lexsort((order, np.concatenate([[0], np.cumsum(drops)])))]


class Degree(Centrality):
    """Choose the nodes with the most links."""

    name = "degree"

    def centralities(self) -> Floats:
        return self.problem.network.degrees.astype(np.float64)


class Betweenness(Centrality):
    """Choose the nodes that lie on the most shortest paths."""

    name = "betweenness"

    def centralities(self) -> Floats:
        from netopt_ray.kernels.betweenness import betweenness

        adjacency = self.problem.network.adjacency
        return betweenness(adjacency.starts, adjacency.neighbours)
