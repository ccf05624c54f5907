"""A head and three workers on separate hosts: with delay, a partition and a lost worker.

Each sweep must end with the same bits as without Ray. Ray's own settings are its defaults.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import yaml

import netopt_ray
from benchmarks.busy_cores import sleeps_in, sweep
from benchmarks.commands import NETOPT
from benchmarks.hosts import Hosts
from benchmarks.measuring import header, row
from benchmarks.unchanged import compare
from netopt_ray.engine.on_ray.local_ray import private_folder

HEAD, *WORKERS = (f"192.0.2.{number}" for number in range(1, 5))
CORES_EACH, DELAY, PARTITION_SECONDS = 2, 0.05, 15
RAY = [sys.executable, "-m", "ray.scripts.scripts", "start", "--object-store-memory", "80000000"]
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",
    "RAY_AUTH_MODE": "token",
    "RAY_worker_niceness": "0",
}
MANY = sweep("honest-sleeper", 12, 30, seconds=0.5)
WIDE = sweep("honest-sleeper", 10, 1, population=24, seconds=0.5)
# Real kernels too, whose network must reach the workers.
MIXED = MANY | {
    "problem": [MANY["problem"], {"type": "pinning-drivers", "drivers": 5}],
    "network": {"type": "ieee", "buses": 57},
    "stress": True,
    "repeats": 48,
}


def start_ray(hosts, folder, environment):
    # With this file, Ray's head asks no metadata service.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    head = ["--head", "--num-cpus", "0", "--include-dashboard", "false", "--temp-dir", folder]
    for address in (HEAD, *WORKERS):
        own = head if address == HEAD else ["--address", f"{HEAD}:6379", "--num-cpus", CORES_EACH]
        words = [*hosts.on(address), *RAY, "--node-ip-address", address, *own]
        subprocess.run(list(map(str, words)), env=environment, check=True, capture_output=True)


def faults(hosts):
    time.sleep(8)
    hosts.cut_off.add(WORKERS[0])
    time.sleep(PARTITION_SECONDS)
    hosts.cut_off.clear()
    time.sleep(5)
    hosts.cut_off.add(WORKERS[1])


def measure(hosts, folder, environment, title, shape, meanwhile=None):
    log, out = Path(environment["SLEEP_LOG"]), folder / secrets.token_hex(4)
    log.unlink(missing_ok=True)
    (path := folder / "sweep.yaml").write_text(yaml.safe_dump(shape))
    words = [*hosts.on(HEAD), *NETOPT, "run", path, "--out", out, "--no-report"]
    started = time.perf_counter()
    with subprocess.Popen(
        [*words, "--address", f"{HEAD}:6379"], env=environment, stdout=subprocess.PIPE, text=True
    ) as command:
        while meanwhile and not log.exists() and command.poll() is None:
            time.sleep(0.1)
        if meanwhile:
            meanwhile(hosts)
            assert command.poll() is None, "the sweep was over before its faults"
        output = command.communicate()[0]
    whole, (slept, span, _) = time.perf_counter() - started, sleeps_in(log)
    assert command.returncode == 0, output
    calm = netopt_ray.run_sweep(shape, f"{out}-calm", ray=False)
    same = compare(netopt_ray.load_results(out), calm)
    share = f"**{slept / span / CORES_EACH / len(WORKERS):.1%}**"
    delay = f"{1000 * hosts.delay:.0f} ms"
    row(title, delay, f"{whole:.0f} s", f"{span:.0f} s", share, f"all {same}")


def main():
    if sys.platform != "linux" or os.geteuid() or not all(map(shutil.which, ("ip", "nsenter"))):
        print("(skipped: this needs Linux, root and iproute2)")
        return
    with private_folder() as folder, contextlib.closing(Hosts([HEAD, *WORKERS])) as hosts:
        own = {"HOME": str(folder), "SLEEP_LOG": str(folder / "sleeps")}
        environment = os.environ | QUIET | own | {"RAY_AUTH_TOKEN": secrets.token_hex(16)}
        start_ray(hosts, folder, environment)
        header("sweep", "delay", "whole command", "first sleep to last", "busy", "same bits")
        for title, shape in (("30 runs of 6 s", MANY), ("one run, 2 s a generation", WIDE)):
            for hosts.delay in (0.0, DELAY):
                measure(hosts, folder, environment, title, shape)
        title = "the first, and real kernels, through both faults"
        measure(hosts, folder, environment, title, MIXED, faults)
