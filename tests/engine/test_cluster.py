"""A real head and real worker nodes, in a network namespace that holds only loopback."""

import contextlib
import json
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tests.engine.harness import NETOPT, assert_same_results, finish, isolation, wait_for
from tests.models.blackout.grids import random_case, write_case

RAY = [sys.executable, "-m", "ray.scripts.scripts"]
HEAD = "127.0.0.11:6379"
DASHBOARD = ["--address", "http://127.0.0.1:8265"]
QUIET = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_GRAFANA_HOST": "DISABLED",
    "RAY_PROMETHEUS_HOST": "DISABLED",
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_initial_delay_ms": "1000",
}
# A worker node sees empty folders in place of the user's files, the head's home and the head's Ray.
HIDE = 'for f in "$1" "$2" "$3"; do mount -t tmpfs none "$f" || exit; done; shift 3; exec "$@"'


class Cluster:
    def __init__(self, bench, ray_folder):
        self.bench, self.ray_folder = bench, ray_folder
        self.project = bench.folder / "project"
        self.project.mkdir()
        # With this file, Ray's head asks no metadata service.
        (bench.home / "ray_bootstrap_config.yaml").write_text("{}")
        self.environment = bench.environment | QUIET | {"RAY_AUTH_TOKEN": secrets.token_hex(16)}
        self.environment["RAY_AUTH_MODE"] = "token"
        self.environment["TMPDIR"] = ray_folder
        # As after activating the environment: a job runs the `python` of the head's path.
        self.environment["PATH"] = f"{Path(sys.executable).parent}:{self.environment['PATH']}"
        script = "ip link set lo up && echo up && exec sleep infinity"
        self.holder = self._start(["unshare", "--net", "sh", "-c", script])
        self.holder.stdout.readline()
        options = ["--num-cpus", "0", "--temp-dir", ray_folder, *self._node_options(11)]
        self.call("start", "--head", *options, command=RAY)

    def _node_options(self, block):
        ports = ["--min-worker-port", f"{block}000", "--max-worker-port", f"{block}999"]
        # Ray would replace 127.0.0.1 by an address that it looks for outside.
        return [
            *ports,
            "--node-ip-address",
            f"127.0.0.{block}",
            "--object-store-memory",
            "80000000",
        ]

    def _start(self, words, **variables):
        return subprocess.Popen(
            words,
            cwd=variables.pop("cwd", self.project),
            env=self.environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def start(self, *arguments, command=NETOPT, **variables):
        enter = ["nsenter", f"--net=/proc/{self.holder.pid}/ns/net"]
        return self._start([*enter, *command, *arguments], **variables)

    def call(self, *arguments, status=0, **options):
        return finish(self.start(*arguments, **options), status)

    def add_worker(self, name, block, **variables):
        hidden = [self.project, self.bench.home, self.ray_folder]
        hide = ["unshare", "--mount", "sh", "-c", HIDE, "sh", *hidden]
        options = ["--address", HEAD, "--num-cpus", "1", *self._node_options(block)]
        joining = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1", "SPY_NODE": name}
        self.call("start", *options, command=[*hide, *RAY], cwd="/", **joining, **variables)

    def kill_worker(self, name):
        for process in self.bench.leftovers():
            with contextlib.suppress(psutil.Error):
                if process.environ().get("SPY_NODE") == name:
                    process.kill()

    def bytes_in_logs(self):
        files = Path(self.ray_folder).glob("session_latest/logs/*")
        return sum(path.stat().st_size for path in files)

    def evaluated_on(self, name):
        return sum(e["count"] for e in self.bench.log("evaluate") if e.get("node") == name)


@pytest.fixture
def cluster(bench):
    if not isolation() or not shutil.which("nsenter"):
        pytest.skip("a cluster is started only in namespaces of its own, which need root on Linux")
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as ray_folder:
        made = Cluster(bench, ray_folder)
        yield made
        bench.close()
        made.holder.communicate()


@pytest.mark.ray
def test_a_job_is_stopped_resumed_and_outlives_a_node(bench, cluster):
    bench.write(
        name="it's a job; $(echo x)",
        problem=[
            {"type": "pinning-drivers", "drivers": 2},
            {"type": "spied-sphere", "claimed_seconds": 0.01},
        ],
        network={"type": "file", "path": "../data/ring.csv"},
        optimizers={"type": "particle-swarm", "population": 10},
        stop={"evaluations": 8000},
        repeats=1,
    )
    (cluster.project / "data").mkdir()
    (cluster.project / "data/ring.csv").write_text("from,to\nKöln,b\nb,c\nc,007\n007,Köln\nb,007\n")
    (cluster.project / "sweeps").mkdir()
    for name in ("sweep.yaml", "plugin"):
        shutil.move(bench.folder / name, cluster.project / "sweeps")
    sweep = ["sweeps/sweep.yaml", "--set", "repeats=3"]
    cluster.call("run", *sweep, "--no-ray", "--no-report", "--out", "calm")
    bench.forget_log()
    (bench.spy / "slow").touch()

    refusal = cluster.call("jobs", *DASHBOARD, status=2, RAY_AUTH_TOKEN="wrong")
    assert "wants the cluster's token" in refusal

    def submit():
        return re.search(r"Submitted (\S+)", cluster.call("submit", *sweep, *DASHBOARD))[1]

    first = submit()
    # With no CPU anywhere, the work shows as demand, which is what an autoscaler acts on.
    status = ["status", "--address", HEAD]
    wait_for(lambda: re.search(r"'CPU': 1.0}: \d+\+ pending", cluster.call(*status, command=RAY)))
    cluster.add_worker("a", 12)
    head_folder = bench.home / "netopt-results/it's a job; $(echo x)"
    wait_for(
        lambda: (
            list(head_folder.glob("store/checkpoints/*")) and list(head_folder.glob("store/runs/*"))
        )
    )
    assert "stopped" in cluster.call("stop", first, *DASHBOARD)
    assert "Interrupted with" in cluster.call("logs", first, *DASHBOARD)
    assert len(pd.read_parquet(head_folder / "runs.parquet")) >= 1

    bench.forget_log()
    second = submit()
    wait_for(lambda: cluster.evaluated_on("a"))
    # This node seems to have another SciPy.
    (other := bench.folder / "other/scipy-0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: scipy\nVersion: 0.1\n")
    cluster.add_worker("b", 13, PYTHONPATH=f"{other.parent}:{cluster.environment['PYTHONPATH']}")
    wait_for(lambda: "127.0.0.13 has scipy 0.1" in cluster.call("logs", second, *DASHBOARD))
    wait_for(lambda: cluster.evaluated_on("b") > 300)
    cluster.kill_worker("a")
    (bench.spy / "slow").unlink()
    assert "6 of 6 runs done" in cluster.call("logs", second, "--follow", *DASHBOARD)
    listed = json.loads(cluster.call("jobs", "--json", *DASHBOARD))
    assert [(job["id"], job["status"]) for job in listed] == [
        (first, "stopped"),
        (second, "succeeded"),
    ]
    assert list(head_folder.glob("tensorboard/*/events.out.tfevents*"))
    viewer = cluster.start("tensorboard", second, *DASHBOARD, TMPDIR=str(bench.spy))
    wait_for(lambda: len(list(bench.spy.glob("netopt-*/tensorboard/*/events*"))) == 2)
    viewer.terminate()
    assert "TensorBoard: http://127.0.0.1" in finish(viewer)
    # A large table passes whole, and leaves no copy on the head.
    (head_folder / "links.parquet").write_bytes(large := secrets.token_bytes(20 * 2**20))
    before = cluster.bytes_in_logs()
    cluster.call("fetch", second, "--out", "fetched", *DASHBOARD)
    assert (cluster.project / "fetched/links.parquet").read_bytes() == large
    assert cluster.bytes_in_logs() < before + 2**20
    assert not list(Path(cluster.ray_folder).glob("session_latest/logs/*fetch-*.tar"))
    assert_same_results(cluster.project / "calm", cluster.project / "fetched")
    assert (cluster.project / "fetched/report.html").exists()

    # Here nothing is shipped as files: the network and the plug-in travel through Ray.
    bench.forget_log()
    cluster.call("run", *sweep, "--no-report", "--address", HEAD, "--out", "attached")
    assert cluster.evaluated_on("b") == 3 * 8000
    assert_same_results(cluster.project / "calm", cluster.project / "attached")

    write_case(cluster.project / "grid.m", random_case(0, buses=300))
    screen = ["screen", "grid.m", "--outages", "3", "--samples", "600", "--out"]
    cluster.call(*screen, "here.csv")
    cluster.call(*screen, "there.csv", "--address", HEAD)
    here, there = (pd.read_csv(cluster.project / name) for name in ("here.csv", "there.csv"))
    assert len(here)
    assert here.equals(there)

    solve = ["solve", "ieee", "--problem", "pinning-gains", "--set", "network.buses=14"]
    solve += ["--set", "drivers=2", "--set", "stress=false", "--optimizer", "cma-es", "--out"]
    cluster.call(*solve, "here.csv", "--set", "stop.evaluations=200")
    cluster.call(*solve, "there.csv", "--set", "stop.evaluations=200", "--address", HEAD)
    assert (cluster.project / "here.csv").read_text() == (cluster.project / "there.csv").read_text()
    assert not [line for line in bench.audit() if re.match("refused.*netopt_ray", line)]
