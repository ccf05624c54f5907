"""How soon the commands answer, and how reading a file grows with its size."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import header, row, span

NETOPT = [sys.executable, "-m", "netopt_ray"]


def run(*words):
    """Return a command's seconds, and its peak memory in MiB."""
    started = time.perf_counter()
    process = subprocess.Popen([*NETOPT, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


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
