"""Stored runs are never read as another model's because of a name.

In `released-plugins`, each release that a folder is named after ran `sweep.yaml` under Python 3.11,
and was interrupted. None of those files may be changed or written anew.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import netopt_ray as netopt
from netopt_ray import registry
from netopt_ray.cli import app
from netopt_ray.core.search import Search
from netopt_ray.report import write_report
from netopt_ray.sweep.plugins import load_plugin

pytestmark = pytest.mark.filterwarnings("ignore:Your class")

RELEASED = Path(__file__).parent / "released-plugins"
WARD = (RELEASED / "ward.py").read_text()
NETWORK = {"type": "ieee", "buses": 14}
OURS = {"problem": {"type": "immunization", "doses": 2, "samples": 10}, "optimizers": "degree"}


@pytest.fixture(autouse=True)
def forget(monkeypatch):
    """Gives a function that undoes all registrations, as a new program would."""

    def forget():
        monkeypatch.setattr(registry.PROBLEMS, "added", {})
        monkeypatch.setattr(registry.OPTIMIZERS, "added", {})
        monkeypatch.setattr(registry, "_added_models", [])

    forget()
    return forget


@pytest.fixture(params=["fece4d2", "7545eca"])
def released(request, tmp_path):
    return shutil.copytree(RELEASED / request.param, tmp_path / "out")


def ward(folder, word, text=WARD):
    """The plug-in, with a word for its objective by which a report shows that it was used."""
    folder.mkdir(exist_ok=True)
    model = f"netopt.Model(problems=[Ward], words={{'objective': '{word}'}})"
    (folder / "ward.py").write_text(f"{text}\nnetopt.register({model})\n")
    return folder / "ward.py"


def run(out, **sweep):
    netopt.run_sweep({"network": NETWORK, "stop": {"evaluations": 8}, **sweep}, out, ray=False)
    return out


def run_theirs(out, plugin):
    return run(out, plugins=[plugin], problem="immunization", optimizers="stop-search")


def plan(folder):
    return next(text for text in netopt.Report(folder).findings if "This is the plan" in text)


def test_a_released_folder_of_plugins_reports_without_them(released):
    assert len(netopt.load_results(released).runs) == 9
    assert plan(released).startswith("immunization: Choose 2 nodes")
    page = Path(write_report(released)).read_text()
    assert "immunization comes from a plug-in that is not loaded" in page
    assert "could not be drawn" not in page
    # That is true only of netopt's own stop-search.
    assert "compare it by time" not in page


def test_a_released_folder_takes_its_own_plugin_and_none_with_other_settings(released, tmp_path):
    load_plugin(ward(tmp_path, "Risk"))
    assert "Its risk is" in plan(released)
    load_plugin(ward(tmp_path, "Harm", WARD.replace("keep:", "spare:")))
    assert "Its objective is" in plan(released)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="identities hold Python's bytecode")
def test_a_released_folder_of_plugins_resumes(released, monkeypatch):
    before, batches, tell = netopt.load_results(released).runs, [], Search.tell
    monkeypatch.setattr(Search, "tell", lambda *given: batches.append(1) or tell(*given))
    runs = netopt.run_sweep(RELEASED / "sweep.yaml", released, ray=False).runs
    resumed = len(batches)
    pd.testing.assert_frame_equal(runs[before.columns].head(9), before)
    # Two searches of ten batches and a baseline were left, one search with a checkpoint.
    assert 11 < resumed < 21
    afresh = netopt.run_sweep(RELEASED / "sweep.yaml", released.parent / "new", ray=False).runs
    pd.testing.assert_frame_equal(runs.drop(columns="seconds"), afresh.drop(columns="seconds"))
    assert plan(released).startswith("immunization: Choose 2 nodes")


def test_built_in_runs_stay_so_while_a_plugin_has_their_name(tmp_path):
    ours = run(tmp_path / "out", **OURS)
    old = Path(__file__).parent / "format-1/results"
    expected = [netopt.Report(folder).findings for folder in (ours, old)]
    load_plugin(ward(tmp_path, "Risk", WARD.replace("critical-links", "cascade-capacity")))
    assert [netopt.Report(folder).findings for folder in (ours, old)] == expected
    assert "Vaccinate 2 nodes" in plan(ours)


def test_two_plugins_of_one_name_are_told_apart(tmp_path):
    first = ward(tmp_path / "first", "Risk")
    out = run_theirs(tmp_path / "out", first)
    load_plugin(ward(tmp_path / "second", "Harm", WARD.replace("(1, 10)", "(1, 20)")))
    assert "Its objective is" in plan(out)
    load_plugin(first)
    assert "Its risk is" in plan(out)


def test_a_plugin_is_still_known_after_it_has_filled_a_cache(tmp_path):
    cached = WARD.replace(
        "    def setup(self):\n", "    def setup(self):\n        SEEN.append(1)\n"
    )
    assert "Its risk is" in plan(
        run_theirs(tmp_path / "out", ward(tmp_path, "Risk", f"SEEN = []\n{cached}"))
    )


def test_in_a_folder_that_holds_both_the_table_decides(tmp_path, forget):
    out = run(tmp_path / "out", **OURS)
    our_manifest = (out / "sweep.json").read_bytes()
    run_theirs(out, ward(tmp_path, "Risk"))
    forget()
    # As a sweep leaves it that is killed before it has written its tables.
    (out / "sweep.json").write_bytes(our_manifest)
    assert "Choose 2 nodes" in plan(out)
    assert "Vaccinate 2 nodes" in plan(run(out, **OURS))


def test_an_optimizer_is_deterministic_by_its_own_flag_and_not_by_its_name(tmp_path, forget):
    def compared(name, baseline, evaluations=100, **more):
        problem, stop = {"type": "critical-nodes", "remove": 2}, {"evaluations": evaluations}
        optimizers = ["exhaustive", baseline]
        return run(tmp_path / name, problem=problem, optimizers=optimizers, stop=stop, **more)

    def verdict(out):
        return netopt.Report(out).tables["critical-nodes-comparisons"]["verdict"].iloc[0]

    assert verdict(compared("random", "acquaintance")) == "too few repeats"
    ours = compared("ours", "degree")
    plugin = ward(tmp_path, "Risk", WARD.replace("stop-search", "exhaustive"))
    theirs = compared("theirs", "degree", 1, plugins=[plugin])
    assert verdict(ours) == "deterministic"
    forget()
    assert verdict(theirs) == "too few repeats"


@pytest.mark.parametrize("name", ["stress", "seed", "name", "search"])
def test_solve_sets_a_plugins_own_setting_before_a_section_of_that_name(tmp_path, name):
    plugin = ward(tmp_path, "Risk", WARD.replace("stress", name))
    settings = [f"plugins={plugin}", "network.buses=14", "stop.evaluations=8"]
    # A bare `seed` has always been the sweep's.
    settings += ["problem.seed=7.5" if name == "seed" else f"{name}=7.5"]
    settings += ["keep=1", "cost=4", "budget=high", "exclude=3", "start=2", "timeout=1"]
    words = [word for setting in settings for word in ("--set", setting)]
    done = CliRunner().invoke(app, ["solve", "ieee", "--problem", "immunization", *words])
    assert done.exit_code == 0, done.output
    rows = [line.split() for line in done.output.splitlines()]
    assert [name, "7.5", "7.5"] in rows
    assert ["cost", "8", "8"] in rows
