"""The runs that are kept from the second release, 7545eca: their identities, and checkpoints."""

import networkx as nx

from netopt_ray.engine.work.worker import problem_of
from netopt_ray.sweep.expansion import load_sweep

PRICED = {"cost": "price", "budget": 5.5}
RUNS = {
    "drivers": ({"type": "pinning-drivers", "drivers": 5, "exclude": "closed"}, "swap-search"),
    "joint": ({"type": "pinning-joint", "drivers": 3, "exclude": [0, 1]}, "auto"),
    "shed": ({"type": "cascade-capacity", "max_cost": 0.1, "triggers": 2}, "shed-search"),
    "harm": ({"type": "cascade-capacity", "capacity_error": 0.05, "error_draws": 2}, "auto"),
    "epidemic": ({"type": "epidemic-weights", "budget": 8, "intervals": 2}, "auto"),
    "grid": ({"type": "grid-reinforcement", "costs": {3: 2.5}, "exclude": [1, 10]}, "auto"),
    "removal": ({"type": "critical-nodes", **PRICED, "exclude": [0]}, "removal-search"),
    "swaps": ({"type": "critical-nodes", **PRICED}, "swap-search"),
    "doses": ({"type": "immunization", "doses": 4, "samples": 10}, "auto"),
}


def run_and_problem(name):
    problem, optimizer = RUNS[name]
    graph = nx.convert_node_labels_to_integers(nx.florentine_families_graph(), ordering="sorted")
    for node, attributes in graph.nodes.items():
        attributes.update(price=1 + node % 4 / 2, closed=node % 5 == 0)
    network = {"type": "ieee", "buses": 14} if name == "grid" else {"graph": graph}
    entries = {"problem": problem, "network": network, "optimizers": optimizer}
    sweep = load_sweep({**entries, "stop": {"evaluations": 400}})
    (run,) = sweep.runs()
    return run, problem_of(run, sweep.resolver.fixed_networks, None)
