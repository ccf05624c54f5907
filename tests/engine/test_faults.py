import json
import os
import signal

import pandas as pd
import pytest

from tests.engine.harness import NETOPT, assert_same_results, finish, wait_for

EVALUATIONS = 6000
# Two quick runs that finish first, and two long ones.
TOTAL = 2 * 10 + 2 * EVALUATIONS


@pytest.fixture
def slow(bench):
    """A slowed sweep, and its undisturbed results."""
    bench.write(
        problem={"type": "spied-sphere", "claimed_seconds": 0.004},
        optimizers=[{"type": "random", "stop": {"evaluations": 10}}, "spied-walk"],
        stop={"evaluations": EVALUATIONS},
        repeats=2,
    )
    bench.run("calm", "--no-ray")
    bench.forget_log()
    (bench.spy / "slow").touch()
    return bench


def evaluated(bench):
    return sum(entry["count"] for entry in bench.log("evaluate"))


def wait_for_checkpoints(bench):
    wait_for(lambda: len(list(bench.folder.glob("out/store/checkpoints/*.npz"))) == 2)


@pytest.mark.parametrize(
    ("number", "to_group", "status"),
    [
        (signal.SIGINT, True, 130),
        pytest.param(signal.SIGTERM, False, 130, marks=pytest.mark.lowest),
        (signal.SIGKILL, False, -9),
    ],
    ids=["ctrl-c", "sigterm", "kill-9"],
)
@pytest.mark.ray
def test_a_signalled_sweep_resumes_from_its_checkpoints(slow, number, to_group, status):
    driver = slow.start_run("out", "--cpus", "2")
    wait_for_checkpoints(slow)
    (os.killpg if to_group else os.kill)(driver.pid, number)
    output = finish(driver, status)
    wait_for(lambda: not slow.leftovers(), 60)
    if status == 130:
        assert "The same command goes on" in output
        assert set(pd.read_parquet(slow.folder / "out/runs.parquet")["optimizer"]) == {"random"}
    assert json.loads(finish(slow.start("status", "out", "--json")))["state"] == "interrupted"

    slow.forget_log()
    (slow.spy / "slow").unlink()
    slow.run("out", "--no-ray")
    assert 0 < evaluated(slow) < 2 * EVALUATIONS - 200
    assert_same_results(slow.folder / "calm", slow.folder / "out")
    assert not list(slow.folder.glob("out/store/checkpoints/*"))


@pytest.mark.ray
def test_a_sweep_outlives_a_worker_and_an_actor_and_keeps_others_out(slow):
    driver = slow.start_run("out", "--cpus", "2")
    wait_for_checkpoints(slow)
    assert "another netopt is running" in slow.run("out", "--no-ray", status=2)
    assert "running" in finish(slow.start("status", "out", command=NETOPT))
    assert len(pd.read_parquet(slow.folder / "out/runs.parquet")) <= 2

    os.kill(slow.log("evaluate")[-1]["pid"], signal.SIGKILL)
    seen = evaluated(slow)
    wait_for(lambda: evaluated(slow) > seen + 500)
    actors = [
        p for p in driver.children(recursive=True) if "PopulationActor" in " ".join(p.cmdline())
    ]
    assert actors
    for actor in actors:
        actor.kill()
    (slow.spy / "slow").unlink()
    assert "An actor was lost" in finish(driver)
    assert_same_results(slow.folder / "calm", slow.folder / "out")


@pytest.mark.ray
def test_runs_that_raise_crash_or_hang_fail_alone_and_are_tried_again(bench):
    problem = {"type": "spied-sphere", "fault": {"grid": ["", "raise", "exit", "hang", "deaf"]}}
    bench.write(problem=problem, optimizers="spied-walk", stop={"evaluations": 50}, timeout=3)
    output = bench.run("out", "--cpus", "2", status=1)
    runs = pd.read_parquet(bench.folder / "out/runs.parquet")
    assert list(runs["status"]) == ["ok", *["failed"] * 4]
    assert "ZeroDivisionError: as asked (spies.py, line" in runs["error"][1]
    assert "worker was lost" in runs["error"][2]
    assert "took more than 3 s (spies.py, line" in runs["error"][3]
    assert "took more than 3 s." in runs["error"][4]
    assert runs["objective"].isna().tolist() == [False, *[True] * 4]
    assert "as asked" in output

    bench.forget_log()
    (bench.spy / "mended").touch()
    bench.run("out", "--no-ray")
    assert evaluated(bench) == 200
    assert list(pd.read_parquet(bench.folder / "out/runs.parquet")["status"]) == ["ok"] * 5


@pytest.mark.ray
def test_a_dead_ray_is_explained_and_loses_nothing(slow):
    driver = slow.start_run("out", "--cpus", "2")
    wait_for_checkpoints(slow)
    (tune_process,) = driver.children()
    tune_process.kill()
    assert "Ray ended unexpectedly" in finish(driver, 1)
    wait_for(lambda: not slow.leftovers(), 60)
    (slow.spy / "slow").unlink()
    slow.run("out", "--no-ray")
    assert_same_results(slow.folder / "calm", slow.folder / "out")
