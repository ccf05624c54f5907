"""python -m benchmarks.directed_weights: what limits the weights of `pinning-weights`.

On the small-world networks of Orouskhani et al. (2016), it gives the change in R against unit
weights. netopt's weights are the same in both directions, and `convex` finds the best of those
under two bounds. Weights that differ by direction are set here by two rules, without a search.
"""

import networkx as nx
import numpy as np

import netopt_ray
from benchmarks.measuring import graph_of, header, row
from netopt_ray.networks import NETWORKS

REPEATS, GAIN = 3, 10.0
REWIRING, BOUNDS = (0.1, 0.3, 0.5, 0.7, 0.9), (10, 1000)


def eigenratio(weights, gains):
    """weights[i, j] is how strongly node i follows node j."""
    spectrum = np.linalg.eigvals(np.diag(weights.sum(axis=1) + gains) - weights)
    # The paper's criterion is for real eigenvalues, which both rules keep.
    assert np.abs(spectrum.imag).max() < 1e-6
    return spectrum.real.max() / spectrum.real.min()


def outward(links, hops):
    """A node follows a neighbour nearer to the drivers with weight 2, and one further with 1/2."""
    return links * 2.0 ** (hops[:, None] - hops)


def forest(links, hops):
    """Each node follows one neighbour nearer to the drivers, as strongly as a driver is pinned."""
    nearer = (links > 0) & (hops[:, None] > hops)
    return GAIN * (nearer & (nearer.cumsum(axis=1) == 1))


def changes(p, repeat):
    source = NETWORKS["watts-strogatz"](n=200, k=6, p=p)
    graph = graph_of(source.build(np.random.default_rng(repeat)))
    placing = {"type": "pinning-drivers", "driver_share": 0.05, "gain": GAIN}
    placed = netopt_ray.solve(graph, placing, "cat-swarm", stop={"generations": 500}, cpus=1)
    drivers = list(placed.values)
    problem = {"type": "pinning-weights", "nodes": drivers, "gain": GAIN}
    best = [netopt_ray.solve(graph, problem | {"max_weight": b}, "convex", cpus=1) for b in BOUNDS]
    assert all(one.metrics["gap"] < 1e-3 for one in best)

    links, gains = nx.to_numpy_array(graph), GAIN * np.isin(graph, drivers)
    distances = nx.multi_source_dijkstra_path_length(graph, drivers)
    hops = np.array([distances[node] for node in graph])
    assert np.isclose(eigenratio(links, gains), placed.objective)
    directed = [eigenratio(rule(links, hops), gains) for rule in (outward, forest)]
    return np.array([*(one.objective for one in best), *directed]) / placed.objective - 1


def main():
    header("P", *(f"symmetric, up to {b:,}" for b in BOUNDS), "2 outward, 1/2 inward", "a forest")
    for p in REWIRING:
        found = np.array([changes(p, repeat) for repeat in range(REPEATS)])
        row(p, *(f"{own.mean():.1%} ({own.min():.1%} to {own.max():.1%})" for own in found.T))


if __name__ == "__main__":
    main()
