"""python -m benchmarks.claims [FOLDER]: the figures of docs/reproduction.md.

FOLDER, by default `results`, holds the results of the files in `sweeps/`. Missing ones are skipped.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import netopt_ray


def instances(runs):
    """Name each run's kind of network: the grid's size, or the generator."""
    return runs["network.buses"] if "network.buses" in runs else runs["network"]


def drivers(results):
    runs = results.runs
    return runs.pivot_table("objective", instances(runs), "optimizer")


def gains(results):
    runs = results.runs.assign(kind=instances(results.runs))
    tasks = runs.pivot_table("objective", ["kind", "network_id", "repeat"], "problem")
    saved = 1 - tasks[["pinning-gains", "pinning-joint"]].div(tasks["pinning-drivers"], axis=0)
    first = runs[runs["problem"] == "pinning-drivers"].groupby("kind")
    degrees = first[[f"metric.{of}_degree" for of in ("driver", "hub", "network")]].mean()
    return saved.groupby("kind").mean().join(degrees)


def weights(results):
    runs = results.runs
    runs = runs.assign(saved=1 - runs["objective"] / runs["metric.unoptimized"])
    return runs.groupby("network")[["saved", "metric.light_hub_share"]].agg(["mean", "min", "max"])


def chaos(results):
    errors = results.runs.pivot_table("objective", "repeat", "optimizer")
    beaten = {f"beats {b}": errors.lt(errors[b], axis=0).sum() for b in ("random", "degree")}
    return pd.DataFrame({"median error": errors.median(), **beaten})


def cascade_budget(results):
    runs = results.runs
    figures = ["objective", "metric.vulnerability", "metric.cost", "metric.efficiency"]
    print(runs.pivot_table(figures, "problem.max_cost", "optimizer").T)
    swarms = runs[(runs["optimizer"] == "particle-swarm") & (runs["problem.max_cost"] == 1)]
    rows, loads = [], results.series.query("name == 'load'")
    for run_id in swarms["run_id"]:
        load = loads.loc[loads["run_id"] == run_id, "value"].to_numpy()
        slack = results.solutions.loc[results.solutions["run_id"] == run_id, "value"].to_numpy()
        top = np.argsort(load)[-len(load) // 20 :]
        rows.append([spearmanr(load, slack)[0], slack[top].mean(), np.delete(slack, top).mean()])
    return pd.DataFrame(rows, columns=["Spearman", "α of the top 5%", "α of the rest"])


def cascade_front(results):
    figures = ["metric.vulnerability", "metric.cost"]
    return results.runs.pivot_table(figures, ["problem.max_cost", "problem.omega"], "optimizer")


def cascade_noise(results):
    noisy = results.series.query("name == 'noisy_vulnerability'").merge(results.runs, on="run_id")
    return noisy.pivot_table("value", ["problem.max_cost", "optimizer"], "x")


def iterations(results):
    by = results.runs.groupby(["optimizer", "problem.name"])
    work = by[["metric.generations_to_target", "metric.evaluations_to_target"]].mean()
    return work.assign(reached=by["metric.generations_to_target"].count()).unstack().T


def median_by(setting):
    return lambda results: results.runs.pivot_table(
        "objective", setting, "optimizer.context", "median"
    )


def epidemic(results):
    runs = results.runs
    table = runs.groupby("optimizer").agg(
        mean=("objective", "mean"), sd=("objective", "std"), violation=("violation", "max")
    )
    return table.assign(share=table["mean"] / table["mean"]["constant-adaptation"])


def auto(results):
    runs = results.runs.assign(by=np.where(results.runs["optimizer"] == "auto", "auto", "paper"))
    pairs = runs.pivot_table(["objective", "seconds"], ["problem", "network", "repeat"], "by")
    ours, theirs = pairs["objective", "auto"], pairs["objective", "paper"]
    tied = np.isclose(ours, theirs, rtol=1e-7, atol=0)
    pairs["repeats", "better"] = (ours < theirs) & ~tied
    pairs["repeats", "worse"] = (ours > theirs) & ~tied
    return pairs.groupby(["problem", "network"]).mean()


FIGURES = {
    "pinning-drivers-grids": drivers,
    "pinning-drivers-models": drivers,
    "pinning-gains-grids": gains,
    "pinning-gains-models": gains,
    "pinning-weights": weights,
    "chaos-lorenz": chaos,
    "chaos-mixed": chaos,
    "cascade-budget": cascade_budget,
    "cascade-tradeoff": cascade_front,
    "cascade-noise": cascade_noise,
    "consensus-iterations": iterations,
    "consensus-mu": median_by("optimizer.mu"),
    "consensus-population": median_by("optimizer.population"),
    "epidemic-weights": epidemic,
    "auto-against-papers": auto,
}

if __name__ == "__main__":
    pd.set_option("display.width", 250, "display.max_columns", 99, "display.max_rows", 99)
    pd.set_option("display.float_format", "{:.4g}".format)
    for name, figures in FIGURES.items():
        if (folder := Path(*sys.argv[1:] or ["results"]) / name).exists():
            results = netopt_ray.load_results(folder)
            repeats, hours = results.runs["repeat"].nunique(), results.runs["seconds"].sum() / 3600
            print(f"\n## {name}: {repeats} repeats, {hours:.3g} core hours")
            print(figures(results))
