"""python -m benchmarks.critical_nodes PART [NAME ...]: the figures of docs/models/removal.md.

PART is records, costs, radius, outbreaks or million. All but the last need NETOPT_TEST_NETWORKS.
NAME limits the first two to some files.
Plans below a record are kept in tests/models/removal/records.
"""

import csv
import math
import os
import resource
import statistics
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse.linalg import eigsh

import netopt_ray as netopt
from benchmarks.measuring import built, edges_of, graph_of, header, row
from netopt_ray.core.threads import single_threaded

KEPT = Path(__file__).parents[1] / "tests/models/removal/records"
HOSPITAL = "detailed_list_of_contacts_Hospital.dat"
FOR_RADIUS = [
    "karate.gml", "soc-dolphins.mtx", "LesMiserables.gexf", "football.gml", "jazz.net",
    "USAir97.net", "ba500-a.edges", "soc-wiki-Vote.mtx", "power.gml", "CA-GrQc.txt",
    "critical-nodes/Hamilton1000.txt", "critical-nodes/facebook.txt",
]  # fmt: skip
RULES = [
    "degree", "adaptive-degree", "betweenness", "adaptive-betweenness", "collective-influence",
    "netshield", "acquaintance",
]  # fmt: skip


def file(name, **settings):
    return {"path": str(Path(os.environ["NETOPT_TEST_NETWORKS"]) / name), **settings}


def solved(source, problem, optimizer="auto", **options):
    """The result, and the CPU seconds of the whole call."""
    started = time.process_time()
    best = netopt.solve({"type": "file", **source}, problem, optimizer, **options)
    return best, time.process_time() - started


def rest_of(network, labels):
    graph = graph_of(network)
    graph.remove_nodes_from(network.positions(labels, "solution").tolist())
    return graph


def pairs(graph):
    return sum(len(part) * (len(part) - 1) // 2 for part in nx.connected_components(graph))


def by_cndetector(network, count, seconds):
    """With its tuned defaults. Its own limit is on wall time, and only a backstop here."""
    import cndetector

    cndetector.set_max_threads(1)
    model = cndetector.Model()
    for node in range(network.node_count):
        model.add_node(node)
    for link in edges_of(network):
        model.add_edge(*link)
    started = time.process_time()

    def is_over(_):
        return time.process_time() - started >= seconds

    is_over.max_runtime = 1.25 * seconds
    found = model.solve(budget=count, stopping_criterion=is_over, seed=0, display=False)
    spent = time.process_time() - started
    assert len(found.best_solution) <= count
    return pairs(rest_of(network, [network.labels[node] for node in found.best_solution])), spent


def keep(name, labels, value, network):
    path = KEPT / name
    if not path.exists() or value < pairs(rest_of(network, path.read_text().split())):
        KEPT.mkdir(exist_ok=True)
        path.write_text(" ".join(sorted(labels, key=int)) + "\n")


def records(*names):
    # Compiling is done once per machine, so it is left out of the times.
    netopt.solve(nx.path_graph(99), "critical-nodes", stop={"evaluations": 300})
    table = Path(file("critical-nodes/RECORDS.csv")["path"]).read_text().splitlines()
    header("network", "nodes", "k", "record", "auto", "gap", "s", "cndetector", "gap", "s")
    gaps, level = [], 0
    for known in csv.DictReader(table):
        name, count, record = known["file"], int(known["remove"]), int(known["best_known"])
        if names and name not in names:
            continue
        source = file(f"critical-nodes/{name}")
        network = built("file", **source)
        best, seconds = solved(source, {"type": "critical-nodes", "remove": count})
        ours = pairs(rest_of(network, best.values))
        assert (ours, len(best.values)) == (best.objective, count)
        if ours < record:
            keep(name, best.values, ours, network)
        theirs, spent = by_cndetector(network, count, seconds)
        gaps.append(ours / record - 1)
        level += ours <= theirs
        row(
            name.removesuffix(".txt"), f"{network.node_count:,}", f"{count:,}",
            f"{record:,}" + "\\*" * (known["proven_optimal"] == "True"),
            f"{ours:,}", f"{gaps[-1]:+.2%}", f"{seconds:.0f}",
            f"{theirs:,}", f"{theirs / record - 1:+.2%}", f"{spent:.0f}",
        )  # fmt: skip
    print(f"\nLevel or ahead on {level} of {len(gaps)}. Median gap {statistics.median(gaps):.2%}.")


def costs(*names):
    table = Path(file("critical-nodes/costs/RECORDS.csv")["path"]).read_text().splitlines()
    header("network", "budget", "published", "auto", "gap", "nodes removed", "their cost")
    gaps = []
    for known in csv.DictReader(table):
        name, budget, record = known["file"], float(known["budget"]), int(known["best_known"])
        if names and name not in names:
            continue
        source = file(f"critical-nodes/{name}")
        prices = Path(file(f"critical-nodes/costs/{name}")["path"]).with_suffix(".csv")
        best, _ = solved(
            source, {"type": "critical-nodes", "cost": prices, "budget": budget}, cpus=1
        )
        cost_of = {r["node"]: float(r["cost"]) for r in csv.DictReader(prices.read_text().split())}
        spent = math.fsum(cost_of[node] for node in best.values)
        ours = pairs(rest_of(built("file", **source), best.values))
        assert ours == best.objective
        assert spent <= budget
        gaps.append(ours / record - 1)
        row(
            name.removesuffix(".txt"), f"{budget:,.0f}", f"{record:,}", f"{ours:,}",
            f"{gaps[-1]:+.2%}", f"{len(best.values):,}", f"{spent:,.2f}",
        )  # fmt: skip
    below, level = sum(gap < 0 for gap in gaps), gaps.count(0)
    print(
        f"\nBelow {below} of {len(gaps)}, level with {level}. Median {statistics.median(gaps):.2%}."
    )


def spectral_radius(graph):
    return eigsh(nx.to_scipy_sparse_array(graph, dtype=float), 1, which="LA")[0][0]


def radius():
    from graph_tiger.attacks import get_node_ns

    header("network", "k", "before", "graph-tiger's NetShield", "netshield", "auto", "s")
    for name in FOR_RADIUS:
        network = built("file", **file(name))
        count = min(max(5, network.node_count // 20), 100)
        problem = {"type": "critical-nodes", "remove": count, "measure": "spectral-radius"}
        theirs = [network.labels[node] for node in get_node_ns(graph_of(network), count)]
        rule, (best, seconds) = (
            solved(file(name), problem, "netshield")[0],
            solved(file(name), problem),
        )
        radii = [
            spectral_radius(rest_of(network, plan))
            for plan in ([], theirs, rule.values, best.values)
        ]
        assert np.allclose(radii[2:], [rule.objective, best.objective], rtol=1e-8)
        row(Path(name).stem, count, *(f"{value:.3f}" for value in radii), f"{seconds:.0f}")


def by_eon(network, labels, transmission, runs):
    """The mean size and its 95% margin. A vaccinated first case is an outbreak of nobody."""
    import EoN

    graph, rng = rest_of(network, labels), np.random.default_rng(0)
    weights = np.ones(network.edge_count) if network.weights is None else network.weights
    chances = dict(zip(edges_of(network), 1 - (1 - transmission) ** weights, strict=True))

    def delay(one, other):
        return 0.5 if rng.random() < chances[min(one, other), max(one, other)] else np.inf

    def size(first):
        rules = {"trans_time_fxn": delay, "rec_time_fxn": lambda _: 1.0}
        return EoN.fast_nonMarkov_SIR(graph, **rules, initial_infecteds=[first])[3][-1]

    firsts = rng.integers(network.node_count, size=runs).tolist()
    sizes = [size(first) if first in graph else 0 for first in firsts]
    return np.mean(sizes), 1.96 * np.std(sizes, ddof=1) / runs**0.5


def outbreaks():
    header("network", "method", "size on fresh samples", "EoN", "chance of a large one", "s")
    for source, doses, transmission in (
        (file("CA-GrQc.txt"), 100, 0.25),
        (file(HOSPITAL, columns=[2, 3], weighted=True), 10, 0.003),
    ):
        network = built("file", **source)
        problem = {"type": "immunization", "doses": doses, "transmission": transmission}
        for method in ["auto", *RULES]:
            best, seconds = solved(source, problem, method)
            size, high = best.metrics["outbreak_size"], best.metrics["outbreak_size_high"]
            simulated = ""
            if method in ("auto", "degree"):
                simulated = "{:.2f} ± {:.2f}".format(
                    *by_eon(network, best.values, transmission, 20_000)
                )
            chance = f"{best.metrics['large_outbreak_chance']:.1%}"
            cells = f"{size:.2f} ± {high - size:.2f}", simulated, chance, f"{seconds:.0f}"
            row(Path(source["path"]).stem, method, *cells)


def million():
    header("method", "connected pairs", "largest component", "s", "peak GiB")
    network = {"type": "barabasi-albert", "n": 1_000_000, "m": 2, "seed": 0}
    for method in ("adaptive-degree", "auto"):
        started = time.process_time()
        best = netopt.solve(network, {"type": "critical-nodes", "remove": 100_000}, method)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        counts = (f"{value:,.0f}" for value in (best.objective, best.metrics["largest_component"]))
        row(method, *counts, f"{time.process_time() - started:.0f}", f"{peak:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (records, costs, radius, outbreaks, million)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    with single_threaded():
        parts[sys.argv[1]](*sys.argv[2:])
