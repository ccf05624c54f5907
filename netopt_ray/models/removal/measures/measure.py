"""What the problems and their search need of a measure."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.models.removal.budget import Budget

# About how long a unit of work takes. The unit is one look at one link.
SECONDS_PER_WORK = 3.5e-9


def new_seed(rng: np.random.Generator) -> int:
    """A position in the kernels' sequence of random numbers, far from any other."""
    return int(rng.integers(2**62))


class Measure(ABC):
    """A number for what remains of a network when the nodes marked in `removed` are gone."""

    # Whether a plan is made up of independent regions, which `best_of_both` can mix.
    mixes: ClassVar[bool] = False

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget = network, budget
        # The work of one pass over the network.
        self.size = 2 * network.edge_count + 6 * network.node_count

    @abstractmethod
    def value(self, removed: Bools) -> float: ...

    @abstractmethod
    def work_per_value(self) -> float: ...

    @abstractmethod
    def marginals(self, removed: Bools, rng: np.random.Generator, work: float) -> Floats:
        """How much each node matters: about the measure with it present, less that without it."""

    @abstractmethod
    def start(self, rng: np.random.Generator, work: int) -> Bools:
        """A plan made from nothing, within the budget."""

    @abstractmethod
    def improve(self, removed: Bools, rng: np.random.Generator, work: int) -> Bools:
        """A plan within the budget, searched from one that may exceed it."""

    def standing(self, removed: Bools) -> tuple[float, float]:
        """The value, and a number that breaks ties."""
        return self.value(removed), 0.0

    def best_of_both(self, first: Bools, second: Bools) -> Bools:
        raise NotImplementedError

    def rules(self) -> list[Bools]:
        """The plans of the quick rules that a search must not fall behind."""
        return [self.most_influential(0, self.budget.limit)]

    def most_influential(self, radius: int, limit: float) -> Bools:
        return self.budget.mask(self.order_by_influence(radius, limit))

    def order_by_influence(self, radius: int, limit: float) -> Ints:
        """Remove by recomputed collective influence, or with a radius of 0 by degree."""
        from netopt_ray.models.removal.kernels.influence import remove_influential

        starts, neighbours, _ = self.network.adjacency
        order = np.empty(self.network.node_count, np.int64)
        taken = remove_influential(starts, neighbours, self.budget.costs, limit, radius, order)
        return order[:taken]

    def completed(self, removed: Bools, rng: np.random.Generator) -> Bools:
        """Spend what is left of the budget. No measure rises when a node is removed."""
        if not self.budget.has_room(removed):
            return removed
        gains = self.marginals(removed, rng, self.work_per_value()) / self.budget.costs
        return self.budget.filled(removed, np.argsort(-gains, kind="stable"))

    def removed_up_to(
        self, removed: Bools, limit: float, rounds: int, rng: np.random.Generator, work: float
    ) -> Bools:
        """Remove the nodes that matter most, in rounds of this much work, up to `limit`."""
        removed, costs = removed.copy(), self.budget.costs
        for left in range(rounds, 0, -1):
            nodes = np.flatnonzero(~removed & np.isfinite(costs))
            if (room := limit - self.budget.spent(removed)) <= 0 or not len(nodes):
                break
            gains = self.marginals(removed, rng, work)[nodes] / costs[nodes]
            nodes = nodes[np.argsort(-gains, kind="stable")]
            removed[nodes[: np.searchsorted(np.cumsum(costs[nodes]), room / left) + 1]] = True
        return removed

    def restored(self, removed: Bools, rounds: int, rng: np.random.Generator, work: float) -> Bools:
        """Put back the nodes that matter least, in ever smaller rounds, until the budget is met."""
        removed, costs = removed.copy(), self.budget.costs
        while (excess := self.budget.spent(removed) - self.budget.limit) > 0:
            nodes = np.flatnonzero(removed)
            rises = self.marginals(removed, rng, work)[nodes] / costs[nodes]
            nodes = nodes[np.argsort(rises, kind="stable")]
            amount, rounds = excess * 2 / (rounds + 1), max(rounds - 1, 1)
            removed[nodes[: np.searchsorted(np.cumsum(costs[nodes]), amount) + 1]] = False
        return removed

    @cached_property
    def links(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """The adjacency in half the memory, which makes the searches faster."""
        starts, neighbours, _ = self.network.adjacency
        return starts.astype(np.uint32), neighbours.astype(np.uint32)
