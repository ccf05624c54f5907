"""python -m benchmarks.unchanged FOLDER [EARLIER]: has any result or identity changed?

It runs every optimizer on every problem, with the settings that restrict or price a plan, and with
the stress tests. Run it under an earlier commit first, and then here with that folder as EARLIER.
Both must run on one kind of processor.
"""

import sys
from pathlib import Path

import networkx as nx
import pandas as pd

import netopt_ray as netopt
from netopt_ray.registry import OPTIMIZERS

PRICED = {"cost": "price", "budget": 5.5}
PROBLEMS = [
    {"type": "pinning-drivers", "drivers": 2},
    {"type": "pinning-drivers", "drivers": 5, "exclude": "closed"},
    {"type": "pinning-joint", "drivers": 3, "exclude": [0, 1]},
    {"type": "pinning-gains", "nodes": [0, 4, 7]},
    {"type": "pinning-gains", "drivers": 3, "exclude": [0], "placed_by": "degree"},
    {"type": "pinning-weights", "nodes": [0, 4, 7]},
    {"type": "chaos-pinning", "drivers": 4, "horizon": 0.02, "exclude": [2]},
    {"type": "cascade-capacity", "max_cost": 0.3, "triggers": 2},
    {"type": "cascade-capacity", "max_cost": 0.3, "capacity_error": 0.05, "error_draws": 2},
    {"type": "epidemic-weights", "budget": 8, "intervals": 2, "links": "existing"},
    {"type": "grid-reinforcement", "budget": 60},
    {"type": "grid-reinforcement", "budget": 60, "costs": {3: 2.5, 7: 0.5}, "exclude": [1, 10]},
    {"type": "critical-nodes", "remove": 2},
    {"type": "critical-nodes", "remove": 4, "exclude": "closed", "measure": "largest-component"},
    {"type": "critical-nodes", **PRICED},
    {"type": "critical-nodes", **PRICED, "exclude": [0], "measure": "spectral-radius"},
    {"type": "immunization", "doses": 4, "transmission": 0.4, "samples": 10},
    {"type": "immunization", **PRICED, "transmission": 0.4, "samples": 10},
    {"type": "function", "name": "F2", "dimensions": 3},
]
STRESSED, STOP = ("auto", "random"), {"evaluations": 240}


def network_for(problem):
    if problem["type"] == "function":
        return None
    if problem["type"] == "grid-reinforcement":
        return {"type": "ieee", "buses": 14}
    graph = nx.convert_node_labels_to_integers(nx.florentine_families_graph(), ordering="sorted")
    for node, attributes in graph.nodes.items():
        attributes.update(price=1 + node % 4 / 2, closed=node % 5 == 0)
    return {"graph": graph}


def sweep_of(problem, names):
    small = {"population": 12, "group_generations": 3}
    entries = [
        {"type": name} | {k: v for k, v in small.items() if k in fields}
        for name in names
        for fields in [OPTIMIZERS[name].settings_type.model_fields]
    ]
    return {
        "name": "unchanged",
        "problem": problem,
        "network": network_for(problem),
        "optimizers": entries,
        "stop": STOP,
    }


def suits(problem, name):
    (entry,) = sweep_of(problem, [name])["optimizers"]
    try:
        netopt.solve(network_for(problem), problem, entry, stop={**STOP, "target": 1e300}, cpus=1)
    except netopt.InputError:
        return False
    return True


def compare(results, earlier):
    """The number of earlier runs and stress tests, all of which must be here to the bit."""
    for name in ("runs", "history", "solutions", "series", "stress"):
        old, new = getattr(earlier, name), getattr(results, name)
        old = old.drop(columns="seconds", errors="ignore")
        new = new[new["run_id"].isin(old["run_id"])][old.columns]
        # A later release may store more series.
        new = new[new["name"].isin(old["name"])] if name == "series" else new
        old, new = (t.sort_values("run_id", kind="stable", ignore_index=True) for t in (old, new))
        pd.testing.assert_frame_equal(new, old, check_exact=True, check_dtype=False, obj=name)
    return len(earlier.runs) + len(earlier.stress)


def main(folder, earlier=None):
    compared = 0
    for number, problem in enumerate(PROBLEMS):
        others = [name for name in OPTIMIZERS if name not in STRESSED and suits(problem, name)]
        for stress, names in ((True, STRESSED), (False, others)):
            name = f"{number}-{problem['type']}-{stress}"
            sweep = sweep_of(problem, names) | {"stress": stress}
            results = netopt.run_sweep(sweep, Path(folder, name), ray=False)
            assert results.runs["error"].isna().all(), results.runs["error"].dropna().tolist()
            if earlier:
                compared += compare(results, netopt.load_results(Path(earlier, name)))
    if earlier:
        print(f"All {compared:,} runs and stress tests have the same identity and the same result.")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
