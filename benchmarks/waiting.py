"""Where a user waits, each as a ratio of two times that are measured in turn."""

import json
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.commands import NETOPT, run
from benchmarks.measuring import best_times, built, header, row, span
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.environment import changed_environment
from netopt_ray.engine.launch import drive
from netopt_ray.engine.placement import Placement
from netopt_ray.sweep.expansion import load_sweep
from tests.helpers import make_problem, run_search

ROOT = Path(__file__).parents[1]
SMALL = """
problem: {type: pinning-drivers, drivers: {grid: [2, 3, 4]}}
network: {type: ieee, buses: 57}
optimizers: [auto, cat-swarm, degree]
repeats: 3
"""


def seconds(*words, **variables):
    started = time.perf_counter()
    subprocess.run(
        [*NETOPT, *map(str, words)], env=os.environ | variables, capture_output=True, check=True
    )
    return time.perf_counter() - started


def show(what, first, second):
    row(what, span(first), span(second), f"**{first / second:.2f}×**")


def first_solve(folder):
    for name, settings in (("pinning-drivers", ["--set", "drivers=4"]), ("cascade-capacity", [])):
        words = ["solve", "ieee", "--set", "network.buses=30", "--problem", name, *settings]
        cold, warm = (seconds(*words, NUMBA_CACHE_DIR=str(folder / name)) for _ in range(2))
        show(f"`solve` {name} on IEEE 30: nothing compiled, against later", cold, warm)


def small_sweep(folder):
    (sweep := folder / "small.yaml").write_text(SMALL)
    times = [
        [
            seconds("run", sweep, "--no-report", "--out", folder / f"{turn}{len(flags)}", *flags)
            for flags in ([], ["--no-ray"])
        ]
        for turn in range(3)
    ]
    show("a sweep of 27 runs, against `--no-ray`", *np.min(times, axis=0))


def large_network():
    def first_eigenratio(network):
        problem = make_problem("pinning-drivers", network, driver_share=0.05)
        problem.evaluate(problem.space.sample(np.random.default_rng(0), 1))

    def fresh(nodes):
        network, started = built("barabasi-albert", n=nodes), time.perf_counter()
        first_eigenratio(network)
        return time.perf_counter() - started

    small = min(fresh(10_000) for _ in range(3))
    show("one eigenratio with its set-up: 100,000 nodes, against 10,000", fresh(100_000), small)
    question = "barabasi-albert --problem pinning-drivers --optimizer degree --set stress=false"
    spent, memory = run(
        "solve", *question.split(), "--set=network.n=1000000", "--set=drivers=50000"
    )
    row("`solve` by degree on a million nodes", span(spent), f"{memory:.0f} MiB", "")


def two_cores():
    if folder := os.environ.get("NETOPT_TEST_NETWORKS"):
        words = ["solve", Path(folder) / "case1888rte.m", "--problem", "cascade-capacity", "--cpus"]
        with ThreadPoolExecutor(2) as pool:
            turns = [
                (
                    seconds(*words, 1),
                    seconds(*words, 2),
                    max(pool.map(partial(seconds, *words), "11")),
                )
                for _ in range(3)
            ]
        one, two, both = np.min(turns, axis=0)
        show("`solve` cascade-capacity on case1888rte.m: one core, against two", one, two)
        show("two of those on one core each: in turn, against at once", 2 * one, both)


class Estimates(Observer):
    def __init__(self):
        self.told = []

    def progress(self, progress):
        if progress.seconds_left is not None:
            self.told.append((time.monotonic(), progress.seconds_left))


def time_left(folder, sweep):
    """The last two seconds are left out, where any error is a large factor."""
    planned = subprocess.check_output([*NETOPT, "plan", sweep, "--time", "--json"])
    heard, started = Estimates(), time.monotonic()
    drive(
        load_sweep(sweep), folder / f"{sweep.stem}-alone", Placement(ray=False, cpus=1), Observer()
    )
    alone = time.monotonic() - started
    show(
        f"`plan --time` of {sweep.name}, against one core",
        json.loads(planned)["core_seconds"],
        alone,
    )
    drive(load_sweep(sweep), folder / sweep.stem, Placement(), heard)
    ended = time.monotonic()
    factors = [left / (ended - when) for when, left in heard.told if ended - when > 2]
    spread = f"**{min(factors):.2f}× to {max(factors):.2f}×**" if factors else "none was shown"
    row(f"its {len(factors)} estimates of the time left, against the truth", "", "", spread)


def whole_nsde_c3():
    problem = make_problem("epidemic-weights", built("barabasi-albert", n=20, m=5))
    batch = problem.space.sample(np.random.default_rng(0), 350)
    stacked = partial(peers.Epidemics().stacked_solve_ivp, batch, 1e-5)
    (ours, theirs), _ = best_times(
        lambda: run_search("nsde-c3", problem, 35_000), stacked, seconds=3
    )
    what = "an evaluation by stacked `solve_ivp`, against one of a whole `nsde-c3` run"
    show(what, theirs / 350, ours / 35_000)


def main():
    with changed_environment({"NETOPT_HEAD_START": None}):
        measure()


def measure():
    header("what", "the first", "the second", "ratio")
    subprocess.run([*NETOPT, "compile"], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first_solve(folder)
        small_sweep(folder)
        large_network()
        two_cores()
        for sweep in ("sweeps/quickstart.yaml", "examples/capacity.yaml"):
            time_left(folder, ROOT / sweep)
    whole_nsde_c3()
