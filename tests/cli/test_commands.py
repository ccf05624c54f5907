import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import netopt_ray
from netopt_ray.core.search import Search
from tests.cli.calling import called

SWEEP = """
problem: {type: pinning-drivers, drivers: {grid: [1, 2]}}
network: {type: file, path: ring.csv}
optimizers: [exhaustive, {type: degree, label: "[red]hubs\\e[2J"}]
repeats: 2
"""


@pytest.fixture
def netopt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.csv").write_text(
        "from,to\n007,Köln\nKöln,=A1\n=A1,NA\nNA,007\nNA,Köln\n", "utf-8"
    )
    (tmp_path / "ring.yaml").write_text(SWEEP)

    def call(*words, status=0):
        captured = called(monkeypatch, capsys, words, status)
        return captured.err if status == 2 else captured.out

    return call


@pytest.mark.lowest
@pytest.mark.parametrize("command", [[], ["run"], ["solve"], ["submit"], ["tensorboard"]])
def test_help_is_shown(netopt, command):
    assert " ".join(["Usage: netopt", *command]) in netopt(*command, "--help")


def test_running_out_of_memory_is_told_without_a_traceback(netopt, monkeypatch):
    monkeypatch.setattr(Search, "step", lambda *_: np.empty(2**58))
    monkeypatch.setattr("netopt_ray.cli.complain", print)
    said = netopt("solve", "ring.csv", "--problem=pinning-drivers", "--set=drivers=1", status=1)
    assert "out of memory. Unable to allocate 2.00 EiB" in said


def test_plan_counts(netopt):
    assert json.loads(netopt("plan", "ring.yaml", "--json", "--set", "repeats=5"))["runs"] == 20
    assert "ring.csv: 4 nodes, 5 edges, 1 component" in netopt("plan", "ring.yaml")


@pytest.mark.lowest
@pytest.mark.slow
def test_run_status_and_report(netopt, tmp_path):
    said = netopt("run", "ring.yaml", "--no-ray")
    assert "8 of 8 runs done. Tables: results/ring" in said
    assert "[red]hubs\\x1b[2J" in said
    assert "±" in said
    assert (tmp_path / "results/ring/report.html").exists()
    nodes = set(pd.read_parquet("results/ring/solutions.parquet")["node"])
    assert {"Köln", "NA"} <= nodes <= {"007", "Köln", "=A1", "NA"}
    assert "8 of them from before" in netopt("run", "ring.yaml", "--no-report")
    assert "ring: finished, 8/8 runs" in netopt("status", "results/ring")


def test_solve_shows_the_baseline_and_saves(netopt, tmp_path):
    said = netopt(
        "solve", "ring.csv", "--problem", "pinning-drivers", "--set", "drivers=4", "--out", "s.csv"
    )
    assert "degree (baseline)" in said
    assert "exhaustive" in said
    rows = (tmp_path / "s.csv").read_text("utf-8-sig").splitlines()
    assert rows == ["kind,node,value", *(f"gain,{n},10.0" for n in ("007", "Köln", "'=A1", "NA"))]


def test_solve_finds_the_papers_drivers_on_ieee_30(netopt):
    words = [
        "ieee",
        "--problem",
        "pinning-drivers",
        "--set",
        "network.buses=30",
        "--set",
        "drivers=4",
    ]
    assert "43.188997" in netopt("solve", *words)


def test_list(netopt):
    assert all(name in netopt("list") for name in ("watts-strogatz", "epidemic-weights", "nsde-c3"))
    assert "mixture_ratio" in netopt("list", "cat-swarm")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("run absent.yaml", "absent.yaml: cannot read the sweep file"),
        ("run ring.yaml --out ring.csv", "ring.csv is a file"),
        ("run ring.yaml --no-ray --dashboard", "need Ray"),
        ("run ring.yaml --address http://127.0.0.1:8265", "use `netopt submit`"),
        ("run ring.yaml --address head", "HOST:PORT"),
        ("submit ring.yaml --address head:6379", "dashboard's address"),
        ("status nowhere", "holds no netopt results"),
        ("report nowhere", "holds no netopt results"),
        ("list cat-swam", "Did you mean 'cat-swarm'?"),
        ("solve ring.csv --problem pinning", "Did you mean"),
        ("solve ring.csv --problem pinning-drivers --set driver=2", "Did you mean 'drivers'?"),
        ("solve ring.csv --problem pinning-drivers --out ring.csv", "overwrite the input"),
        ("solve ring.csv --problem pinning-drivers --out a --report a", "the file of --out"),
        ("score ring.csv --problem pinning-drivers --solution no.csv", "cannot read the plan"),
    ],
)
def test_bad_input_exits_with_2(netopt, words, expected):
    assert expected in netopt(*words.split(), status=2)


def test_planning_imports_nothing_heavy(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "problem: [pinning-joint, pinning-weights, chaos-pinning, cascade-capacity,\n"
        "  epidemic-weights]\n"
        "network: {type: ieee, buses: 30}\noptimizers: [auto, cat-swarm, nsde-c3]\n"
    )
    words = [sys.executable, "-X", "importtime", "-m", "netopt_ray", "plan", tmp_path / "s.yaml"]
    log = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "pydantic" in imported
    assert not imported & {"ray", "numba", "pandas", "pyarrow", "matplotlib", "cvxpy"}


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        ("pinning-drivers", []),
        ("pinning-gains", []),
        ("pinning-joint", []),
        ("pinning-weights", []),
        ("chaos-pinning", ["horizon=0.05"]),
        ("cascade-capacity", ["max_cost=0.3"]),
        ("epidemic-weights", ["budget=3", "intervals=2"]),
        ("function", []),
    ],
)
@pytest.mark.slow
def test_score_judges_the_plan_that_solve_saved(netopt, problem, settings):
    words = [*["ring.csv"] * (problem != "function"), "--problem", problem]
    words += [word for setting in ("stop.evaluations=60", *settings) for word in ("--set", setting)]
    drivers = ["--set", "drivers=3"] * ("pinning" in problem)
    said = netopt("solve", *words, *drivers, "--out", "plan.csv")
    facts = json.loads(netopt("score", *words, "--solution", "plan.csv", "--json"))
    assert f"{facts['objective']:.8g}" in said
    assert f"{facts['baseline']:.8g}" in said
    assert facts["stress"]
    for test in facts["stress"].values():
        assert test["error"] is None
        assert f"{test['objective']:.6g}" in said


@pytest.mark.parametrize(
    "text",
    [
        "node\nKöln\n'=A1\n",
        "Node;Gain\r\n\r\n=A1;10,0\r\n Köln ;10\r\n",
        "value,node,why\n10,Köln,x\n10,=A1\n",
    ],
)
@pytest.mark.slow
def test_score_takes_a_plan_as_a_person_would_write_it(netopt, tmp_path, text):
    (tmp_path / "plan.csv").write_bytes(text.encode("utf-16"))
    words = "score ring.csv --problem pinning-drivers --solution plan.csv --json"
    problem = {"type": "pinning-drivers", "drivers": 2}
    expected = netopt_ray.score("ring.csv", problem, ["Köln", "=A1"]).objective
    assert json.loads(netopt(*words.split()))["objective"] == expected


@pytest.mark.slow
def test_score_writes_a_page_that_stands_alone(netopt, tmp_path):
    (tmp_path / "plan.csv").write_text("node\nKöln\n'=A1\n", "utf-16")
    words = "score ring.csv --problem pinning-drivers --solution plan.csv --json --report p.html"
    assert json.loads(netopt(*words.split()))["objective"] > 0
    page = (tmp_path / "p.html").read_text("utf-8")
    assert "Control 2 nodes with the gain 10: Köln and =A1." in page
    assert 'href="report/' not in page


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "plan.csv: its first row names no such columns"),
        ("Köln,0.5\n", "names no such columns"),
        ("node,value\n", "no rows below its header"),
        ("node,value\nKöln,lots\n", "plan.csv, line 2, value: 'lots' is not a number"),
        ("node,value\nKöln,0,5\n", "line 2: it has more cells than the header"),
        ("node,value\nKöln,1\n\nKöln,2\n", "line 4: this repeats line 2"),
        (
            "node,value\nKoln,1\n",
            "plan.csv, line 2: the network has no node 'Koln'. Did you mean 'Köln'?",
        ),
        ("node,value\nKöln,1\n,2\n", "line 3: its `node` is missing"),
        ("node,value\nKöln,-1\n", "has the tolerance -1"),
        ("node\n007\n", "plan.csv: it has no column `value`"),
        (
            "kind,node,value\ngain,Köln,10\n",
            "of the kind 'gain', and this problem takes 'tolerance'",
        ),
    ],
)
def test_a_bad_plan_is_refused(netopt, tmp_path, text, expected):
    (tmp_path / "plan.csv").write_text(text, "utf-8")
    words = "score ring.csv --problem cascade-capacity --solution plan.csv"
    assert expected in netopt(*words.split(), status=2)


def test_solve_and_run_warn_before_they_show_a_plan_that_does_not_hold(netopt, tmp_path):
    words = "ieee --problem cascade-capacity --set network.buses=57 --set stop.evaluations=200"
    said = netopt("solve", *words.split())
    assert 0 < said.index("warning: This plan does not hold") < said.index("objective  ")
    assert "warning" not in netopt("solve", *words.split(), "--set", "stress=false")
    (tmp_path / "s.yaml").write_text(
        "problem: cascade-capacity\nnetwork: {type: ieee, buses: 57}\nstress: true\n"
        "optimizers: [auto, uniform-tolerance]\nstop: {evaluations: 200}\n"
    )
    said = netopt("run", "s.yaml", "--no-ray", "--no-report")
    assert 0 < said.index("warning: This plan does not hold") < said.index("mean ± sd")


def test_ctrl_c_ends_solve_with_the_best_so_far(netopt, monkeypatch):
    step = Search.step

    def interrupted(search, evaluate):
        if search.evaluations >= 100:
            raise KeyboardInterrupt
        step(search, evaluate)

    question = ["solve", "--problem", "function", "--optimizer", "random", "--out"]
    monkeypatch.setattr(Search, "step", interrupted)
    said = netopt(*question, "best.csv", "--set", "optimizer.population=50", status=130)
    assert "best plan so far" in said
    assert re.search(r"evaluations +100\n", said)
    objective = netopt_ray.score(None, "function", pd.read_csv("best.csv")).objective
    assert f"{objective:.8g}" in said


def test_plan_tells_a_time_only_when_it_has_timed_the_work(netopt):
    assert "--time tells" in netopt("plan", "ring.yaml")
    assert re.search(
        r"About [\d.]+ s on 3 cores", netopt("plan", "ring.yaml", "--time", "--cpus", "3")
    )
