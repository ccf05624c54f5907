"""A plug-in whose evaluations only sleep, so that two cores can stand for many.

It sleeps only where SLEEP_LOG names a file, to which it appends the start and end of each sleep.
"""

import os
import time
from pathlib import Path

import numpy as np

import netopt_ray as netopt


class SleeperSettings(netopt.Settings):
    # Of one evaluation.
    seconds: float = 2.0
    centre: float = 0.0


@netopt.register
class Sleeper(netopt.Problem[SleeperSettings]):
    name, needs_network = "sleeper", False

    def setup(self):
        self.space = netopt.Box(np.full(4, -1.0), 1.0)
        self.seconds = self.settings.seconds

    def evaluate(self, candidates):
        if log := os.environ.get("SLEEP_LOG"):
            started = time.time()
            time.sleep(self.seconds * len(candidates))
            with Path(log).open("a") as file:
                file.write(f"{started} {time.time()} {os.getpid()}\n")
        return netopt.Scores(((candidates - self.settings.centre) ** 2).sum(axis=1))


@netopt.register
class HonestSleeper(Sleeper):
    name = "honest-sleeper"

    def seconds_per_evaluation(self):
        return self.seconds


@netopt.register
class UnevenSleeper(Sleeper):
    """A repeat's evaluations take 2 to 8 times the setting, and those of a fifth 30 times."""

    name = "uneven-sleeper"

    def setup(self):
        super().setup()
        rng = np.random.default_rng(self.seed)
        self.seconds *= 30 if rng.random() < 0.2 else rng.uniform(2, 8)
