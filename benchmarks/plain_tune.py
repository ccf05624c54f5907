"""The obvious Tune script: a trial per run and a task per candidate, with netopt's own kernel."""

import functools
import logging
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import built
from netopt_ray.core.ranking import Scores
from netopt_ray.core.search import Search
from netopt_ray.engine.on_ray import local_ray
from tests.helpers import make_optimizer, make_problem

RUNS, EVALUATIONS = 4, 5000


@functools.cache
def problem_of(buses, drivers):
    return make_problem("pinning-drivers", built("ieee", buses=buses), drivers=drivers)


def score(buses, drivers, candidate):
    return problem_of(buses, drivers).evaluate(candidate[np.newaxis]).objective[0]


def trial(config):
    import ray

    task = ray.remote(num_cpus=1, scheduling_strategy="DEFAULT")(score)
    stop = {"evaluations": EVALUATIONS}
    search = Search(make_optimizer("cat-swarm", problem_of(*config["grid"]), stop, config["seed"]))
    search.run(
        lambda batch: Scores(ray.get([task.remote(*config["grid"], c) for c in batch.values]))
    )
    return {"objective": search.objective}


def seconds_for(buses, drivers):
    """The time of the trials, without Ray's start-up."""
    with local_ray.private_folder() as private:
        call = (
            f"from benchmarks.plain_tune import timed; timed({buses}, {drivers}, {str(private)!r})"
        )
        environment = local_ray.local_environment(private) | {"RAY_AIR_NEW_OUTPUT": "0"}
        output = subprocess.check_output([sys.executable, "-c", call], env=environment)
    return float(output.split()[-1])


def timed(buses, drivers, private):
    import ray
    from ray import tune

    options = local_ray.local_options(Path(private), 2, dashboard=False)
    ray.init(**options, log_to_driver=False, logging_level=logging.CRITICAL)
    started = time.perf_counter()
    analysis = tune.run(
        trial,
        config={"grid": (buses, drivers), "seed": tune.grid_search(list(range(RUNS)))},
        resources_per_trial=tune.PlacementGroupFactory([{"memory": 2**20}]),
        max_concurrent_trials=2,
        reuse_actors=True,
        storage_path=f"{private}/tune",
        verbose=0,
    )
    seconds = time.perf_counter() - started
    assert all(one.last_result["objective"] > 1 for one in analysis.trials)
    ray.shutdown()
    print(seconds)
