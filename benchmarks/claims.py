"""python -m benchmarks.claims [FOLDER [NAME ...]]: the figures of docs/reproduction.md.

FOLDER, by default `results`, holds the results of the files in `sweeps/`. Missing ones are skipped.
"""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr, wilcoxon

import netopt_ray

INSTANCE = ["kind", "network_id", "repeat"]


def runs_by_kind(results):
    """The runs, with each one's kind of network: the grid's size, or the generator."""
    runs = results.runs
    return runs.assign(kind=runs["network.buses"] if "network.buses" in runs else runs["network"])


def values_of(results, run_ids):
    """For each run, the values of its solution by node."""
    rows = results.solutions[results.solutions["run_id"].isin(run_ids)]
    return {run_id: own.set_index("node")["value"] for run_id, own in rows.groupby("run_id")}


def drivers(results):
    runs = runs_by_kind(results)
    ratios = runs.pivot_table("objective", INSTANCE, "optimizer")
    best_rule = ratios.drop(columns="cat-swarm").min(axis=1)
    yield ratios.assign(wins=ratios["cat-swarm"] < best_rule).groupby("kind").mean()
    swarms = runs[runs["optimizer"] == "cat-swarm"].groupby("kind")
    yield swarms[[f"metric.{of}_degree" for of in ("driver", "hub", "network")]].mean()


def gains(results):
    runs = runs_by_kind(results)
    runs["task"] = runs["problem"].str.removeprefix("pinning-") + ": " + runs["optimizer"]
    ratios = runs.pivot_table("objective", INSTANCE, "task")
    saved = 1 - ratios.div(ratios.pop("drivers: cat-swarm"), axis=0)
    yield saved.groupby("kind").agg(["mean", "min", "max"])
    yield runs.pivot_table("metric.gap", "kind", "task", "max")

    ids = runs.pivot(index=INSTANCE, columns="task", values="run_id")
    found = values_of(results, runs["run_id"])
    common = [
        found[first].index.isin(found[joint].index).mean()
        for first, joint in ids[["drivers: cat-swarm", "joint: cat-swarm"]].values
    ]
    gain = runs.pivot_table("metric.mean_gain", INSTANCE, "task")
    apart = (gain["joint: cat-swarm"] / gain["gains: cat-swarm"] - 1).abs()
    table = pd.DataFrame({"drivers in common": common, "mean gains apart": apart}, ids.index)
    yield table.groupby("kind").mean()


def weights(results):
    runs = results.runs
    runs = runs.assign(saved=1 - runs["objective"] / runs["metric.unoptimized"])
    runs["at"] = runs["network.m"].fillna(runs["network.p"])
    yield runs.pivot_table(["saved", "metric.light_hub_share"], ["network", "at"], "optimizer")
    yield runs.groupby("optimizer")[["metric.gap"]].max()


def chaos(results):
    for step, runs in results.runs.groupby("problem"):
        errors = runs.pivot_table("objective", "repeat", "optimizer")
        table = pd.DataFrame({"median error": errors.median()}).rename_axis(step)
        searches = errors.drop(columns=["random", "degree"])
        table["mean rank"] = searches.rank(axis=1).mean()
        # The best is picked in hindsight, so the tests against it are adjusted for all pairs.
        best, pairs = table["mean rank"].idxmin(), math.comb(searches.shape[1], 2)
        table["p against the best"] = searches.drop(columns=best).apply(
            lambda own, theirs=errors[best], n=pairs: min(1, n * wilcoxon(own, theirs).pvalue)
        )
        for rule in ("random", "degree"):
            table[f"beats {rule}"] = errors.lt(errors[rule], axis=0).sum()
            table[f"p against {rule}"] = errors.drop(columns=rule).apply(
                lambda own, theirs=errors[rule]: wilcoxon(own, theirs).pvalue
            )
        yield table


def slack_by_load(results):
    """At λ = 1, among the nodes that carry load."""
    runs = results.runs
    runs = runs[runs["problem.max_cost"].eq(1) & runs["role"].ne("baseline")]
    tolerances, rows = values_of(results, runs["run_id"]), []
    loads = results.series.query("name == 'load' and value > 0").groupby("run_id")
    for run_id in runs["run_id"]:
        load = loads.get_group(run_id).set_index("node")["value"].sort_values()
        slack, top = tolerances[run_id][load.index].to_numpy(), len(load) // 20
        rows.append([spearmanr(load, slack)[0], slack[-top:].mean(), slack[:-top].mean()])
    table = pd.DataFrame(rows, runs["optimizer"], ["Spearman", "α of the top 5%", "α of the rest"])
    return table.groupby("optimizer").agg(["mean", "min", "max"])


def cascade_budget(results):
    figures = ["objective", "metric.vulnerability", "metric.cost", "metric.efficiency"]
    yield results.runs.pivot_table(figures, "problem.max_cost", "optimizer").T
    yield slack_by_load(results)


def cascade_front(results):
    keys = ["optimizer", "problem.max_cost", "problem.omega"]
    points = results.runs.groupby(keys)[["metric.vulnerability", "metric.cost"]].mean()
    swarms = points.loc["particle-swarm"].to_numpy()
    dominated = [((swarms <= p).all(1) & (swarms < p).any(1)).any() for p in points.to_numpy()]
    yield points.assign(dominated=dominated).unstack("optimizer")


def cascade_noise(results):
    noisy = results.series.query("name == 'noisy_vulnerability'").merge(results.runs, on="run_id")
    yield noisy.pivot_table("value", ["problem.max_cost", "optimizer"], "x")
    yield slack_by_load(results)


def runs_by_method(results):
    """The runs, with each one's optimizer and those of its settings that the sweep varies."""
    runs = results.runs.assign(method=results.runs["optimizer"])
    for column in runs.filter(like="optimizer."):
        varies = runs.groupby("optimizer")[column].transform("nunique") > 1
        runs.loc[varies, "method"] += " " + runs.loc[varies, column].astype(str)
    return runs


def iterations(results):
    """The work to come within each distance of the optimum; the history has it to 1%."""
    runs = runs_by_method(results).set_index("run_id")
    history = results.history
    minimum = history["run_id"].map(runs["objective"] - runs["metric.error"])
    for within in (1e-2, 1e-6):
        reached = history[history["objective"] - minimum <= within]
        first = reached.groupby("run_id")[["generation", "evaluations"]].min()
        by = first.reindex(runs.index).groupby([runs["method"], runs["problem.name"]])
        table = by.mean().round(1).assign(runs=by["generation"].count())
        yield table.unstack().rename_axis(f"within {within}")
    yield from final_errors(results)


def topologies(results):
    """A run that does not converge counts as slower than all that do."""
    runs = results.runs
    work = runs["metric.evaluations_to_target"].fillna(2 * runs["evaluations"].max())
    work = runs.assign(work=work).pivot_table(
        "work", ["problem.name", "repeat"], "optimizer.topology"
    )
    by = runs.groupby(["optimizer.topology", "problem.name"])["metric.generations_to_target"]
    yield by.agg(["mean", "count"]).unstack()
    random = work.pop("erdos-renyi")
    yield (
        work.sub(random, axis=0)
        .groupby("problem.name")
        .agg([("slower", lambda gaps: (gaps > 0).sum()), ("p", lambda gaps: wilcoxon(gaps).pvalue)])
    )


def methods(results):
    ratios = results.runs.pivot_table("objective", ["problem", "repeat"], "optimizer")
    ratios = ratios.div(ratios.pop("cat-swarm"), axis=0)
    yield np.exp(np.log(ratios).groupby("problem").mean()).rename_axis("R over the cat swarm's")
    yield (ratios > 1 + 1e-7).groupby("problem").sum().rename_axis("repeats that it wins")


def any_failure(results):
    fresh = results.stress.merge(results.runs, on="run_id", suffixes=("", "_searched"))
    by = fresh.groupby(["problem.max_cost", "optimizer"])["metric.vulnerability"]
    yield by.agg(["mean", "min", "max"])


def final_errors(results):
    yield runs_by_method(results).pivot_table("metric.error", "method", "problem.name", "median")


def errors_by(setting):
    return lambda results: [
        results.runs.pivot_table("objective", setting, "optimizer.context", ["median", "mean"])
    ]


def epidemic(results):
    table = results.runs.groupby(["problem.budget", "optimizer"]).agg(
        mean=("objective", "mean"), sd=("objective", "std"), violation=("violation", "max")
    )
    constant = table["mean"].xs("constant-adaptation", level="optimizer")
    yield table.assign(share=table["mean"] / constant)


def auto(results):
    runs = results.runs.assign(by=np.where(results.runs["optimizer"] == "auto", "auto", "paper"))
    figures = ["objective", "evaluations", "seconds"]
    pairs = runs.pivot_table(figures, ["problem", "network", "repeat"], "by")
    ours, theirs = pairs["objective", "auto"], pairs["objective", "paper"]
    tied = np.isclose(ours, theirs, rtol=1e-7, atol=0)
    pairs["repeats", "better"] = (ours < theirs) & ~tied
    pairs["repeats", "worse"] = (ours > theirs) & ~tied
    means = pairs.groupby(["problem", "network"]).mean()
    means["objective", "lower by"] = 1 - means["objective", "auto"] / means["objective", "paper"]
    yield means


FIGURES = {
    "pinning-drivers-grids": drivers,
    "pinning-drivers-models": drivers,
    "pinning-drivers-national": drivers,
    "pinning-gains-grids": gains,
    "pinning-gains-models": gains,
    "pinning-gains-national": gains,
    "pinning-weights": weights,
    "pinning-methods": methods,
    "chaos-lorenz": chaos,
    "chaos-mixed": chaos,
    "cascade-budget": cascade_budget,
    "cascade-tradeoff": cascade_front,
    "cascade-noise": cascade_noise,
    "cascade-any-failure": any_failure,
    "consensus-iterations": iterations,
    "consensus-topologies": topologies,
    "consensus-dual-averaging": final_errors,
    "consensus-convergence": final_errors,
    "consensus-mu": errors_by("optimizer.mu"),
    "consensus-population": errors_by("optimizer.population"),
    "epidemic-weights": epidemic,
    "epidemic-budget": epidemic,
    "auto-against-papers": auto,
}

if __name__ == "__main__":
    pd.set_option("display.width", 250, "display.max_columns", 99, "display.max_rows", 99)
    pd.set_option("display.float_format", "{:.5g}".format)
    place, *names = sys.argv[1:] or ["results"]
    for name in names or FIGURES:
        if (folder := Path(place) / name).exists():
            results = netopt_ray.load_results(folder)
            repeats, hours = results.runs["repeat"].nunique(), results.runs["seconds"].sum() / 3600
            print(f"\n## {name}: {repeats} repeats, {hours:.3g} core hours")
            print(*FIGURES[name](results), sep="\n\n")
