"""One `auto` run with `width: 32` beside one without, for the same number of generations.

All of it runs on one core and counts CPU time, so it shows what a run offers to many cores, and
not what a cluster makes of that. `python -m benchmarks.width WORD ...` picks rows by their names.
"""

import sys
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import header, row
from netopt_ray.core.width import SLICE_SECONDS
from netopt_ray.engine.work.worker import build_problem, start_search
from netopt_ray.sweep import runs
from netopt_ray.sweep.expansion import load_sweep

WIDTH = 32


class Case(NamedTuple):
    instance: str
    network: dict[str, Any]
    problem: dict[str, Any]
    generations: int
    seeds: int = 1
    # A generation of a wide `adjoint` has ten steps, so the narrow run gets ten for each.
    narrow_factor: int = 1


def scale_free(nodes):
    return f"scale-free, {nodes:,}", {"type": "barabasi-albert", "n": nodes, "m": 2}


def small_world(nodes):
    return f"small-world, {nodes:,}", {"type": "watts-strogatz", "n": nodes}


def cascade(nodes, triggers, generations):
    instance, network = scale_free(nodes)
    problem = {"type": "cascade-capacity", "max_cost": 0.2, "triggers": triggers}
    return Case(f"{instance}; `triggers: {triggers}`", network, problem, generations)


CASES = [
    Case(*scale_free(8000), {"type": "pinning-drivers", "drivers": 200}, 20),
    Case(*scale_free(8000), {"type": "pinning-joint", "drivers": 200}, 20),
    Case(*scale_free(400), {"type": "chaos-pinning", "drivers": 40}, 16),
    cascade(2000, 1, 24),
    cascade(800, 10, 40),
    cascade(200, "all", 20),
    Case(
        *scale_free(300),
        {"type": "epidemic-weights", "links": "existing", "budget": 2000},
        12,
        narrow_factor=10,
    ),
    Case(
        "IEEE 118",
        {"type": "ieee", "buses": 118},
        {"type": "grid-reinforcement", "budget": 300},
        12,
        2,
    ),
    Case(*small_world(1000), {"type": "critical-nodes", "remove": 200}, 8),
    Case(*scale_free(1000), {"type": "critical-links", "remove": 500}, 8),
    Case(*scale_free(1000), {"type": "immunization", "doses": 50, "transmission": 0.3}, 8),
]


@dataclass
class Timing:
    objective: float = np.nan
    method: str = ""
    # In `ask` and `tell`.
    serial: float = 0.0
    # For each batch: its seconds, and its rows over the problem's lanes.
    batches: list[tuple[float, int]] = field(default_factory=list)


def timed_run(case, width, generations, repeat):
    sweep = load_sweep(
        {
            "name": "width",
            "problem": case.problem,
            "network": case.network,
            "optimizers": {"type": "auto", "width": width},
            "stop": {"generations": generations},
        }
    )
    (cell,) = sweep.cells
    for note in sweep.resolver.notes:
        if "cores" in note:
            print(f"({note})")
    run = runs.Run(cell, 0, repeat)
    network = runs.build_network(cell.network, run.instance, sweep.resolver.fixed_networks)
    problem = build_problem(run, network, None)
    search, timing = start_search(run, problem), Timing()
    while not search.done:
        started = time.process_time()
        batch = search.ask()
        asked = time.process_time()
        scores = problem.score(batch)
        scored = time.process_time()
        search.tell(batch, scores)
        timing.serial += asked - started + time.process_time() - scored
        timing.batches.append((scored - asked, -(-len(batch) // problem.lanes)))
    assert search.violation == 0
    timing.objective, timing.method = search.objective, search.optimizer.metrics()["chosen"]
    return timing


def offered(timings):
    """Cores and slices as means over the time of evaluation, the serial share, and the speed-up."""
    seconds, cores = np.array([batch for timing in timings for batch in timing.batches]).T
    slices = np.clip(seconds // SLICE_SECONDS, 1, cores)
    serial = sum(timing.serial for timing in timings)
    whole, shared = serial + seconds.sum(), serial + (seconds / np.minimum(slices, WIDTH)).sum()
    means = (np.average(counts, weights=seconds) for counts in (cores, slices))
    return *means, serial / whole, whole / shared


def measure(case):
    # Loading the kernels is no part of a run.
    timed_run(case, None, 4, 0)
    seeds, generations = range(case.seeds), case.generations
    narrow = [timed_run(case, None, generations * case.narrow_factor, seed) for seed in seeds]
    wide = [timed_run(case, WIDTH, generations, seed) for seed in seeds]
    cores, slices, serial, speed_up = offered(wide)
    row(
        f"`{case.problem['type']}`",
        case.instance,
        f"`{wide[0].method}`",
        generations,
        *(", ".join(f"{timing.objective:.5g}" for timing in side) for side in (narrow, wide)),
        f"{offered(narrow)[0]:.0f} → {cores:.0f}",
        f"{slices:.0f}",
        f"{serial:.1%}",
        f"{offered(narrow)[3]:.1f} → {speed_up:.1f}",
    )


def main(words=()):
    header(
        *("problem", "instance", "method", "generations", "narrow", "wide"),
        *("cores", "slices", "serial", "speed-up"),
    )
    for case in CASES:
        if not words or any(word in f"{case.problem['type']} {case.instance}" for word in words):
            measure(case)
    print(f"\n{time.process_time():.0f} s of CPU time.")


if __name__ == "__main__":
    main(sys.argv[1:])
