"""Time and memory at each paper's size and at ten times that, each in a fresh process."""

import multiprocessing
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import built, header, row, span
from tests.helpers import make_problem

# The problem, its settings, the network's m, its sizes, and the candidates in a batch.
CASES = [
    ("pinning-drivers", {}, 3, (1000, 10_000), 16),
    ("cascade-capacity", {"max_cost": 0.5}, 2, (500, 5000), 4),
    ("chaos-pinning", {"driver_share": 0.2}, 5, (50, 500), 16),
    ("epidemic-weights", {}, 5, (20, 200), 8),
    ("epidemic-weights", {"links": "existing"}, 5, (1000, 10_000), 4),
]


def kibibytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))


def measure(kind, settings, m, nodes, count):
    def prepared(size):
        network = built("barabasi-albert", n=size, m=m)
        return make_problem(kind, network, **settings), np.random.default_rng(0)

    # Loads the kernels, whose memory and time are not the model's.
    for size in (12, 300 if kind == "pinning-drivers" else 30):
        problem, rng = prepared(size)
        problem.evaluate(problem.space.sample(rng, 1))
    Path("/proc/self/clear_refs").write_text("5")
    before = kibibytes("VmRSS")
    problem, rng = prepared(nodes)
    seconds = []
    for _ in range(4):
        batch = problem.space.sample(rng, count)
        started = time.perf_counter()
        problem.evaluate(batch)
        seconds.append((time.perf_counter() - started) / count)
    return min(seconds[1:]), (kibibytes("VmHWM") - before) / 1024


def main():
    header("problem", "N", "an evaluation", "growth", "memory added")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for kind, settings, m, sizes, count in CASES:
            small, large = (pool.apply(measure, (kind, settings, m, n, count)) for n in sizes)
            row(
                f"`{kind}`" + (", `links: existing`" if "links" in settings else ""),
                f"{sizes[0]:,} → {sizes[1]:,}",
                f"{span(small[0])} → {span(large[0])}",
                f"{large[0] / small[0]:.0f}×",
                f"{small[1]:.0f} → {large[1]:.0f} MiB",
            )
