"""Multilevel partitioning, for an energy that is a sum over the parts and a cut within a budget.

Moving single nodes cannot open a cut that pays only once it is complete. So nodes are merged into
ever larger clusters, and the partition is annealed on each of those graphs, from the coarsest
down. No cluster spans two parts of the partition that a cycle starts from, so a cycle that starts
from the overlay of two plans can follow either in each place (Sanders and Schulz 2012).
"""

from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.models.removal.measures.measure import new_seed


class Cycles:
    # The work of one cycle, in passes over the finest graph, and the most cycles in a run.
    PASSES, MOST = 1500, 4
    # The first temperature at each level, in units of the price of a link. One is drawn per cycle.
    HOT = (0.25, 2.0)
    COLD = 0.1
    # Coarsening ends at about so many clusters, drawn per cycle, or when it gains less than this.
    FEWEST_CLUSTERS, LEAST_SHRINKING = (4, 64), 0.9


class Level(NamedTuple):
    """A graph of clusters, in compressed rows."""

    starts: Ints
    neighbours: Ints
    # Of cutting each entry, and the nodes in each cluster.
    costs: Floats
    sizes: Ints

    @classmethod
    def of(cls, sources: Ints, targets: Ints, costs: Floats, sizes: Ints) -> "Level":
        """Links between the same clusters add up, and those within one are dropped."""
        from scipy.sparse import csr_array

        between = sources != targets
        half = csr_array((costs[between], (sources[between], targets[between])), (len(sizes),) * 2)
        whole = (half + half.T).tocsr()
        return cls(whole.indptr.astype(np.int64), whole.indices.astype(np.int64), whole.data, sizes)

    def merged(self, clusters: Ints) -> "Level":
        owners = np.repeat(clusters, np.diff(self.starts))
        others, sizes = clusters[self.neighbours], np.bincount(clusters, self.sizes)
        once = owners < others
        return Level.of(owners[once], others[once], self.costs[once], sizes.astype(np.int64))


def partitioned(
    finest: Level,
    parts: Ints,
    energies: Floats,
    budget: float,
    by_largest: bool,
    rng: np.random.Generator,
    work: int,
) -> Ints:
    """The best partition that is found from `parts`. Its cut exceeds the budget only if all did."""
    from netopt_ray.models.removal.kernels.partition import anneal_parts

    cycles = int(np.clip(work / Cycles.PASSES / (len(finest.costs) + len(parts)), 1, Cycles.MOST))
    price = float(energies[np.bincount(parts, finest.sizes).astype(np.int64)].sum()) / budget
    price = max(price, energies[2])
    best, lowest = parts, (np.inf, np.inf)
    for _ in range(cycles):
        levels, clusterings, parts = _coarsened(finest, best if lowest[0] < np.inf else parts, rng)
        hot = float(np.exp(rng.uniform(*np.log(Cycles.HOT))))
        for level, clusters in zip(levels[::-1], clusterings[::-1], strict=True):
            each = work // (cycles * len(levels))
            price, *standing = anneal_parts(
                *level, energies, budget, each, hot, Cycles.COLD, price, by_largest,
                new_seed(rng), parts,
            )  # fmt: skip
            parts = parts[clusters]
        if tuple(standing) <= lowest:
            best, lowest = parts, (standing[0], standing[1])
    return best


def _coarsened(
    finest: Level, parts: Ints, rng: np.random.Generator
) -> tuple[list[Level], list[Ints], Ints]:
    """The levels, the cluster in each that holds each of the level before, and the last's parts."""
    from netopt_ray.models.removal.kernels.partition import cluster

    levels, clusterings = [finest], [np.arange(len(parts))]
    fewest = np.exp(rng.uniform(*np.log(Cycles.FEWEST_CLUSTERS)))
    while (count := len(parts)) > fewest:
        leaders = np.empty(count, np.int64)
        cluster(*levels[-1], parts, new_seed(rng), leaders)
        leaders, clusters = np.unique(leaders, return_inverse=True)
        if len(leaders) == count or (len(leaders) > Cycles.LEAST_SHRINKING * count and levels[1:]):
            break
        levels.append(levels[-1].merged(clusters))
        clusterings.append(clusters)
        parts = parts[leaders]
    return levels, clusterings, np.unique(parts, return_inverse=True)[1].astype(np.int64)
