"""What Ray costs: two cores with it, against twice one core without it.

The sweep on Ray takes over two minutes, and is timed from the command's start to its end. The rate
without Ray comes from a quarter of that sweep, timed in a process that is already warm.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

import netopt_ray
from benchmarks.commands import run
from benchmarks.measuring import header, row
from benchmarks.plain_tune import plain_tune_rate

IEEE = {"network": {"type": "ieee", "buses": 118}, "optimizers": "cat-swarm"}
PINNING = {"type": "pinning-drivers", "drivers": 17}
SECONDS_ON_ONE_CORE = 250


def many_runs(size):
    return {**IEEE, "problem": PINNING, "stop": {"evaluations": 5000}, "repeats": 20 * size}


def cheap_generations(size):
    function = {"type": "function", "name": "F2", "dimensions": 30}
    stop = {"generations": 5000 * size}
    return {"problem": function, "optimizers": "particle-swarm", "stop": stop, "repeats": 2}


def one_costly_run(size):
    return {
        "problem": {"type": "chaos-pinning", "driver_share": 0.2},
        "network": {"type": "barabasi-albert", "n": 500, "m": 5},
        "optimizers": {"type": "genetic", "population": 160},
        "stop": {"generations": 2 * size},
    }


def without_ray(sweep, out):
    started = time.perf_counter()
    results = netopt_ray.run_sweep(sweep, out, ray=False)
    return time.perf_counter() - started, results


def main():
    header("sweep", "runs", "on Ray", "evaluations/s, one core", "two cores", "efficiency")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for shape in (many_runs, cheap_generations, one_costly_run):
            name = shape.__name__
            without_ray(shape(1), folder / f"{name}-warm")
            unit = without_ray({**shape(2), "seed": 1}, folder / f"{name}-unit")[0] / 2
            quarter = round(SECONDS_ON_ONE_CORE / unit / 4) + 1
            alone, short = without_ray(shape(quarter), folder / f"{name}-alone")
            one_core = short.runs["evaluations"].sum() / alone
            size = round(quarter * SECONDS_ON_ONE_CORE / alone) + 1
            (path := folder / "sweep.yaml").write_text(yaml.safe_dump(shape(size)))
            seconds, _ = run("run", path, "--out", folder / name, "--cpus", 2, "--no-report")
            runs = pd.read_parquet(folder / name / "runs.parquet")
            assert set(runs["status"]) == {"ok"}
            two_cores = runs["evaluations"].sum() / seconds
            rates = f"{one_core:,.0f}", f"{two_cores:,.0f}", f"**{two_cores / one_core / 2:.0%}**"
            row(name.replace("_", " "), f"{len(runs):,}", f"{seconds:.0f} s", *rates)
            if shape is many_runs:
                # With another stop a run is another run, so only this shape has runs in common.
                assert list(runs["objective"][: len(short.runs)]) == list(short.runs["objective"])
                plain, seconds = plain_tune_rate(IEEE["network"]["buses"], PINNING["drivers"])
                rates = f"{one_core:,.0f}", f"{plain:,.0f}", f"{plain / one_core / 2:.2%}"
                row(
                    "the same problem, plain Tune with a task per candidate",
                    4,
                    f"{seconds:.0f} s",
                    *rates,
                )
