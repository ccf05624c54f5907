"""Machines that give a process fewer cores than they have, and disks without locks."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import netopt_ray
from netopt_ray.core.cores import usable_cores
from netopt_ray.kernels import jit
from netopt_ray.results.folder import Folder
from tests.engine.harness import NETOPT, assert_same_results, finish, isolation

SWEEP = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 50}}
# A container's view of a quota of half a core.
HALF_A_CORE = (
    "mount -t tmpfs none /sys/fs/cgroup && echo 50000 100000 >/sys/fs/cgroup/cpu.max"
    ' && touch /sys/fs/cgroup/cgroup.controllers && exec "$@"'
)


def test_a_slurm_job_uses_its_own_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    assert usable_cores() == 1


@pytest.mark.parametrize("limit", ["affinity", pytest.param("quota", marks=pytest.mark.ray)])
def test_a_process_that_is_held_to_one_core_starts_one_worker(bench, limit):
    if not shutil.which("taskset") or (limit == "quota" and not isolation()):
        pytest.skip("this needs Linux, and for a quota root")
    words = {
        "affinity": ["taskset", "-c", str(psutil.Process().cpu_affinity()[0])],
        "quota": ["unshare", "--mount", "sh", "-c", HALF_A_CORE, "sh"],
    }[limit]
    bench.write(problem="spied-sphere", optimizers="spied-walk", stop={"generations": 2})
    assert "on 1 core," in finish(bench.start("plan", "sweep.yaml", command=[*words, *NETOPT]))
    if limit == "quota":
        (bench.spy / "count-cores").touch()
        run = ["run", "sweep.yaml", "--no-report", "--out", "one"]
        finish(bench.start(*run, command=[*words, *NETOPT]))
        assert {entry["cores"] for entry in bench.log("evaluate")} == {1}
        bench.run("calm", "--no-ray")
        assert_same_results(bench.folder / "calm", bench.folder / "one")


@pytest.fixture
def no_locks(tmp_path, monkeypatch):
    """Below this folder, flock answers as NFS does without its lock daemon."""
    fcntl = pytest.importorskip("fcntl")
    flock = fcntl.flock

    def refusing(file, operation):
        number = file if isinstance(file, int) else file.fileno()
        if Path(f"/proc/self/fd/{number}").resolve().is_relative_to(tmp_path / "nfs"):
            raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))
        flock(file, operation)

    monkeypatch.setattr(fcntl, "flock", refusing)
    return tmp_path / "nfs"


def test_a_sweep_runs_and_resumes_in_a_folder_without_locks(no_locks):
    netopt_ray.run_sweep(SWEEP, no_locks, ray=False)
    assert len(netopt_ray.run_sweep({**SWEEP, "repeats": 2}, no_locks, ray=False).runs) == 2
    assert Folder(no_locks).is_claimed() is None


def first(values: jit.InFloats) -> float:
    return values[0]


def test_kernels_are_cached_where_there_are_locks(no_locks, tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_roots", lambda: [no_locks, tmp_path / "local"])
    monkeypatch.setattr(jit, "_cache_folder", jit._cache_folder.__wrapped__)
    assert jit.kernel(first)(np.array([3.0])) == 3
    assert list(tmp_path.glob("local/**/*.nbi"))


def test_the_command_holds_accelerate_to_one_thread_before_numpy_loads():
    script = """
import atexit, os, sys, netopt_ray.cli
assert "numpy" not in sys.modules
atexit.register(lambda: print(os.environ["VECLIB_MAXIMUM_THREADS"]))
netopt_ray.cli.main()
"""
    assert subprocess.check_output([sys.executable, "-c", script, "--version"]).split()[-1] == b"1"
