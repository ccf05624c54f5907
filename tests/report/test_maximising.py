"""Maximising f and minimising −f: the same plans and verdicts, each with its own numbers."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netopt_ray as netopt
from netopt_ray.core.batch import Batch
from netopt_ray.core.scoring import sign_of
from netopt_ray.registry import OPTIMIZERS, PROBLEMS
from netopt_ray.report import Report, write_report
from netopt_ray.results.summary import summarize
from tests.report.folders import folder_of, runs_of

KARATE = nx.karate_club_graph()


class ReachSettings(netopt.Settings):
    hostile: bool = False


class Reach(netopt.Problem[ReachSettings], maximise=True):
    name, decision = "reach", netopt.Choose("nodes")

    def objective(self, nodes):
        if self.settings.hostile:
            return float(self.network.degrees[nodes].min())
        sources, targets = self.network.sources, self.network.targets
        return len({*nodes, *targets[np.isin(sources, nodes)], *sources[np.isin(targets, nodes)]})


class NegatedReach(Reach, maximise=False):
    name = "negated-reach"

    def objective(self, nodes):
        return -super().objective(nodes)


class Hill(netopt.Problem[netopt.Settings], maximise=True):
    name, needs_network, probes = "hill", False, frozenset({"gradient"})

    def setup(self):
        self.space = netopt.Box([-2, -2], [2, 2])

    def evaluate(self, candidates):
        return netopt.Scores(20 - ((candidates - 1) ** 2).sum(axis=1))

    def probe(self, name, candidates):
        return netopt.Scores(self.evaluate(candidates).objective, detail=2 * (1 - candidates))


class Boaster(netopt.Baseline[netopt.Settings]):
    name = "boaster"

    def solution(self):
        return np.zeros(2)

    def metrics(self):
        return {"lower_bound": -24.0}


@pytest.fixture(scope="module", autouse=True)
def registered():
    with pytest.MonkeyPatch.context() as patch:
        for cls in (Reach, NegatedReach, Hill):
            patch.setitem(PROBLEMS.added, cls.name, cls)
        patch.setitem(OPTIMIZERS.added, Boaster.name, Boaster)
        yield


def test_only_a_class_with_the_keyword_is_marked():
    class Child(Reach):
        pass

    class Plain(netopt.Problem[netopt.Settings]):
        maximise = True

    assert [sign_of(cls) for cls in (Reach, Child, NegatedReach, Plain)] == [-1, -1, 1, 1]
    assert not [name for cls in (Child, Plain) for name in vars(cls) if "maximises" in name]


def test_optimizers_get_the_objective_and_its_gradient_negated():
    scores = Hill(netopt.Settings()).score(Batch(np.zeros((1, 2)), probe="gradient"))
    assert (scores.objective.tolist(), scores.detail.tolist()) == ([-18], [[-2, -2]])
    best = netopt.solve(None, "hill", "dual-averaging", stop={"evaluations": 2000})
    assert best.objective == pytest.approx(20, abs=0.01)
    assert best.history["objective"].is_monotonic_increasing
    assert best.history["objective"].iloc[-1] == best.objective
    assert netopt.score(None, "hill", best).objective == best.objective


def test_a_target_is_to_be_reached_or_exceeded():
    best = netopt.solve(None, "hill", "cma-es", stop={"target": 19.999})
    assert 19.999 <= best.objective <= 20
    assert best.history["objective"].iloc[0] < 19.999
    assert best.metrics["evaluations_to_target"] == best.evaluations


def test_a_search_ends_no_lower_than_its_start_and_is_named_for_it(tmp_path):
    (tmp_path / "top.csv").write_text("step,value\n0,1\n1,1\n")
    optimizer = {"type": "random", "start": str(tmp_path / "top.csv")}
    best = netopt.solve(None, "hill", optimizer, stop={"evaluations": 20})
    assert best.objective == 20
    assert "This is the plan of random (start = " in best._repr_html_()


def test_an_optimizers_bound_becomes_an_upper_one(tmp_path):
    results = netopt.run_sweep({"problem": "hill", "optimizers": "boaster"}, tmp_path, ray=False)
    assert "metric.lower_bound" not in results.runs
    assert "The gap to the proven upper bound of 24 is 25%." in Report(results).findings[-1]


@pytest.mark.parametrize("asha", [False, True])
def test_an_adaptive_search_keeps_its_highest_samples(tmp_path, asha):
    sweep = {
        "problem": "hill",
        "optimizers": {"type": "differential-evolution", "population": {"randint": [5, 40]}},
        "stop": {"evaluations": 300},
        "search": {"samples": 8, "asha": asha},
    }
    results = netopt.run_sweep(sweep, tmp_path, ray=False)
    runs, report = results.runs, Report(results)
    highest = runs.loc[runs["status"] == "ok", "objective"].max()
    assert runs.loc[runs["search.winner"], "objective"].tolist() == [highest]
    assert runs["status"].eq("stopped").any() == asha
    assert report.tables["hill-samples"]["score"].iloc[0] == highest
    so_far = report.figures["hill-search-0"].axes[0].lines[-1].get_ydata()
    assert so_far[-1] == highest


def test_a_trainable_reports_the_true_objective():
    trial = netopt.trainable(None, "hill", "random", stop={"evaluations": 200}, steps=1)
    # Without Tune's constructor, which makes folders.
    trial = object.__new__(trial)
    trial.setup({})
    assert 19 < trial.step()["objective"] <= 20


@pytest.fixture(scope="module")
def mirrored(tmp_path_factory):
    def run(name):
        sweep = {
            "problem": {"type": name, "count": {"grid": [2, 3]}},
            "network": KARATE,
            "optimizers": ["exhaustive", "degree", "betweenness"],
            "stress": {"hostile": {"hostile": True}},
        }
        return netopt.run_sweep(sweep, tmp_path_factory.mktemp(name), ray=False)

    return run("reach"), run("negated-reach")


def test_mirrored_problems_have_the_same_plans_with_their_own_signs(mirrored):
    up, down = mirrored
    assert up.runs["maximise"].all()
    assert "maximise" not in down.runs
    assert up.runs["objective"].max() == 33
    for name in ("runs", "history", "stress"):
        mine, theirs = (sorted(getattr(results, name)["objective"].abs()) for results in mirrored)
        assert mine == theirs
        assert getattr(up, name)["objective"].gt(0).all()
    best = summarize(up.runs, ["problem.count"])["best"]
    assert best.tolist() == (-summarize(down.runs, ["problem.count"])["best"]).tolist() == [31, 33]


@pytest.mark.usefixtures("svg_only")
def test_a_report_needs_no_plugin_to_know_the_direction(mirrored, monkeypatch):
    up, down = (Report(results).findings for results in mirrored)
    assert "Raising count to 3 gives 33, 6.45% above this plan." in " ".join(up)
    assert "Raising count to 3 gives −33, below this plan." in " ".join(down)
    assert up[0].startswith("This plan does not hold (count = 3).")
    assert down[0].startswith("This plan does not hold (count = 3).")
    monkeypatch.delitem(PROBLEMS.added, "reach")
    report = Report(mirrored[0].location)
    assert report.tables["reach-winners"]["mean"].tolist() == [31, 33]
    assert not [text for text in report.findings if "−" in text]
    curves = [line.get_ydata() for line in report.figures["reach-convergence"].axes[1].lines]
    assert np.nanmax(curves) == 33
    assert all((np.diff(curve[~np.isnan(curve)]) >= 0).all() for curve in curves)
    assert "Higher is better. A case" in Path(write_report(mirrored[0].location)).read_text("utf-8")


@pytest.mark.parametrize("paired", [True, False])
def test_mirrored_results_agree_on_every_verdict(tmp_path, paired):
    rng = np.random.default_rng(0)
    levels = {"swarm": 14, "wolves": 13.9, "bees": 8, "degree": 10, "random": 9}
    values = {name: level + rng.normal(0, 0.3, 12) for name, level in levels.items()}
    values["bees"][0] = -math.inf

    def report(sign, **columns):
        runs = runs_of({name: sign * own for name, own in values.items()}, paired, **columns)
        return Report(folder_of(tmp_path / str(sign), runs))

    up, down = report(1, maximise=True), report(-1)
    numbers = {"mean", "median", "best", "worst", "baseline_mean", "next_mean"}
    assert up.tables.keys() == down.tables.keys() >= {"made-up-comparisons", "made-up-ranks"}
    for name, mine in up.tables.items():
        theirs = down.tables[name].copy()
        for column in numbers & set(theirs.select_dtypes("number")):
            theirs[column] *= -1
        # A share of a negative number has no meaning, and the ends of an interval change places.
        shared = [c for c in mine if c not in ("improvement", "ci_low", "ci_high")]
        pd.testing.assert_frame_equal(mine[shared], theirs[shared], check_dtype=False)
    winner = up.tables["made-up-winners"].iloc[0]
    assert winner["improvement"] == pytest.approx(winner["mean"] / values["degree"].mean() - 1)
    assert winner["verdict"] == "better"
    assert "% above random." in up.findings[-1]
