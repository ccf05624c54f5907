"""Print the tables of docs/optimizers.md: python -m tests.optimizers.measure_defaults"""

import itertools

import numpy as np

from netopt_ray.core.search import Search
from netopt_ray.core.spaces import Box
from netopt_ray.networks import NETWORKS
from netopt_ray.testing import Bowl
from tests.helpers import make_optimizer, make_problem, run_search


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def successes(problem, target, settings):
    stop = {"evaluations": 6000, "target": target}
    optimizers = (
        make_optimizer("cat-swarm", problem, stop, seed, **settings) for seed in range(1000, 1040)
    )
    return sum(Search(optimizer).run().reached_target for optimizer in optimizers)


def cat_swarm():
    grid = NETWORKS["ieee"](buses=30).build(None)
    drivers = make_problem("pinning-drivers", grid, drivers=4)
    gains = make_problem("pinning-gains", grid, nodes=[2, 10, 15, 27])
    for settings in [
        {},
        *({"mixture_ratio": ratio} for ratio in (0.1, 0.2, 0.6, 0.8)),
        *({"population": size} for size in (10, 40)),
        {"selection": "roulette"},
        {"inertia": 1},
        {"selection": "roulette", "inertia": 1},
    ]:
        row(settings, successes(drivers, 43.189, settings), successes(gains, 35.5, settings))


def consensus_error(name, seed, settings):
    problem = make_problem("function", seed=seed, name=name)
    optimizer = make_optimizer("consensus", problem, {"generations": 30}, seed, **settings)
    return Search(optimizer).run().objective


def consensus():
    topologies = "erdos-renyi", "watts-strogatz", "barabasi-albert"
    pairs = itertools.product(("own-over-neighbour", "neighbour-over-own"), topologies)
    for settings in [
        *({"weighting": weighting, "topology": topology} for weighting, topology in pairs),
        {"weighting": "none"},
        {"context": "fixed"},
    ]:
        errors = [
            np.median([consensus_error(name, seed, settings) for seed in range(11)])
            for name in ("F2", "F3", "F4", "F5")
        ]
        row(settings, *(f"{error:.0e}" for error in errors))


def origin_bias():
    box = Box(np.full(5, -10.0), 10)
    bowls = Bowl(box, np.zeros(5)), Bowl(box, [6.1, -7.3, 3.7, -4.9, 8.2])
    for name in ("arithmetic", "rat-swarm", "grey-wolf-swarm", "grasshopper", "random"):
        errors = [
            np.median([run_search(name, bowl, 2000, seed).objective for seed in range(11)])
            for bowl in bowls
        ]
        row(name, *(f"{error:.2g}" for error in errors))


if __name__ == "__main__":
    cat_swarm()
    consensus()
    origin_bias()
