"""The measures of what remains when links are removed."""

import math
from functools import cached_property

import numpy as np

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.decisions.ranked import ranking
from netopt_ray.models.removal.measures.measure import Measure, component_roots
from netopt_ray.models.removal.measures.partition import Level, partitioned
from netopt_ray.models.removal.measures.pieces import LargestComponent, Pairs
from netopt_ray.models.removal.measures.radius import Estimate, SpectralRadius

# The search's own rules include recomputed betweenness where that takes no more work than this.
_QUICK_RULE_WORK = 3e8
_ROUNDS = 100


class LinkMeasure(Measure):
    """Here `removed` marks links, and no node goes."""

    def roots(self, removed: Bools) -> Ints:
        return component_roots(self.network, self._no_nodes, ~removed)

    def component_sizes(self, removed: Bools) -> Ints:
        sizes = np.bincount(self.roots(removed))
        return sizes[sizes > 0]

    def most_influential(self, radius: int, limit: float) -> Bools:
        """By the product of the degrees."""
        network, costs = self.network, self.choice.costs
        products = network.degrees[network.sources] * network.degrees[network.targets]
        order = ranking(products / costs)
        order = order[np.isfinite(costs[order])]
        return self.choice.mask(order[np.cumsum(costs[order]) <= limit])

    def rules(self) -> list[Bools]:
        network, choice = self.network, self.choice
        rules = [choice.filled(self.most_influential(0, choice.limit), choice.eligible)]
        if self.work_per_betweenness * min(choice.subset.k, _ROUNDS) <= _QUICK_RULE_WORK:
            rules.append(choice.mask(self.order_by_betweenness(_ROUNDS, network.node_count)))
        return rules

    @property
    def work_per_betweenness(self) -> int:
        return self.network.node_count * self.size

    def betweenness(self, removed: Bools, sources: Ints) -> Floats:
        from netopt_ray.kernels.betweenness.links import link_betweenness

        network, loads = self.network, np.zeros(len(removed))
        rest = Network(network.labels, network.sources[~removed], network.targets[~removed])
        loads[~removed] = link_betweenness(rest, sources)
        return loads

    @cached_property
    def _no_nodes(self) -> Bools:
        return np.zeros(self.network.node_count, np.bool_)


class LinkPairs(LinkMeasure, Pairs):
    """A plan is the cut of a partition of the nodes, so the search moves nodes between parts."""

    def marginals(self, removed: Bools, rng: np.random.Generator, work: float) -> Floats:
        from netopt_ray.models.removal.kernels.bridges import split_pairs

        network, roots = self.network, self.roots(removed)
        sizes, ends = np.bincount(roots), (roots[network.sources], roots[network.targets])
        pairs = np.where(ends[0] != ends[1], sizes[ends[0]] * sizes[ends[1]], 0.0)
        split_pairs(*network.adjacency, removed, sizes[roots], pairs)
        return pairs

    def start(self, rng: np.random.Generator, work: int) -> Bools:
        return self.improve(np.zeros(self.network.edge_count, np.bool_), rng, work)

    def improve(self, removed: Bools, rng: np.random.Generator, work: int) -> Bools:
        choice, (inseparable, finest) = self.choice, self._finest
        parts = np.empty(len(finest.sizes), np.int64)
        parts[inseparable] = self.roots(removed | choice.kept)
        parts = partitioned(
            finest, parts, self._energies(removed, rng), choice.limit, self.by_largest, rng, work
        )[inseparable]
        is_cut = (parts[self.network.sources] != parts[self.network.targets]) & ~choice.kept
        excess = choice.spent(is_cut) - choice.limit
        return self.restored(is_cut, 1 + math.isqrt(int(max(excess, 0))), rng, 0)

    def _regions_of_items(self, regions: Ints) -> Ints:
        return regions[self.network.sources]

    def _sizes_by_root(self, removed: Bools) -> Ints:
        return np.bincount(self.roots(removed), minlength=self.network.node_count)

    @cached_property
    def _finest(self) -> tuple[Ints, Level]:
        """Nodes that are joined by a link which must stay become one. Which one, and the graph."""
        network, choice = self.network, self.choice
        may_go = np.isfinite(choice.costs)
        inseparable = np.unique(self.roots(may_go | choice.kept), return_inverse=True)[1]
        ends = inseparable[network.sources[may_go]], inseparable[network.targets[may_go]]
        return inseparable, Level.of(*ends, choice.costs[may_go], np.bincount(inseparable))


class LinkLargestComponent(LinkPairs, LargestComponent):
    pass


class LinkRadius(LinkMeasure, SpectralRadius):
    def rules(self) -> list[Bools]:
        """Also the product of the eigenvector's scores, as it is at first and recomputed."""
        choice, rng = self.choice, np.random.default_rng(0)
        nothing, (_, vector) = np.zeros_like(choice.kept), self._leading_pair()
        static = choice.mask_of(choice.by_merit(self._products(vector)))
        in_rounds = self.removed_up_to(nothing, choice.limit, min(choice.subset.k, 20), rng, 0)
        return [*super().rules(), static, self.completed(self.restored(in_rounds, 1, rng, 0), rng)]

    def _remaining(self, removed: Bools) -> tuple[Floats, Bools]:
        return self._weights * ~removed[self.network.adjacency.edges], self._no_nodes

    def _marginals(self, removed: Bools, estimate: Estimate, blur: float) -> Floats:
        """To first order 2·wᵢⱼ·uᵢ·uⱼ."""
        if self._has_no_links(estimate):
            return removed.astype(np.float64)
        return 2 * self._products(np.abs(self._blurred_vector(estimate, blur)))

    def _products(self, vector: Floats) -> Floats:
        network = self.network
        products = vector[network.sources] * vector[network.targets]
        return products if network.weights is None else products * network.weights
