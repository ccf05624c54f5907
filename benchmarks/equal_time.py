"""`auto`, each paper's optimizer and pymoo's algorithms, all on netopt's kernels and one clock.

Each run is cut off after `SECONDS` of a core. Some methods follow a schedule, so a trial run first
finds how many evaluations fit. pymoo's entry is the best of its algorithms in hindsight.
"""

import multiprocessing
import time

import numpy as np

from benchmarks.measuring import header, row
from netopt_ray.core.search import Search
from netopt_ray.engine.work.evaluator import Evaluator
from netopt_ray.networks import NETWORKS
from tests.helpers import make_optimizer, make_problem, run_search

SECONDS, REPEATS = 2.0, 4
# Small populations suit so short a run. The last two are pymoo's defaults.
PYMOO = [
    {"algorithm": "DE", "pop_size": 30},
    {"algorithm": "GA", "pop_size": 30},
    {"algorithm": "PSO"},
    {"algorithm": "CMAES"},
]
# The problem, its settings, the paper's optimizer, and n and m of the scale-free network.
CASES = [
    ("pinning-drivers", {}, ("cat-swarm", {}), (200, 3)),
    ("pinning-gains", {}, ("cat-swarm", {}), (200, 3)),
    ("pinning-joint", {}, ("cat-swarm", {}), (200, 3)),
    ("pinning-weights", {}, ("cat-swarm", {}), (200, 3)),
    ("chaos-pinning", {"driver_share": 0.2}, ("discrete-firefly", {}), (50, 3)),
    ("cascade-capacity", {"max_cost": 0.5}, ("particle-swarm", {}), (200, 3)),
    ("epidemic-weights", {"links": "existing"}, ("nsde-c3", {"population": 50}), (50, 3)),
]
# Beyond this, one generation of CMAES takes much of the time.
_MOST_VARIABLES_FOR_CMAES = 1000


def problem_of(kind, settings, source, repeat):
    network = source.build(np.random.default_rng(repeat))
    if kind in ("pinning-gains", "pinning-weights"):
        placed = run_search("swap-search", make_problem("pinning-drivers", network), 1000)
        settings = {"nodes": [network.labels[node] for node in placed.solution]}
    return make_problem(kind, network, repeat, **settings)


def timed(problem, method, evaluations, seconds, seed):
    """Return the best feasible objective within the time, and the evaluations per second."""
    started, best = time.process_time(), np.inf
    search = Search(
        make_optimizer(method[0], problem, {"evaluations": evaluations}, seed, **method[1])
    )
    evaluate = Evaluator(lambda: problem).evaluate
    while not search.done and time.process_time() - started < seconds:
        search.step(evaluate)
        if search.violation == 0 and time.process_time() - started <= seconds:
            best = search.objective
    return best, search.evaluations / (time.process_time() - started)


def runs(kind, settings, source, method):
    problem = problem_of(kind, settings, source, REPEATS)
    if (
        method[1].get("algorithm") == "CMAES"
        and problem.space.dimensions > _MOST_VARIABLES_FOR_CMAES
    ):
        return np.full(REPEATS, np.inf)
    # The first trial loads the code.
    timed(problem, method, 300, SECONDS / 10, 0)
    evaluations = 10**7
    if method[0] != "pymoo":
        evaluations = int(SECONDS * timed(problem, method, 5000, SECONDS / 4, 0)[1])
        evaluations = int(SECONDS * timed(problem, method, evaluations, SECONDS, 0)[1])
    problems = (problem_of(kind, settings, source, repeat) for repeat in range(REPEATS))
    return [timed(one, method, evaluations, SECONDS, seed)[0] for seed, one in enumerate(problems)]


def main():
    header("problem", "network", "`auto`", "paper's", "pymoo's best", "`auto` better, worse")
    with multiprocessing.get_context("spawn").Pool() as pool:
        for kind, settings, papers, (n, m) in CASES:
            sources = {
                f"scale-free, {n}": NETWORKS["barabasi-albert"](n=n, m=m),
                "IEEE 118": NETWORKS["ieee"](buses=118),
            }
            methods = [("auto", {}), papers, *(("pymoo", options) for options in PYMOO)]
            for name, source in sources.items():
                work = [(kind, settings, source, method) for method in methods]
                auto, paper, *theirs = np.array(pool.starmap(runs, work, 1))
                best = np.mean(theirs, axis=1).argmin()
                rival = np.minimum(paper, theirs[best])
                apart = ~np.isclose(auto, rival, rtol=1e-6, atol=0)
                row(
                    f"`{kind}`",
                    name,
                    f"{auto.mean():.4g}",
                    f"{paper.mean():.4g}",
                    f"{theirs[best].mean():.4g} (`{PYMOO[best]['algorithm']}`)",
                    f"{np.sum(apart & (auto < rival))}, {np.sum(apart & (auto > rival))}",
                )
