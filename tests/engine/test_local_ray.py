import contextlib
import re
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import psutil
import pytest

import netopt_ray
from netopt_ray.engine.on_ray.local_ray import QUIET_RELEASES
from tests.engine.harness import assert_same_results, finish, wait_for

LOOPBACK = {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


@pytest.mark.ray
def test_one_thread_three_threads_and_ray_agree_to_the_bit(bench):
    bench.write(
        problem=[
            {"type": "pinning-drivers", "drivers": 3},
            {"type": "pinning-gains", "drivers": 3},
            {"type": "cascade-capacity", "max_cost": 0.4},
            {"type": "chaos-pinning", "drivers": 3, "horizon": 0.05},
            {"type": "epidemic-weights", "budget": 5000, "links": "existing"},
        ],
        network=[{"type": "ieee", "buses": 14}, {"type": "barabasi-albert", "n": 30, "m": 2}],
        optimizers=["cat-swarm", "particle-swarm"],
        stop={"evaluations": 330},
        repeats=2,
        stress={"driver-lost": True, "capacities-off": True, "stochastic": True, "b": {"beta": 1}},
    )
    for cpus in (3, 1):
        out = bench.folder / str(cpus)
        results = netopt_ray.run_sweep(bench.folder / "sweep.yaml", out, ray=False, cpus=cpus)
    assert list(results.stress["status"]) == ["ok"] * 48
    assert list(results.runs["status"]) == ["ok"] * 40
    assert not re.search(r"INFO|WARNING|pid=", bench.run("ray", "--cpus", "2"))
    for other in ("3", "ray"):
        assert_same_results(bench.folder / "1", bench.folder / other)
    assert not bench.leftovers()


@pytest.mark.ray
def test_the_actor_holds_the_population_and_tasks_evaluate(bench):
    (bench.spy / "slow").touch()
    problem = {"type": "spied-sphere", "claimed_seconds": 0.03}
    bench.write(problem=problem, optimizers="spied-walk", stop={"generations": 8})
    bench.environment["AWS_SECRET_ACCESS_KEY"] = "made-up"
    bench.run("sliced", "--cpus", "2")
    asks, evaluations = bench.log("ask"), bench.log("evaluate")
    assert len(asks) == 8
    assert all(entry["actor"] for entry in asks)
    # Tune ships some variables with an actor, but must leave the driver's credentials out.
    assert asks[0]["shipped"]
    assert "AWS_SECRET_ACCESS_KEY" not in asks[0]["shipped"]
    assert all(entry["task"] and not entry["actor"] for entry in evaluations)
    assert not {entry["pid"] for entry in asks} & {entry["pid"] for entry in evaluations}
    assert sorted(entry["count"] for entry in evaluations) == [2] * 16 + [3] * 16
    bench.run("whole", "--no-ray")
    assert_same_results(bench.folder / "sliced", bench.folder / "whole")


def test_the_audit_hook_refuses_and_records(bench):
    # Only the event is raised: no socket is involved.
    script = "import sys; sys.audit('socket.connect', None, ('example.invalid', 80))"
    process = bench.start("-c", script, command=[sys.executable])
    assert "the test refuses" in process.communicate()[0]
    assert bench.audit()[-1].startswith("refused socket.connect example.invalid")


def addresses_in_use(driver):
    """Every address in the TCP tables of the driver's network that is one of its processes'."""
    ours = set()
    for process in [driver, *driver.children(recursive=True)]:
        with contextlib.suppress(OSError):
            ours |= {fd.readlink().name for fd in Path(f"/proc/{process.pid}/fd").iterdir()}
    found = set()
    for table in ("tcp", "tcp6"):
        for line in Path(f"/proc/{driver.pid}/net/{table}").read_text().splitlines()[1:]:
            fields = line.split()
            if f"socket:[{fields[9]}]" in ours:
                listening = fields[3] == "0A"
                found |= {end.partition(":")[0] for end in fields[1 : 2 if listening else 3]}
    return found


@pytest.mark.ray
@pytest.mark.lowest
def test_a_local_run_stays_on_loopback_even_with_its_dashboards(bench):
    problem = {"type": "spied-sphere", "fault": "hang"}
    bench.write(problem=problem, optimizers="spied-walk", stop={"evaluations": 2000}, repeats=2)
    driver = bench.start_run("out", "--dashboard", "--cpus", "2")
    wait_for(lambda: len(bench.log("evaluate")) == 2)
    if psutil.LINUX:
        loopback = {"0100007F", "0" * 24 + "01000000", "0" * 16 + "FFFF00000100007F"}
        assert {"0100007F"} <= addresses_in_use(driver) <= loopback
    (bench.spy / "mended").touch()
    output = finish(driver)

    assert re.search(r"dashboard: http://127.0.0.1:\d+ .*log in", output)
    assert re.search(r"TensorBoard: +http://127.0.0.1:\d+", output)
    audit = "\n".join(bench.audit())
    assert "dashboard.py" in audit
    assert "default_worker.py" in audit
    assert "refused" not in audit
    evaluations = bench.log("evaluate")
    assert all(entry["task"] and not entry["actor"] for entry in evaluations)
    assert {entry["home"] for entry in evaluations} == {str(bench.home)}
    assert not list(bench.home.iterdir())
    assert len(list(bench.folder.glob("out/tensorboard/*/events.out.tfevents*"))) == 1
    assert not bench.leftovers()


@pytest.mark.ray
def test_a_program_is_left_as_it_was_and_can_run_again(bench):
    script = """
import os, signal, sys, netopt_ray as netopt
from cached import seven

@netopt.register
class Flat(netopt.Problem[netopt.Settings]):
    name, needs_network = "flat", False
    def setup(self): self.space = netopt.Box([0], [1])
    def evaluate(self, candidates): return netopt.Scores(candidates[:, 0] * 0 + seven())

def state():
    handlers = [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)]
    return dict(os.environ), sys.excepthook, handlers, os.getcwd()

for repeats in (1, 2):
    before = state()
    netopt.run_sweep({"problem": "flat", "optimizers": "random", "repeats": repeats}, "out")
    assert state() == before
    import ray  # the second time, as a program that has imported it itself
assert not sys.modules["ray"].is_initialized()
"""
    # A cached function travels by its name, so the workers need the script's folder.
    (program := bench.folder / "program").mkdir()
    (program / "cached.py").write_text("import functools\n@functools.cache\ndef seven(): return 7")
    (program / "main.py").write_text(script)
    finish(bench.start("program/main.py", command=[sys.executable]))
    objectives = pd.read_parquet(bench.folder / "out/runs.parquet")["objective"]
    assert list(objectives) == [7, 7]
    assert not [line for line in bench.audit() if line.startswith("refused")]
    assert not bench.leftovers()


def test_an_unknown_release_of_ray_is_not_started(tmp_path, monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda p: "2.99.0" if p == "ray" else version(p))
    monkeypatch.setattr(psutil, "Popen", None)
    with pytest.raises(netopt_ray.InputError, match=r"Ray 2\.99\.0 is installed.*--no-ray"):
        netopt_ray.run_sweep({"problem": "function", "optimizers": "random"}, tmp_path)


def test_only_the_releases_that_are_known_to_be_quiet_are_declared():
    (first, last), project = QUIET_RELEASES, Path(__file__).parents[2] / "pyproject.toml"
    assert f'"ray[tune,default]>=2.{first[1]},<2.{last[1] + 1}"' in project.read_text()


@pytest.mark.ray
def test_decisions_tables_starts_and_probes_travel_to_the_workers(bench):
    links = [(i, j) for i in range(9) for j in range(i) if (i + 2 * j) % 3]
    rows = [f"n{i},n{j},{i * j % 7 + 1}" for i, j in links]
    (bench.folder / "roads.csv").write_text("\n".join(["from,to,traffic", *rows]))
    (bench.folder / "costs.csv").write_text("\n".join(["from,to,cost", *rows]))
    (bench.folder / "start.csv").write_text("source,target\nn1,n0\n")
    terms = {"cost": "costs.csv", "budget": 12, "keep": [["n0", "n1"]], "exclude": [["n2", "n0"]]}
    bench.write(
        plugins="plugin/toll_roads.py",
        problem=[{"type": name, **terms} for name in ("tolls", "critical-links")],
        network={"type": "file", "path": "roads.csv"},
        optimizers=["counter", {"type": "auto", "start": "start.csv"}],
        stop={"evaluations": 60},
        stress=True,
    )
    bench.run("here", "--no-ray")
    bench.run("ray", "--cpus", "2")
    assert_same_results(bench.folder / "here", bench.folder / "ray")
    runs = netopt_ray.load_results(bench.folder / "ray").runs
    assert runs["metric.cost"].between(1, 12).all()
    assert (runs["metric.gates_seen"].dropna() > 60).tolist() == [True, True]
