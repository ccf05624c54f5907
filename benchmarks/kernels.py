"""Each kernel beside its peers, on one core, with the results checked equal."""

import networkx as nx
import numpy as np
import rustworkx
from numpy.testing import assert_allclose

from benchmarks import peers
from benchmarks.measuring import (
    best_times,
    built,
    edges_of,
    graph_of,
    header,
    published,
    row,
    span,
    times,
)
from netopt_ray.kernels.betweenness import betweenness
from netopt_ray.kernels.cascade import Cascades
from tests.helpers import make_problem


def compare(work, ours, others, tolerance, fastest_only=False):
    """Each is a function that returns one result per candidate; peers may get fewer candidates."""
    seconds, results = best_times(ours, *others.values())
    each = [spent / len(result) for spent, result in zip(seconds, results, strict=True)]
    for result in results[1:]:
        assert_allclose(results[0][: len(result)], result, rtol=tolerance, atol=1e-300)
    ratios = {name: spent / each[0] for name, spent in zip(others, each[1:], strict=True)}
    peer = min(ratios, key=ratios.get) if fastest_only else next(iter(ratios))
    rest = ", ".join(f"{name} {times(ratio)}" for name, ratio in ratios.items() if name != peer)
    row(work, span(each[0]), peer, f"**{times(ratios[peer])}**", rest)


def loads(name, network, with_networkx):
    in_igraph, in_networkx = peers.igraph_of(network), graph_of(network)
    in_rust = rustworkx.PyGraph()
    in_rust.extend_from_edge_list(edges_of(network))
    others = {
        "igraph": lambda: [in_igraph.betweenness()],
        "rustworkx": lambda: [
            list(rustworkx.betweenness_centrality(in_rust, normalized=False).values())
        ],
    }
    if with_networkx:
        others["networkx"] = lambda: [
            list(nx.betweenness_centrality(in_networkx, normalized=False).values())
        ]
    compare(f"betweenness, {name}", lambda: [betweenness(*network.adjacency[:2])], others, 1e-9)


def cascade(network):
    problem, peer = (
        make_problem("cascade-capacity", network, max_cost=0.5),
        peers.IgraphCascade(network),
    )
    # Without its memory of earlier rounds, which repeating one batch would flatter.
    problem.cascades = Cascades(*network.adjacency[:2], memory=0)
    rng = np.random.default_rng(0)
    # A random allocation loses most nodes at once; a good one keeps a large network to the end.
    batches = {
        "random": problem.space.sample(rng, 10),
        "near-uniform": rng.uniform(0.45, 0.5, (10, 500)),
    }
    for name, batch in batches.items():
        others = {"a loop over igraph": lambda batch=batch: [peer.objective(one) for one in batch]}
        ours = lambda batch=batch: problem.evaluate(batch).objective  # noqa: E731
        compare(f"whole cascade, N = 500, {name} tolerances", ours, others, 1e-12)


def eigenratio(name, network, share, methods, fastest_only):
    problem, peer = (
        make_problem("pinning-drivers", network, driver_share=share),
        peers.Eigenratios(network),
    )
    # A generation of the cat swarm.
    batch = problem.space.sample(np.random.default_rng(0), 44)
    few = batch[: 1 if network.node_count > 2000 else 8]
    others = {
        title: lambda method=method: [getattr(peer, method)(one) for one in few]
        for title, method in methods.items()
    }
    ours = lambda: problem.evaluate(batch).objective  # noqa: E731
    compare(f"eigenratio, {name}", ours, others, 1e-8, fastest_only)


def rollout():
    network = built("barabasi-albert", n=50, m=5, m0=12)
    problem, laplacian = (
        make_problem("chaos-pinning", network, drivers=10),
        peers.Eigenratios(network).dense,
    )
    batch = problem.space.sample(np.random.default_rng(0), 20)
    start = problem.initial_state, problem.dt, problem.steps
    others = {
        "a NumPy loop": lambda: [peers.numpy_rollout(laplacian, one, *start) for one in batch[:3]]
    }
    compare("chaotic rollout, N = 50", lambda: problem.evaluate(batch).objective, others, 1e-9)


def epidemic():
    problem = make_problem("epidemic-weights", built("barabasi-albert", n=20, m=5))
    batch = problem.space.sample(np.random.default_rng(0), 350)
    others = {"`solve_ivp`": lambda: [peers.ivp_epidemic(one) for one in batch[:10]]}
    compare("epidemic, N = 20", lambda: problem.evaluate(batch).objective, others, 1e-6)


def main():
    header("work", "netopt, each", "peer", "speed-up", "other peers")
    scale_free = built("barabasi-albert", n=500, m=2)
    grids = {
        name: network for name in ("case1888rte.m", "power.gml") if (network := published(name))
    }
    loads("Barabási–Albert, N = 500", scale_free, with_networkx=True)
    for name, network in grids.items():
        loads(name, network, with_networkx=False)
    cascade(scale_free)
    for name, network in {
        "Barabási–Albert, N = 1000": built("barabasi-albert", n=1000, m=3),
        "Watts–Strogatz, N = 1000": built("watts-strogatz", n=1000, k=6, p=0.1),
    }.items():
        eigenratio(name, network, 0.05, {"`eigsh`": "eigsh", "`eigvalsh`": "eigvalsh"}, False)
    methods = {"`eigvalsh`": "eigvalsh", "shift-invert `eigsh`": "shift_invert"}
    for buses in (30, 57, 118, 300):
        eigenratio(f"IEEE {buses}", built("ieee", buses=buses), 0.14, methods, True)
    if "power.gml" in grids:
        eigenratio("power.gml", grids["power.gml"], 0.05, methods, True)
    rollout()
    epidemic()
