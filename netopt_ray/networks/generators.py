"""Random networks. Every one is connected: a disconnected draw is drawn again."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.settings import Switch
from netopt_ray.networks.limits import MAX_EDGES, MAX_NODES
from netopt_ray.networks.source import NetworkSource

# Settings are accepted only if a draw is connected with about this chance, so that all the draws
# fail with a chance below 1e-20: no repeat of an accepted sweep lacks its network.
_LEAST_CHANCE = 0.01
_MOST_DRAWS = 10_000
# Rewiring r edges of a bare ring leaves it connected with a chance above sqrt(π / 2r).
_MOST_REWIRED_IN_RING = 1000


class _Generator(NetworkSource):
    random: ClassVar[bool] = True

    n: int = Field(ge=2, le=MAX_NODES, description="The number of nodes.")
    seed: int | None = Field(
        None, ge=0, description="Fixes one instance for all repeats; without it each has its own."
    )
    shuffle: Switch = Field(
        None,
        description="Number the nodes in random order. Otherwise a scale-free network's hubs come "
        "first, and a small world follows its ring, which some optimizers profit from.",
    )

    @abstractmethod
    def _draw(self, rng: np.random.Generator) -> Ints:
        """Return the two ends of each edge, a row per edge."""

    def build(self, rng: np.random.Generator) -> Network:
        for _ in range(_MOST_DRAWS):
            ends = self._draw(rng)
            if self.shuffle:
                ends = rng.permutation(self.n)[ends]
            # An isolated node is the usual fault, and far cheaper to find than components.
            if np.bincount(ends.ravel(), minlength=self.n).all():
                network = Network.from_edges(range(self.n), ends[:, 0], ends[:, 1])
                if network.component_count == 1:
                    return network
        raise InputError(f"no connected {self.name} network in {_MOST_DRAWS} draws. Add edges.")

    def _check_edge_count(self, count: float, setting: str) -> None:
        if count > MAX_EDGES:
            raise SettingError(
                setting,
                f"this makes {count:,.0f} edges, more than the limit of {MAX_EDGES:,}. "
                f"Lower n or {setting}.",
            )


class BarabasiAlbert(_Generator):
    """A scale-free network, grown by preferential attachment from a fully connected core."""

    name: ClassVar[str] = "barabasi-albert"

    m: int = Field(2, ge=1, description="The edges that each new node brings.")
    m0: int | None = Field(
        None, ge=2, description="The fully connected nodes to start from; by default m, at least 2."
    )

    @property
    def _core(self) -> int:
        return max(self.m, 2) if self.m0 is None else self.m0

    @model_validator(mode="after")
    def _check(self) -> Self:
        n, m, core = self.n, self.m, self._core
        if m >= n:
            raise SettingError(
                "m", f"a new node cannot link to {m} others among n = {n} nodes. Keep m below n."
            )
        if core < m:
            raise SettingError(
                "m0", f"the first new node needs m = {m} nodes to link to. Make m0 at least m."
            )
        if core > n:
            raise SettingError("m0", f"{core} starting nodes are more than n = {n}. Lower m0.")
        self._check_edge_count(math.comb(core, 2), "m" if self.m0 is None else "m0")
        self._check_edge_count(math.comb(core, 2) + (n - core) * m, "m")
        return self

    def _draw(self, rng: np.random.Generator) -> Ints:
        import networkx as nx

        core = nx.complete_graph(self._core)
        return _ends(nx.barabasi_albert_graph(self.n, self.m, _seed(rng), initial_graph=core))


class WattsStrogatz(_Generator):
    """A small world: a ring lattice with some of its edges rewired at random."""

    name: ClassVar[str] = "watts-strogatz"

    k: int = Field(4, ge=2, description="Each node's neighbours on the ring, half on either side.")
    p: float = Field(0.1, ge=0, le=1, description="The probability that an edge is rewired.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        n, k = self.n, self.k
        if k % 2:
            raise SettingError(
                "k", f"a node has k/2 neighbours on either side, so k must be even, not {k}."
            )
        if k >= n:
            raise SettingError(
                "k", f"a node cannot have {k} neighbours among n = {n} nodes. Keep k below n."
            )
        if k == 2 and n * self.p > _MOST_REWIRED_IN_RING:
            raise SettingError(
                "p",
                "a ring with k = 2 is rarely connected after so much rewiring. "
                f"Raise k to 4, or keep n·p at most {_MOST_REWIRED_IN_RING}.",
            )
        self._check_edge_count(n * k // 2, "k")
        return self

    def _draw(self, rng: np.random.Generator) -> Ints:
        import networkx as nx

        return _ends(nx.watts_strogatz_graph(self.n, self.k, self.p, _seed(rng)))


class ErdosRenyi(_Generator):
    """A random network in which every pair of nodes is linked with the same probability."""

    name: ClassVar[str] = "erdos-renyi"

    p: float = Field(gt=0, le=1, description="The probability that two nodes are linked.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if connection_chance(self.n, self.p) < _LEAST_CHANCE:
            raise SettingError(
                "p",
                f"with n = {self.n} and p = {self.p:g} the network is almost never connected. "
                f"Raise p to {_least_p(self.n):.2g} or more.",
            )
        self._check_edge_count(math.comb(self.n, 2) * self.p, "p")
        return self

    def _draw(self, rng: np.random.Generator) -> Ints:
        # networkx takes seconds for a large draw, and a hundred draws may be needed.
        pair_count = math.comb(self.n, 2)
        count = rng.binomial(pair_count, self.p)
        pairs = rng.choice(pair_count, count, replace=False, shuffle=False)
        # The pair (i, j) with j < i has the number i(i - 1)/2 + j.
        later = ((1 + np.sqrt(1 + 8 * pairs)) // 2).astype(np.int64)
        return np.column_stack([pairs - later * (later - 1) // 2, later])


def connection_chance(n: int, p: float) -> float:
    """Estimate the chance that an Erdős–Rényi network is connected.

    With c = np it is (1 - c/(e^c - 1))·(1 - (1 - p)^n)^n, which is exact as n grows.
    """
    c = min(n * p, 100.0)
    return (1 - c / math.expm1(c)) * (1 - (1 - p) ** n) ** n


def _least_p(n: int) -> float:
    """Return the smallest accepted p that has two significant digits."""
    rising = (float(f"{digits}e{power}") for power in range(-9, -1) for digits in range(10, 100))
    return next(p for p in rising if connection_chance(n, p) >= _LEAST_CHANCE)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def _ends(graph: Any) -> Ints:
    return np.array(list(graph.edges), dtype=np.int64)
