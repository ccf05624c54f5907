"""What Ray costs: two cores with it, against twice one core without it.

The sweep on Ray takes over two minutes, and is timed from the command's start to its end. The rate
without Ray comes from a tenth of that sweep before it and another after, in a warm process.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

import netopt_ray
from benchmarks import plain_tune
from benchmarks.commands import run
from benchmarks.measuring import header, row

IEEE = {"network": {"type": "ieee", "buses": 118}, "optimizers": "cat-swarm"}
PINNING = {"type": "pinning-drivers", "drivers": 17}
SECONDS_ON_ONE_CORE = 260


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
    results = netopt_ray.run_sweep(sweep, out, ray=False, cpus=1)
    return time.perf_counter() - started, results


def measure(shape, folder):
    without_ray(shape(1), folder / "warm")
    unit = without_ray({**shape(2), "seed": 1}, folder / "unit")[0] / 2
    tenth = round(SECONDS_ON_ONE_CORE / unit / 10) + 1
    before, short = without_ray(shape(tenth), folder / "before")
    size = round(tenth * SECONDS_ON_ONE_CORE / before) + 1
    (path := folder / "sweep.yaml").write_text(yaml.safe_dump(shape(size)))
    seconds, _ = run("run", path, "--out", folder / "ray", "--cpus", 2, "--no-report")
    started = time.perf_counter()
    netopt_ray.run_sweep(shape(tenth), folder / "threads", ray=False, cpus=2)
    in_threads = time.perf_counter() - started
    after, _ = without_ray(shape(tenth), folder / "after")

    runs = pd.read_parquet(folder / "ray/runs.parquet")
    assert set(runs["status"]) == {"ok"}
    if shape is many_runs:
        # With another stop a run is another run, so only this shape has runs in common.
        assert list(runs["objective"][: len(short.runs)]) == list(short.runs["objective"])
    one_core = 2 * short.runs["evaluations"].sum() / (before + after)
    title, evaluations = shape.__name__.replace("_", " "), runs["evaluations"].sum()
    busy = f"**{runs['seconds'].sum() / seconds / 2:.1%}**"
    threads = f"{(before + after) / in_threads / 4:.1%}"
    show(title, len(runs), seconds, one_core, evaluations, busy, threads)
    return one_core


def show(title, runs, seconds, one_core, evaluations, busy="", threads=""):
    rates = f"{one_core:,.0f}", f"{evaluations / seconds:,.0f}"
    row(
        title,
        f"{runs:,}",
        f"{seconds:.0f} s",
        *rates,
        f"**{evaluations / seconds / one_core / 2:.1%}**",
        busy,
        threads,
    )


def main():
    rates = "evaluations/s: one core", "two cores"
    header("sweep", "runs", "on Ray", *rates, "efficiency", "busy", "efficiency of `--no-ray`")
    rates = []
    for shape in (many_runs, cheap_generations, one_costly_run):
        with tempfile.TemporaryDirectory() as folder:
            rates.append(measure(shape, Path(folder)))
    seconds = plain_tune.seconds_for(IEEE["network"]["buses"], PINNING["drivers"])
    title = "the first problem in plain Tune, with a task per candidate"
    show(title, plain_tune.RUNS, seconds, rates[0], plain_tune.RUNS * plain_tune.EVALUATIONS)
