"""The share of a real Ray's cores that a sweep keeps busy, with evaluations that only sleep.

Four of Ray's nodes declare 16 cores each. That takes about 10 GiB, and an idle machine.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import netopt_ray
from benchmarks.measuring import header, row
from netopt_ray.engine.on_ray.local_ray import local_environment, private_folder

CORES_PER_NODE = 16
PLUGIN = str(Path(__file__).with_name("sleeper.py"))
# Workers stay, and are not outranked by this machine's other processes.
RAY_SETTINGS = {"RAY_kill_idle_workers_interval_ms": "0", "RAY_worker_niceness": "0"}


def sweep(problem, generations, repeats, population=1, seconds=2.0, **more):
    return {
        "plugins": PLUGIN,
        "problem": {"type": problem, "seconds": seconds},
        "optimizers": {"type": "random", "population": population},
        "stop": {"evaluations": generations * population},
        "repeats": repeats,
        **more,
    }


def adaptive(**search):
    """Runs of 20 s in full, in ten generations of two."""
    problem = {"type": "honest-sleeper", "seconds": 1.0, "centre": {"uniform": [0, 2]}}
    search = {"samples": 600, "asha": True, "grace": 0.2, **search}
    return sweep("honest-sleeper", 10, 1, population=2, search=search) | {"problem": problem}


STRESS = {name: {"seconds": 4, "centre": centre} for name, centre in (("a", 0.1), ("b", 0.2))}
SHAPES = {
    "stress": (
        "runs of 6 s, each with two stress tests of 4 s",
        48,
        sweep("honest-sleeper", 3, 230, stress=STRESS),
    ),
    "uneven": (
        "runs of 2 to 8 s, and a fifth of 30 s, with no guess of their time",
        48,
        sweep("uneven-sleeper", 5, 350, seconds=0.2),
    ),
    "asha": ("random search with ASHA, by default", 64, adaptive()),
    "optuna": (
        "Optuna with ASHA, `parallel: 400`",
        64,
        adaptive(method="optuna", parallel=400),
    ),
    "few": ("a few costly runs", 64, sweep("honest-sleeper", 4, 6, population=64)),
    "wider": (
        "one wide population, 30 s a generation",
        64,
        sweep("honest-sleeper", 2, 1, population=960),
    ),
    "wide": (
        "one wide population, 8 s a generation",
        64,
        sweep("honest-sleeper", 6, 1, population=256),
    ),
}


def sleeps_in(log):
    """The seconds slept, the seconds from the first sleep to the last, and the processes."""
    starts, ends, processes = np.loadtxt(log, ndmin=2).T
    return (ends - starts).sum(), ends.max() - starts.min(), set(processes)


def warm_workers(cores):
    """A few more than the cores, since each actor takes one for good."""
    import ray

    from netopt_ray.engine.on_ray.tasks import TUNE_ENVIRONMENT

    @ray.remote(
        num_cpus=CORES_PER_NODE / (CORES_PER_NODE + 2) - 0.001, runtime_env=TUNE_ENVIRONMENT
    )
    def warm(folder, wanted):
        import os

        import netopt_ray.engine.on_ray.tasks

        netopt_ray.solve(None, "function", "random", stop={"evaluations": 1}, cpus=1)
        Path(folder, str(os.getpid())).touch()
        while len(list(Path(folder).iterdir())) < wanted:
            time.sleep(0.5)

    with tempfile.TemporaryDirectory() as folder:
        wanted = cores + 2 * cores // CORES_PER_NODE
        ray.get([warm.remote(folder, wanted) for _ in range(wanted)])


def measure(private, names):
    import psutil
    import ray
    from ray.cluster_utils import Cluster

    log, cluster = private / "sleeps", Cluster()
    node = {"num_cpus": CORES_PER_NODE, "resources": {"TPU": 0}, "object_store_memory": 10**8}
    cluster.add_node(**node, include_dashboard=False)
    ray.init(cluster.address, log_to_driver=False, logging_level="ERROR")
    header("sweep", "cores", "runs", "whole call", "first sleep to last", "busy", "workers killed")
    try:
        for name in names:
            title, cores, shape = SHAPES[name]
            while len(cluster.list_all_nodes()) * CORES_PER_NODE < cores:
                cluster.add_node(**node)
            warm_workers(cores)
            log.unlink(missing_ok=True)
            started = time.perf_counter()
            runs = netopt_ray.run_sweep(shape, private / name).runs
            whole, (slept, span, workers) = time.perf_counter() - started, sleeps_in(log)
            assert runs["error"].isna().all()
            killed = sum(not psutil.pid_exists(int(worker)) for worker in workers)
            logs = list(private.glob("ray/session_latest/logs/raylet*.out"))
            assert logs
            assert not any("Killing leased worker" in path.read_text() for path in logs)
            share = f"**{slept / span / cores:.1%}**"
            row(title, cores, len(runs), f"{whole:.0f} s", f"{span:.0f} s", share, killed)
    finally:
        ray.shutdown()
        cluster.shutdown()


def main(*names):
    """Ray starts in another process, with the environment that keeps it on loopback."""
    with private_folder() as private:
        environment = local_environment(private) | RAY_SETTINGS
        environment |= {"SLEEP_LOG": str(private / "sleeps"), "RAY_TMPDIR": str(private)}
        words = [sys.executable, "-m", "benchmarks.busy_cores", private, *(names or SHAPES)]
        with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True) as child:
            # Ray warns of so many workers on so few real cores.
            for line in (line for line in child.stdout if line.startswith("|")):
                print(line, end="", flush=True)
        assert child.returncode == 0


if __name__ == "__main__":
    measure(Path(sys.argv[1]), sys.argv[2:])
