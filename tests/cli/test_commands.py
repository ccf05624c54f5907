import json
import subprocess
import sys

import pandas as pd
import pytest

from netopt_ray.cli import main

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
        monkeypatch.setattr(sys, "argv", ["netopt", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        captured = capsys.readouterr()
        assert ended.value.code == status, captured
        return captured.err if status == 2 else captured.out

    return call


def test_plan_counts(netopt):
    assert json.loads(netopt("plan", "ring.yaml", "--json", "--set", "repeats=5"))["runs"] == 20
    assert "ring.csv: 4 nodes, 5 edges, 1 component" in netopt("plan", "ring.yaml")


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
