import importlib.util

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import netopt_ray
from netopt_ray.core.errors import InputError
from netopt_ray.core.search import Search
from netopt_ray.core.spaces import Box
from netopt_ray.optimizers.pymoo.session import ALGORITHMS, algorithm_class
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.sweep.expansion import load_sweep
from netopt_ray.testing import CHECKS, Bowl, Case, sample_problems
from tests.helpers import make_optimizer, run_search

SMALL = {
    "BRKGA": {"n_elites": 3, "n_offsprings": 8, "n_mutants": 2},
    "RandomSearch": {"n_points_per_iteration": 12},
    **{name: {"n_offsprings": 14} for name in ("ES", "SRES", "ISRES")},
    **{name: {} for name in ("CMAES", "NelderMead")},
}


def small(algorithm):
    return {"algorithm": algorithm, **SMALL.get(algorithm, {"pop_size": 12})}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.slow
def test_every_algorithm_conforms(algorithm):
    for kind in ("budget", "subset"):
        case = Case(OPTIMIZERS["pymoo"], sample_problems()[kind], small(algorithm), 50)
        for check in CHECKS.values():
            check(case)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.slow
def test_no_algorithm_draws_from_a_generator_without_a_seed(algorithm, monkeypatch):
    unseeded, default_rng = [], np.random.default_rng

    def watched(seed=None):
        rng = default_rng(seed)
        if seed is None:
            unseeded.append((rng, rng.bit_generator.state))
        return rng

    monkeypatch.setattr(np.random, "default_rng", watched)
    # Many subsets tie, and many points are infeasible: both call for chance.
    for kind in ("nearly-full", "budget"):
        run_search("pymoo", sample_problems()[kind], 300, **small(algorithm))
    assert all(rng.bit_generator.state == state for rng, state in unseeded)


@pytest.mark.parametrize("algorithm", ["DE", "GA", "PSO", "CMAES", "NelderMead"])
def test_asks_for_what_pymoo_alone_asks_for(algorithm):
    bowl = Bowl(Box(np.zeros(4), 1), [0.1, 0.9, 0.4, 0.7], budget=2.5)
    ours, theirs = [], []
    optimizer = make_optimizer("pymoo", bowl, {"evaluations": 120}, **small(algorithm))
    Search(optimizer).run(lambda batch: ours.extend(batch.values) or bowl.score(batch))

    class Direct(Problem):
        def _evaluate(self, x, out, *_, **__):
            theirs.extend(x)
            scores = bowl.evaluate(x)
            out["F"], out["G"] = scores.objective, scores.violation

    direct = Direct(n_var=4, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)
    method = algorithm_class(algorithm)(**optimizer.settings.options)
    minimize(direct, method, ("n_eval", 200), seed=optimizer.seed)
    assert_array_equal(ours, theirs[:120])


def test_leaves_the_global_generator_alone_and_does_not_depend_on_it():
    def run(seed):
        np.random.seed(seed)  # noqa: NPY002
        best = netopt_ray.solve(None, "function", {"type": "pymoo", **small("CMAES")}, stop=STOP)
        return best.objective, np.random.random()  # noqa: NPY002

    (first, drawn), (second, _) = run(1), run(2)
    assert first == second
    assert drawn == np.random.RandomState(1).random()


STOP = {"evaluations": 300}
SWEEP = {"problem": "function", "stop": STOP}


def test_an_algorithms_own_settings_are_swept_and_shown(tmp_path):
    entry = {"type": "pymoo", "algorithm": "DE", "pop_size": 10, "F": {"grid": [0.4, 0.9]}}
    sweep = {**SWEEP, "optimizers": [entry, "random"]}
    runs = netopt_ray.run_sweep(
        sweep, tmp_path, ray=False, overrides={"optimizer.pop_size": 8}
    ).runs
    assert list(runs["optimizer.F"].dropna()) == [0.4, 0.9]
    assert list(runs["generations"][:2]) == [38, 38]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "NSGA2"}, "no algorithm 'NSGA2'"),
        ({"algorithm": "pso"}, "Did you mean 'PSO'"),
        ({"population": 10}, "Did you mean 'pop_size'"),
        ({"pop_size": 2.5}, "give a whole number"),
        ({"pop_size": 10**9}, "from 0 to 100,000"),
        ({"variant": "DE/nonsense/1/bin"}, "cannot run with these settings"),
        ({"pop_size": 0}, "cannot run with these settings"),
        ({"algorithm": "GA", "crossover": "SBX"}, "no setting 'crossover'"),
        # pycma evaluates its options where they are text.
        ({"algorithm": "CMAES", "tolfun": "1 + 1"}, "give a number"),
        ({"algorithm": "CMAES", "restart_from_best": "1 + 1"}, "no setting"),
    ],
)
def test_bad_settings_are_refused_before_any_work(settings, message):
    with pytest.raises(InputError, match=message):
        load_sweep({**SWEEP, "optimizers": {"type": "pymoo", **settings}})


def test_without_the_library_the_cure_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[pymoo\]"'):
        load_sweep({**SWEEP, "optimizers": "pymoo"})
