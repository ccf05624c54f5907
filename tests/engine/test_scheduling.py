"""The scheduler's own logic, on a simulated clock and with up to a thousand cores."""

import functools
import random

import pytest

from netopt_ray.sweep.expansion import load_sweep
from tests.engine.simulation import Actor, Cluster

CORES = 1000
# The guesses of its time say nothing about the lengths that the tests give its runs.
PROBLEM = {"type": "function", "dimensions": 2}


def sweep_of(repeats, generations, population=1, **more):
    optimizer = {"type": "random", "population": population}
    stop = {"evaluations": generations * population}
    return load_sweep(
        {"problem": PROBLEM, "optimizers": optimizer, "stop": stop, "repeats": repeats, **more}
    )


@functools.cache
def mostly_short(number):
    rng = random.Random(number)
    return 30.0 if rng.random() < 0.2 else rng.uniform(2, 8)


def share_of_best(cluster, least_seconds=0.0):
    """No schedule ends before its work is shared out evenly, or before its longest chain."""
    cluster.run()
    assert cluster.agenda.failed == set()
    return max(cluster.worked / cluster.capacity.cores, least_seconds) / cluster.now


def test_runs_with_stress_tests():
    sweep = sweep_of(3 * CORES, 3, stress={name: {"name": name} for name in ("F2", "F3")})
    cluster = Cluster(sweep, CORES, lambda run: 4 if run.cell.stress else 6)
    assert share_of_best(cluster) >= 0.9
    assert cluster.worked == pytest.approx(3 * CORES * 14)


def test_long_runs_that_only_their_own_pace_gives_away():
    cluster = Cluster(sweep_of(4 * CORES, 5), CORES, lambda run: mostly_short(run.repeat))
    assert share_of_best(cluster, 30) >= 0.9
    assert sum(actor.most_paused for actor in cluster.actors) < 5 * CORES


def test_long_runs_of_one_batch_that_their_settings_give_away():
    sweep = sweep_of(2 * CORES, 1, problem={**PROBLEM, "dimensions": {"grid": [2, 3, 5, 8, 30]}})
    cluster = Cluster(sweep, CORES, lambda run: run.cell.problem.settings.dimensions)
    assert share_of_best(cluster, 30) >= 0.9


def test_an_adaptive_search_with_asha_and_its_default_parallel():
    problem = {**PROBLEM, "dimensions": {"randint": [2, 10**4]}}
    sweep = sweep_of(30, 20, problem=problem, search={"samples": 400, "asha": True})
    cluster = Cluster(sweep, CORES, lambda run: 20)
    assert share_of_best(cluster, 20) >= 0.9
    assert cluster.worked < 0.5 * 400 * 30 * 20


@pytest.mark.parametrize(("runs", "population"), [(1, 4 * CORES), (7, CORES), (1100, 1)])
def test_one_wide_population_and_a_few_costly_runs(runs, population):
    sweep = sweep_of(runs, 20 if population == 1 else 5, population)
    cluster = Cluster(sweep, CORES, lambda run: 60 if population == 1 else 5 * population)
    assert share_of_best(cluster, 60 if population == 1 else 0) >= 0.9


def test_short_runs_share_their_turns():
    cluster = Cluster(sweep_of(20_000, 1), 50, lambda run: 0.03)
    assert share_of_best(cluster) >= 0.9


def test_a_sweep_keeps_its_order_until_its_end_is_near():
    cluster = Cluster(sweep_of(200, 4), 4, lambda run: 6)
    cluster.run()
    assert [run.repeat for run in cluster.started] == list(range(200))
    assert cluster.actors[0].most_paused <= 8


def test_the_longest_goes_first_where_the_guess_says_so():
    optimizers = [
        {"type": "random", "population": 1, "stop": {"evaluations": count}}
        for count in (*range(1000, 1030), 10_000)
    ]
    cluster = Cluster(sweep_of(1, 1, optimizers=optimizers), 4, lambda r: r.cell.evaluations / 200)
    assert share_of_best(cluster, 50) >= 0.9
    assert cluster.started[0].cell.evaluations == 10_000


@pytest.mark.parametrize("runs", [1, 3, 40])
def test_a_share_of_a_cluster_is_kept_to(runs):
    cluster = Cluster(sweep_of(runs, 4, 30), 100, lambda run: 24)
    cluster.capacity = type(cluster.capacity)(6, is_remote=True, is_share=True)
    assert share_of_best(cluster) >= 0.8
    assert cluster.most_busy == 6


@pytest.mark.parametrize("seed", range(5))
def test_every_run_is_stored_whenever_actors_are_lost(seed):
    cluster = Cluster(sweep_of(300, 10), 70, lambda run: mostly_short(run.repeat))
    rng = random.Random(seed)

    def kill_one():
        Actor.die(rng.choice([actor for actor in cluster.actors if actor.is_alive]))

    for _ in range(3):
        cluster.after(rng.uniform(0, 40), kill_one)
    cluster.run()
    assert [outcome.status for outcome in cluster.store.outcomes.values()] == ["ok"] * 300
