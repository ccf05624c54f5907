"""What a report says agrees with its numbers."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import netopt_ray as netopt
from netopt_ray.cli import app
from netopt_ray.registry import PROBLEMS
from netopt_ray.report.contents import Contents
from netopt_ray.results.schema import DETAILS
from tests.report.folders import folder_of, runs_of


def cascades(max_cost, objectives, cost=None, **columns):
    settings = {"problem__type": "cascade-capacity", "problem__max_cost": max_cost}
    metrics = {"metric__vulnerability": 0.5, "metric__cost": cost or max_cost}
    return runs_of(objectives, **{"paired": False, **settings, **metrics, **columns})


def report_of(folder, *parts, stress=None):
    """Each run's plan gives capacity to one node, which has the run's id as its label."""
    runs = pd.read_parquet(folder_of(folder, *parts) / "runs.parquet")
    rows = runs[["run_id"]].assign(node=runs["run_id"], value=1.0, kind="tolerance", name="load")
    for table in ("solutions", "series"):
        columns = ["run_id", *DETAILS[table]]
        rows.reindex(columns=columns).to_parquet(folder / f"{table}.parquet")
    if stress:
        test = {"stress": "rain", "status": "ok", "error": None, "condition": "in rain", "cure": ""}
        runs[["run_id"]].assign(objective=stress, **test).to_parquet(folder / "stress.parquet")
    return netopt.Report(folder)


def plans_of(report):
    return report.tables["cascade-capacity-plans"].set_index("problem.max_cost")["node"].to_dict()


def test_a_search_that_fell_short_gives_way_to_the_plan_of_a_smaller_budget(tmp_path):
    report = report_of(
        tmp_path,
        cascades(0.54, {"swarm": [0.263], "degree": [0.9]}),
        cascades(0.57, {"swarm": [0.561], "degree": [0.8]}),
        stress=[0.5, 0.95, 0.6, 0.4],
    )
    warning, smaller, larger = report.findings[:3]
    assert "No better plan was found for max_cost = 0.57." in smaller
    assert plans_of(report) == {0.54: "run0", 0.57: "run0"}
    assert (
        "This is the plan of swarm for max_cost = 0.54. Its objective F is 0.263: 67.1% below the "
        "0.8 of degree (a baseline). It fits max_cost = 0.57 too, and the best plan made for that "
        "gives only 0.561: the search fell short."
    ) in larger
    # The borrowed plan meets the baseline of the larger budget.
    assert "(max_cost = 0.57). It beats degree on the objective" in warning
    assert "its 0.263 becomes 0.5 in rain (degree: 0.4)" in larger


def test_a_plan_fits_by_what_it_spends(tmp_path):
    parts = [
        cascades(1, {"swarm": [5]}),
        cascades(2, {"swarm": [4]}),
        cascades(3, {"swarm": [3]}, cost=1.5),
    ]
    assert plans_of(report_of(tmp_path, *parts)) == {1: "run0", 2: "run2", 3: "run2"}


def test_the_best_stored_plan_need_not_be_of_the_best_optimizer(tmp_path):
    parts = [cascades(budget, {"steady": [4, 4], "wild": [9, 2]}) for budget in (1, 2)]
    assert plans_of(report_of(tmp_path, *parts)) == {1: "run3", 2: "run7"}


def test_no_plan_is_taken_from_another_instance_or_other_settings(tmp_path):
    drawn = [
        cascades(1, {"swarm": [5, 1]}, paired=True),
        cascades(2, {"swarm": [4, 3]}, paired=True),
    ]
    assert plans_of(report_of(tmp_path, *drawn)) == {1: "run0", 2: "run2"}
    parts = [cascades(size, {"swarm": [size]}, problem__omega=1 / size) for size in (1, 2)]
    report = report_of(tmp_path, *parts)
    assert report.tables["cascade-capacity-plans"]["node"].tolist() == ["run0", "run1"]
    assert "max_cost = 2." not in report.findings[0]


@pytest.mark.parametrize("bound", [1.0, 5.0])
def test_only_a_proof_shows_that_more_buys_nothing(tmp_path, bound):
    parts = [cascades(budget, {"swarm": [5]}, metric__lower_bound=bound) for budget in (1, 2)]
    assert ("buys nothing more" in report_of(tmp_path, *parts).findings[0]) == (bound == 5)


def test_each_baseline_is_named_and_a_stronger_one_is_not_hidden(tmp_path):
    usual = cascades(1, {"uniform-tolerance": [20]}, role="baseline")
    report = report_of(
        tmp_path, usual, cascades(1, {"swarm": [9], "degree": [10]}), stress=[3, 2, 1]
    )
    text = " ".join(report.findings)
    assert "20 of uniform-tolerance (a baseline), and 10% below the 10 of degree (a base" in text
    assert "It stays ahead of uniform-tolerance under stress" in text
    assert "the baseline" not in text
    assert set(report.tables["cascade-capacity-stress"]["baseline"]) == {"uniform-tolerance"}


def test_the_node_that_takes_most_of_the_budget_is_named_first():
    # A leaf carries no load, so all that it takes adds no capacity.
    plan = {0: 3.0, **dict.fromkeys(range(1, 7), 0.125)}
    page = netopt.score(nx.path_graph(8), "cascade-capacity", plan)._repr_html_()
    assert "The most goes to nodes 0 (+300%), " in page
    assert "Node 0 takes 80% of what is spent." in page


class Drawn(netopt.Problem[netopt.Settings]):
    name = "drawn-risks"

    def setup(self):
        rng, self.space = np.random.default_rng(self.seed), netopt.Subset(14, 2)
        self.risks = rng.uniform(1, 2, 14) * rng.uniform(1, 100)

    def evaluate(self, candidates):
        return netopt.Scores(self.risks[candidates].sum(axis=1))


@pytest.mark.parametrize("best", ["exhaustive", "genetic"])
def test_statistics_are_right_for_a_plugin_that_draws_its_instance(tmp_path, monkeypatch, best):
    monkeypatch.setitem(PROBLEMS.added, Drawn.name, Drawn)
    sweep = {
        "problem": "drawn-risks",
        "network": {"type": "ieee", "buses": 14},
        "optimizers": [best, {"type": "random", "stop": {"evaluations": 2}}],
        "stop": {"evaluations": 100},
        "repeats": 8,
    }
    results = netopt.run_sweep(sweep, tmp_path, ray=False)
    report, by_repeat = netopt.Report(results), results.runs.set_index(["optimizer", "repeat"])
    winner = report.tables["drawn-risks-winners"].iloc[0]
    assert winner["verdict"] == "better"
    assert set(report.tables["drawn-risks-comparisons"]["test"]) == {"signed-rank"}
    if best == "exhaustive":
        assert winner["bound"] == pytest.approx(winner["mean"])
    repeat, theirs = re.search(r"in repeat (\d).* the (\S+) of random", report.findings[0]).groups()
    assert float(theirs) == pytest.approx(by_repeat["objective"]["random", int(repeat)], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        {"type": "pinning-drivers", "drivers": {"grid": [2, 3]}, "gain": {"grid": [5, 10]}},
        {"type": "pinning-weights", "drivers": 2},
        {"type": "cascade-capacity", "max_cost": {"grid": [0.2, 0.4]}, "noise": [0.1, 0.5]},
        {"type": "epidemic-weights", "intervals": 2, "links": "existing"},
        {"type": "critical-nodes", "remove": 2},
        {"type": "grid-reinforcement"},
    ],
    ids=lambda problem: problem["type"],
)
def test_no_caption_speaks_of_repeats_or_intervals_for_one_run(tmp_path, problem):
    sweep = {
        "problem": problem,
        "network": {"type": "ieee", "buses": 14},
        "optimizers": ["cat-swarm", "random"],
        "stop": {"evaluations": 60},
    }
    gallery = Contents(netopt.run_sweep(sweep, tmp_path, ray=False)).galleries[0]
    assert len(gallery.plots) >= 2
    assert not gallery.failures
    assert not [p.caption for p in gallery.plots if re.search("confidence|repeats", p.caption)]


def test_vaccination_is_told_in_outbreak_sizes_from_fresh_samples(tmp_path):
    problem = {"type": "immunization", "doses": 2, "transmission": 0.5, "samples": 3}
    sweep = {
        "problem": problem,
        "network": {"type": "ieee", "buses": 14},
        "optimizers": ["exhaustive", "adaptive-degree"],
    }
    results = netopt.run_sweep(sweep, tmp_path, ray=False)
    report, runs = netopt.Report(results), results.runs.sort_values("metric.outbreak_size")
    fresh, text = runs["metric.outbreak_size"].tolist(), " ".join(report.findings)
    assert report.tables["immunization-summary"]["mean"].tolist() == fresh
    assert f"Its expected outbreak size is {fresh[0]:.4g}" in text
    assert "objective of" not in text
    assert "optimal" not in text

    status = CliRunner().invoke(app, ["status", str(tmp_path)]).output
    assert f"{fresh[0]:.6g}" in status
    words = ["solve", "ieee", "--set", "network.buses=14", "--problem", "immunization"]
    solved = CliRunner().invoke(app, [*words, "--set", "stress=false", "--cpus", "1"]).output
    assert solved.index("outbreak_size") < solved.index("objective")
