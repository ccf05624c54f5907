"""How soon the commands answer, and how reading a file grows with its size."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import header, row, span

NETOPT = [sys.executable, "-m", "netopt_ray"]


# The system's own count of a child's memory starts at that of its parent.
MEASURED = """
import atexit, re, sys, netopt_ray.cli
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
netopt_ray.cli.main()
"""


def run(*words):
    """Return a command's seconds, and its peak memory in MiB."""
    started = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", MEASURED, *map(str, words)])
    return time.perf_counter() - started, int(output.split()[-1]) / 1024


def show(title, *words):
    seconds, memory = min(run(*words) for _ in range(3))
    row(title, span(seconds), f"{memory:.0f} MiB")


def main():
    header("command", "time", "peak memory")
    show("`netopt --help`", "--help")
    sweeps = Path(__file__).parents[1] / "sweeps"
    for name in ("quickstart", "pinning-gains-models", "consensus-convergence"):
        show(f"`netopt plan sweeps/{name}.yaml`", "plan", sweeps / f"{name}.yaml")
    with tempfile.TemporaryDirectory() as folder:
        for edges in (100, 100_000, 1_000_000):
            ends = np.random.default_rng(0).integers(edges // 5, size=(edges, 2))
            np.savetxt(path := Path(folder) / "edges.txt", ends, "%d")
            show(f"`netopt network`, {edges:,} edges", "network", path)
