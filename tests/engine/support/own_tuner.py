"""What a user with a Tuner of their own would write, with checks."""

import io
import os
import sys
from pathlib import Path

import pandas as pd
import ray
from ray import tune
from ray.tune.schedulers import ASHAScheduler, PopulationBasedTraining
from ray.tune.search.optuna import OptunaSearch

import netopt_ray as netopt
from netopt_ray.engine.on_ray.local_ray import local_options


@netopt.register
class Bowl(netopt.Problem[netopt.Settings]):
    name, needs_network = "bowl", False

    def setup(self):
        self.space = netopt.Box([-1.0] * 4, 1.0)

    def evaluate(self, candidates):
        return netopt.Scores(((candidates - 0.3) ** 2).sum(axis=1))


def fit(trainable, space, **options):
    settings = tune.TuneConfig(metric="objective", mode="min", reuse_actors=True, **options)
    place = tune.RunConfig(storage_path=str(Path("tuned").absolute()), verbose=0)
    grid = tune.Tuner(trainable, param_space=space, tune_config=settings, run_config=place).fit()
    assert isinstance(grid, tune.ResultGrid)
    assert not grid.errors
    return grid


# A worker that Tune ends may log a traceback from Ray's own SIGTERM handler, by chance of timing.
# A trial's errors still reach this program, and `fit` checks them.
ray.init(**local_options(Path(sys.argv[1]), 2, dashboard=False), log_to_driver=False)
before = dict(os.environ)
assert list(netopt.run_sweep("sweep.yaml", "out").runs["status"]) == ["ok"]
assert dict(os.environ) == before

problem, stop = {"type": "pinning-gains", "drivers": 2}, {"evaluations": 400}
swarm = netopt.trainable("ring.csv", problem, "particle-swarm", stop=stop, steps=4)
Path("ring.csv").rename("moved.csv")
grid = fit(
    swarm,
    {"optimizer.population": tune.randint(5, 30), "repeat": 1.0},
    num_samples=6,
    search_alg=OptunaSearch(seed=0),
    scheduler=ASHAScheduler(max_t=5, reduction_factor=2),
    max_concurrent_trials=1,
)
assert min(result.metrics["evaluations"] for result in grid) < 400
best = grid.get_best_result()
optimizer = {"type": "particle-swarm", "population": best.config["optimizer.population"]}
again = netopt.solve("moved.csv", problem, optimizer, stop=stop, repeat=1)
assert best.metrics["objective"] == again.objective
assert list(pd.read_csv(io.StringIO(best.metrics["plan"]))["node"]) == list(again.values)

# A trial that takes over another's state goes on from its best solution, and does not start again.
optimizer = {"type": "differential-evolution", "population": 10}
evolution = netopt.trainable(None, "bowl", optimizer, stop=stop, steps=4)
scheduler = PopulationBasedTraining(
    "training_iteration",
    perturbation_interval=1,
    hyperparam_mutations={"optimizer": {"scale": [0.4, 0.5, 1.9]}},
    quantile_fraction=0.5,
    synch=True,
)
grid = fit(evolution, {"optimizer": {"scale": tune.grid_search([0.4, 1.9])}}, scheduler=scheduler)
assert scheduler._num_perturbations
assert [result.metrics["evaluations"] for result in grid] == [400, 400]
assert [result.metrics["training_iteration"] for result in grid] == [4, 4]
ray.shutdown()
