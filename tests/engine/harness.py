"""Running the real command in other processes, cut off from any network where that is allowed."""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import ClassVar

import pandas as pd
import psutil
import yaml

SUPPORT = Path(__file__).parent / "support"
NETOPT = [sys.executable, "-m", "netopt_ray"]

# A dead-end interface with a route, so that a Ray looking for its address would find one.
_NAMESPACE = (
    "ip link set lo up && ip link add x0 type veth peer name x1 && ip link set x1 up"
    " && ip addr add 192.0.2.2/24 dev x0 && ip link set x0 up && ip route add default dev x0"
    ' && exec "$@"'
)


@functools.cache
def isolation():
    """The words that put a command in a network namespace of its own, if this system can."""
    words = ["unshare", "--net", "--", "sh", "-c", _NAMESPACE, "sh"]
    possible = shutil.which("unshare") and shutil.which("ip")
    if possible and subprocess.run([*words, "true"], capture_output=True).returncode == 0:
        return words
    return []


def wait_for(condition, seconds=150):
    """Give up only after so many seconds in which no bench has shown progress."""
    seen = deadline = None
    while not (value := condition()):
        if (signs := [bench.signs_of_progress() for bench in Bench.open]) != seen:
            seen, deadline = signs, time.monotonic() + seconds
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return value


class Bench:
    """A folder with a sweep, the spying plug-in, and an empty home."""

    open: ClassVar[list] = []

    def __init__(self, folder):
        self.folder = folder
        self.spy, self.home = folder / "spy", folder / "home"
        self.spy.mkdir()
        self.home.mkdir()
        shutil.copytree(SUPPORT / "plugin", folder / "plugin")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")} | {
            "HOME": str(self.home),
            "SPY_FOLDER": str(self.spy),
            "AUDIT_LOG": str(folder / "audit"),
            "PYTHONPATH": str(SUPPORT),
            "NETOPT_CHECKPOINT_SECONDS": "0.2",
            # Or small sweeps would never reach Ray.
            "NETOPT_HEAD_START": "0",
            # Or Ray's workers starve beside the tests that run at the same time.
            "RAY_worker_niceness": "0",
        }
        self._started = []
        Bench.open.append(self)

    def signs_of_progress(self):
        """Evaluations, files, and the kinds of program that have started. Polling adds none."""
        with contextlib.suppress(OSError):
            log = self.spy / "log"
            files = sum(len(names) for _, _, names in os.walk(self.folder))
            return log.exists() and log.stat().st_size, files, set(self.audit())
        return None

    def write(self, **sweep):
        (self.folder / "sweep.yaml").write_text(
            yaml.safe_dump({"plugins": "plugin/spies.py", **sweep})
        )

    def start(self, *arguments, command=NETOPT):
        process = psutil.Popen(
            [*isolation(), *command, *arguments],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self._started.append(process)
        return process

    def start_run(self, out, *options):
        return self.start("run", "sweep.yaml", "--no-report", "--out", out, *options)

    def run(self, out, *options, status=0):
        return finish(self.start_run(out, *options), status)

    def log(self, what=None):
        path = self.spy / "log"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [entry for entry in map(json.loads, lines) if what in (None, entry["what"])]

    def forget_log(self):
        (self.spy / "log").unlink(missing_ok=True)

    def audit(self):
        return (self.folder / "audit").read_text().splitlines()

    def leftovers(self):
        """The living processes that descend from this bench's commands, known by its variable."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process.environ().get("SPY_FOLDER") == str(self.spy):
                    found.append(process)
        return found

    def close(self):
        Bench.open[:] = [bench for bench in Bench.open if bench is not self]
        for process in self.leftovers():
            with contextlib.suppress(psutil.Error):
                process.kill()
        for process in self._started:
            process.stdout.close()


def finish(process, status=0, seconds=240):
    def ended():
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=1)

    output = wait_for(ended, seconds)[0]
    assert process.returncode == status, output
    assert "Traceback" not in output, output
    return output


def assert_same_results(first, second):
    """Every table is equal to the last bit, but for the times."""
    for name in ("runs", "history", "solutions", "series", "stress"):
        tables = [
            pd.read_parquet(Path(folder) / f"{name}.parquet")
            .drop(columns="seconds", errors="ignore")
            .sort_values("run_id", kind="stable", ignore_index=True)
            for folder in (first, second)
        ]
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        if name == "runs":
            assert len(tables[0])
            assert tables[0]["run_id"].is_unique
