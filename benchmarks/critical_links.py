"""python -m benchmarks.critical_links [NAME ...]: `auto` beside recomputed edge betweenness.

It needs NETOPT_TEST_NETWORKS. igraph computes the betweenness anew after every link, and networkx
scores both plans. NAME limits it to some files.
"""

import sys

import igraph
import networkx as nx

from benchmarks.critical_nodes import file, pairs, solved, spectral_radius
from benchmarks.measuring import built, edges_of, graph_of, header, row
from netopt_ray.core.threads import single_threaded

# The search's constants were tried on the first group, and not on the second.
TRIED = {
    "soc-dolphins.mtx": 8, "football.gml": 31, "USAir97.net": 106, "ba500-a.edges": 50,
    "case300.m": 20, "case1354pegase.m": 85,
}  # fmt: skip
FRESH = {
    "karate.gml": 11, "LesMiserables.gexf": 13, "jazz.net": 137, "case118.m": 9,
    "soc-wiki-Vote.mtx": 50, "case1888rte.m": 30, "Spain_highvoltage.graphml": 25,
    "dismantling/london_transport_multiplex_aggr.edges": 22, "dismantling/arenas-meta.edges": 100,
    "critical-nodes/yeast1.txt": 40, "critical-nodes/WattsStrogatz_n1000.txt": 60,
    "power.gml": 20, "CA-GrQc.txt": 10,
}  # fmt: skip
MEASURES = {
    "pairs": pairs,
    "largest-component": lambda graph: max(map(len, nx.connected_components(graph))),
    "spectral-radius": spectral_radius,
}
# A fifth of the default.
STOP = {"evaluations": 2000}


def by_recomputed_betweenness(network, count):
    graph, links = igraph.Graph(network.node_count, list(edges_of(network))), []
    for _ in range(count):
        loads = graph.edge_betweenness()
        links.append(graph.es[loads.index(max(loads))].tuple)
        graph.delete_edges(links[-1:])
    return links


def without(network, links):
    graph = graph_of(network)
    graph.remove_edges_from(links)
    assert graph.number_of_edges() == network.edge_count - len(links)
    return graph


def main(*names):
    header("network", "links", "k", *(f"{m}: {by}" for m in MEASURES for by in ("rule", "auto")))
    behind = 0
    for name, count in (TRIED | FRESH).items():
        if names and name not in names:
            continue
        network, cells = built("file", **file(name)), []
        rule = without(network, by_recomputed_betweenness(network, count))
        for measure, value_of in MEASURES.items():
            problem = {"type": "critical-links", "remove": count, "measure": measure}
            best, _ = solved(file(name), problem, stop=STOP, cpus=1)
            links = [network.positions(link, "plan").tolist() for link in best.values]
            theirs, ours = value_of(rule), value_of(without(network, links))
            assert len(links) == count
            assert abs(ours - best.objective) <= 1e-8 * ours
            behind += ours > theirs * (1 + 1e-9)
            cells += [
                f"{v:.3f}" if measure == "spectral-radius" else f"{v:,}" for v in (theirs, ours)
            ]
        row(name.rpartition("/")[2].partition(".")[0], f"{network.edge_count:,}", count, *cells)
    print(f"\nauto is behind the rule in {behind} cases.")


if __name__ == "__main__":
    with single_threaded():
        main(*sys.argv[1:])
