"""Evaluations that hang, and those that print without end."""

import json
import subprocess
import sys
import time

import pandas as pd
import pytest

import netopt_ray
from netopt_ray.core.clock import loading
from netopt_ray.engine.on_ray.printing import MOST_BYTES
from netopt_ray.engine.work.time_limit import TimedOutError, time_limit
from tests.engine.harness import finish, wait_for


def sweep_with_one_that_hangs(bench, **more):
    """Thirty short runs come first, so that the later ones share their turns."""
    healthy = [{"type": "spied-sphere", "claimed_seconds": 1e-6 * n} for n in range(1, 61)]
    hanging = healthy[0] | {"fault": "hang"}
    problems = [*healthy[:30], hanging, *healthy[30:]]
    bench.write(problem=problems, optimizers="spied-walk", stop={"generations": 1}, **more)


def progress_of(bench):
    path = bench.folder / "out/progress.json"
    return json.loads(path.read_text()) if path.exists() else {}


@pytest.mark.parametrize(
    ("options", "passing"),
    [pytest.param(["--cpus", "2"], 60, marks=pytest.mark.ray), (["--no-ray"], 30)],
)
def test_a_stalled_run_is_named_and_the_others_are_stored(bench, options, passing):
    sweep_with_one_that_hangs(bench)
    driver = bench.start_run("out", *options)
    wait_for(lambda: progress_of(bench).get("stalled") and progress_of(bench)["done"] == passing)
    said = finish(bench.start("status", "out"))
    (bench.spy / "mended").touch()
    finish(driver)
    runs = pd.read_parquet(bench.folder / "out/runs.parquet")
    assert set(runs["status"]) == {"ok"}
    assert [run_id for run_id in runs["run_id"] if run_id in said] == [runs["run_id"][30]]
    assert progress_of(bench)["stalled"] == []


def test_without_ray_a_timeout_fails_only_the_run_that_hangs(bench):
    sweep_with_one_that_hangs(bench, timeout=3)
    assert "Timed out" in bench.run("out", "--no-ray", status=1)
    runs = pd.read_parquet(bench.folder / "out/runs.parquet")
    (failed,) = runs[runs["status"] != "ok"].to_dict("records")
    assert failed["problem.fault"] == "hang"
    assert "took more than 3 s (spies.py, line" in failed["error"]


def test_a_timeout_is_no_part_of_a_runs_identity(tmp_path):
    sweep = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 20}}
    runs = netopt_ray.run_sweep(sweep, tmp_path, ray=False).runs
    assert netopt_ray.run_sweep(sweep | {"timeout": 1e-9}, tmp_path, ray=False).runs.equals(runs)
    with pytest.warns(UserWarning, match="1 of the runs failed"):
        late = netopt_ray.run_sweep(sweep | {"timeout": 1e-9}, tmp_path / "new", ray=False).runs
    assert "Timed out" in late["error"][0]


def test_compiling_does_not_count_toward_a_timeout():
    with time_limit(1, may_end_process=False), loading():
        time.sleep(1.3)
    with pytest.raises(TimedOutError), time_limit(0.01, may_end_process=False):
        time.sleep(60)


def test_a_workers_printing_is_cut_off(tmp_path):
    script = """
import os, stat, time
from netopt_ray.engine.on_ray.printing import limit_printing
limit_printing()
while stat.S_ISREG(os.fstat(1).st_mode):
    print("x" * 10**5, flush=True)
    time.sleep(0.001)
for _ in range(1000):
    print("x" * 10**5)
time.sleep(0.2)
"""
    with (tmp_path / "log").open("w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True, timeout=120)
    assert MOST_BYTES <= (tmp_path / "log").stat().st_size < 10**8
