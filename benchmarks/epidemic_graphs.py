"""python -m benchmarks.epidemic_graphs: why Feng and Wang's baselines are below netopt's.

The first table scores both baselines on many graphs from the paper's generator. The second takes
the graph nearest to the paper's, integrates it with none of netopt's code, and tries other readings
of the paper's integral.
"""

import networkx as nx
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measuring import graph_of, header, row
from netopt_ray.networks import NETWORKS
from tests.helpers import make_problem, run_search

GRAPHS = 1000
BASELINES = ("no-adaptation", "constant-adaptation")
# The paper's Tables I to III and Remark V.1.
BETA, GAMMA, INITIAL, BUDGET = 0.4, 0.3, 0.153, 700
CLUSTERING, THRESHOLD, OBJECTIVES = 0.519, 3.5167, (160.528, 126.862)


def baselines(network):
    problem = make_problem("epidemic-weights", network, budget=BUDGET)
    return [run_search(name, problem, 1).objective for name in BASELINES]


def unlikeness(graph):
    threshold = BETA * np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1] - GAMMA
    return abs(threshold / THRESHOLD - 1) + abs(nx.average_clustering(graph) / CLUSTERING - 1)


def objective(links, ratios, step):
    """The links are scaled by one ratio in each interval. A `step` makes it a left Riemann sum."""
    infected, total = np.full(len(links), INITIAL), 0.0
    for ratio in ratios:

        def rates(_, state, ratio=ratio):
            p = state[:-1]
            return [*((1 - p) * ratio * BETA * (links @ p) - GAMMA * p), np.sqrt(p).sum()]

        path = solve_ivp(rates, (0, 1), [*infected, 0], rtol=1e-9, atol=1e-9, dense_output=True)
        if step:
            total += step * np.sqrt(path.sol(np.arange(0, 1, step))[:-1]).sum()
        else:
            total += path.y[-1, -1]
        infected = path.y[:-1, -1]
    return total


def main():
    source = NETWORKS["barabasi-albert"](n=20, m=5)
    networks = [source.build(np.random.default_rng(seed)) for seed in range(GRAPHS)]
    found = np.array([baselines(network) for network in networks])
    header("", "paper", f"least of {GRAPHS:,} graphs", "mean", "most")
    for name, paper, own in zip(BASELINES, OBJECTIVES, found.T, strict=True):
        row(f"`{name}`", paper, *(f"{value:.2f}" for value in (own.min(), own.mean(), own.max())))

    graphs = [graph_of(network) for network in networks]
    nearest = np.argmin([unlikeness(graph) for graph in graphs])
    links = nx.to_numpy_array(graphs[nearest])

    def constant(intervals):
        return [1 - np.sqrt(BUDGET / links.sum() / intervals)] * intervals

    readings = {
        "9 intervals, as in netopt": (constant(9), None),
        "10 intervals": (constant(10), None),
        "10 intervals, the first unadapted": ([1, *constant(9)], None),
        **{f"9 intervals, summed in steps of {h}": (constant(9), h) for h in (1, 0.5)},
    }
    print()
    header("the nearest graph", *BASELINES)
    row("netopt", *(f"{value:.2f}" for value in found[nearest]))
    for name, (ratios, step) in readings.items():
        both = (objective(links, own, step) for own in (np.ones(len(ratios)), ratios))
        row(name, *(f"{value:.2f}" for value in both))


if __name__ == "__main__":
    main()
