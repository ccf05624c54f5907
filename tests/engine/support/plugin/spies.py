"""A plug-in that logs where it runs. Files in SPY_FOLDER slow it down or make it misbehave."""

import contextlib
import json
import os
import signal
import sys
import time
from pathlib import Path

import beside.constants
import numpy as np

import netopt_ray as netopt


def log(what, count=0):
    folder = Path(os.environ.get("SPY_FOLDER", "/nonexistent"))
    if not folder.exists():
        return None
    entry = {"what": what, "count": count, "pid": os.getpid(), "home": str(Path.home())}
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        context = sys.modules["ray"].get_runtime_context()
        entry |= {"actor": context.get_actor_id(), "task": context.get_task_id()}
        entry["shipped"] = list(context.runtime_env.env_vars())
        if (folder / "count-cores").exists():
            entry["cores"] = sys.modules["ray"].cluster_resources()["CPU"]
        entry["node"] = os.environ.get("SPY_NODE")
    with (folder / "log").open("a") as file:
        file.write(json.dumps(entry) + "\n")
    return folder


class SphereSettings(netopt.Settings):
    # What it claims that an evaluation costs, which decides how the engine shares it out.
    claimed_seconds: float = 0.001
    fault: str = ""


@netopt.register
class Sphere(netopt.Problem[SphereSettings]):
    name = "spied-sphere"
    needs_network = False

    def setup(self):
        self.space = netopt.Box(np.full(6, -1.0), 1.0)

    def seconds_per_evaluation(self):
        return self.settings.claimed_seconds

    def evaluate(self, candidates):
        folder = log("evaluate", len(candidates))
        if folder and (folder / "slow").exists():
            time.sleep(self.settings.claimed_seconds * len(candidates))
        if self.settings.fault and not (folder and (folder / "mended").exists()):
            if self.settings.fault == "exit":
                os._exit(1)
            if self.settings.fault == "deaf":
                signal.signal(signal.SIGALRM, signal.SIG_IGN)
            while self.settings.fault in ("hang", "deaf") and not (folder / "mended").exists():
                with contextlib.suppress(Exception):
                    time.sleep(0.1)
            if self.settings.fault == "hang":
                return self.evaluate(candidates)
            raise ZeroDivisionError("as asked")
        return netopt.Scores(((candidates - beside.constants.CENTRE) ** 2).sum(axis=1))


@netopt.register
class Walk(netopt.Optimizer[netopt.Settings]):
    name = "spied-walk"

    @classmethod
    def batch_size(cls, settings, problem):
        return 10

    def setup(self):
        self.centre = self.problem.space.sample(self.rng, 1)[0]

    def ask(self):
        log("ask")
        self.asked = self.problem.space.clip(self.centre + self.rng.normal(0, 0.01, (10, 6)))
        return self.asked

    def tell(self, scores):
        self.centre = self.asked[scores.best()]
