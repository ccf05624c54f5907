"""`triggers: all` and `capacity_error`, their specialist, and the model's stress tests."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

import netopt_ray
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from netopt_ray.core.search import Search
from netopt_ray.models.cascade.counterfactuals import REVERSALS, reverse_fates
from netopt_ray.models.cascade.marginal_harm.levels import Levels
from netopt_ray.models.cascade.probes import REVERSED_FATES
from netopt_ray.models.cascade.stress import capacities_off, other_failures, representatives
from netopt_ray.networks import NETWORKS
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.testing import CHECKS, Case
from tests.helpers import make_optimizer, make_problem, network_of, run_search
from tests.models.cascade import reference

GRAPH = nx.barabasi_albert_graph(16, 2, seed=1)
ROBUST = {"triggers": "all", "capacity_error": 0.05}


def build(**settings):
    return make_problem("cascade-capacity", network_of(GRAPH), **{"max_cost": 0.4, **settings})


def lost_by_reference(capacities, trigger):
    return len(GRAPH) - len(reference.survivors(GRAPH, dict(enumerate(capacities)), trigger))


@pytest.mark.parametrize("aggregate", ["mean", "worst"])
def test_all_triggers_and_the_test_of_other_failures_agree_with_networkx(aggregate):
    plan = build().space.sample(np.random.default_rng(0), 1)
    expected = reference.objective(GRAPH, plan[0], 0.8, list(GRAPH), aggregate == "worst")
    assert build(triggers="all", aggregate=aggregate).evaluate(plan).objective == pytest.approx(
        expected
    )
    tested, _ = other_failures(build(aggregate=aggregate), plan[0], np.random.default_rng(0))
    assert tested == pytest.approx(expected)


@pytest.mark.parametrize("aggregate", ["mean", "worst"])
def test_errors_are_uniform_and_shared_only_by_the_worst_case(aggregate):
    problem = build(aggregate=aggregate)
    capacities, triggers = problem.capacities(np.full(16, 0.3)), np.arange(6)
    lost = problem.losses_with_errors(capacities, triggers, 0.3, 3, np.random.default_rng(1))
    shape = (3, 1 if aggregate == "worst" else 6, 16)
    errors = np.broadcast_to(np.random.default_rng(1).uniform(0.7, 1.3, shape), (3, 6, 16))
    expected = [[lost_by_reference(capacities * e, t) for t, e in enumerate(row)] for row in errors]
    assert_array_equal(lost, expected)
    assert lost.std(axis=0).any()


def test_an_exact_fit_fails_with_errors_in_the_objective_and_under_stress():
    fitted = run_search("shed-search", build(max_cost=3), 300)
    problem = build(max_cost=3, capacity_error=0.05)
    scored = problem.evaluate(np.tile(fitted.solution, (2, 1))).objective
    tested, metrics = capacities_off(build(), fitted.solution, np.random.default_rng(0))
    assert scored[0] == scored[1] > fitted.objective + 0.1
    assert tested == pytest.approx(scored[0], rel=0.15)
    assert tested == pytest.approx(0.8 * metrics["vulnerability"] + 0.2 * metrics["cost"])


def test_a_sample_of_triggers_estimates_their_mean_without_bias():
    rng = np.random.default_rng(0)
    loads = rng.pareto(1, 200)
    samples = [representatives(np.arange(200), loads, 20, rng) for _ in range(400)]
    assert all(len(set(nodes)) == 20 and loads.argmax() in nodes for nodes, _ in samples)
    estimates = [loads[nodes] @ weights for nodes, weights in samples]
    assert np.mean(estimates) == pytest.approx(loads.mean(), rel=0.02)


@given(st.integers(0, 999))
def test_a_harm_is_the_difference_that_one_nodes_fate_makes(seed):
    rng, problem = np.random.default_rng(seed), build()
    capacities, trigger = problem.capacities(rng.uniform(0, 1.5, 16)), seed % 16
    ratios, lost, harms = reverse_fates(problem.cascades, trigger, problem.loads, capacities, rng)
    assert lost.sum() == lost_by_reference(capacities, trigger)
    reversed_nodes = np.flatnonzero(~np.isnan(harms))
    assert 0 < len(reversed_nodes) <= REVERSALS
    for node in reversed_nodes[:2]:
        changed = capacities.copy()
        changed[node] = np.inf if lost[node] else 0.9999 * ratios[node] * problem.loads[node]
        difference = lost_by_reference(changed, trigger) - lost.sum()
        assert harms[node] == (-difference if lost[node] else difference)


def test_a_sample_depends_on_its_number_and_not_on_its_batch():
    problem = build(triggers="all", capacity_error=0.5)
    batch = Batch(np.full((6, 16), 0.1), probe=REVERSED_FATES, samples=np.arange(0, 96, 16))
    whole = np.array(problem.score(batch).findings)
    assert_array_equal(np.array(problem.score(batch[4:]).findings), whole[4:])
    assert len({row.tobytes() for row in whole}) > 1


def test_the_budget_goes_to_the_load_whose_harm_is_worth_it():
    levels = Levels(build(omega=1, max_cost=1.2 / 16, capacity_error=0.05))
    ratios, harms = np.zeros((1, 16)), np.zeros(16)
    ratios[0, :3], harms[:3] = [2.0, 2.0, 1.0], [1, 10, 1]
    tolerances = levels.best_tolerances(levels.exposure(ratios, harms))
    assert_allclose(tolerances[:3], [0, 2 / 0.95 - 1, 1 / 0.95 - 1], rtol=0.01)
    assert not tolerances[3:].any()


@pytest.mark.parametrize(("aggregate", "share"), [("mean", 0.75), ("worst", 0.8)])
@pytest.mark.slow
def test_auto_beats_uniform_and_its_own_first_guess_on_fresh_draws(aggregate, share):
    grid = NETWORKS["ieee"](buses=57).build(None)
    settings = {"omega": 1, "max_cost": 0.5, "aggregate": aggregate, "error_draws": 6, **ROBUST}
    problem = make_problem("cascade-capacity", grid, **settings)
    guess, search = (run_search("auto", problem, limit) for limit in (10, 1500))
    assert search.optimizer.metrics()["chosen"] == "marginal-harm"
    assert search.violation == 0
    plans = np.array([np.full(57, 0.5), guess.solution, search.solution])
    uniform, guessed, ours = (
        make_problem("cascade-capacity", grid, 99, **settings).evaluate(plans).objective
    )
    assert ours < min(share * uniform, guessed)


@pytest.mark.parametrize("settings", [ROBUST, {"triggers": "all"}, {"capacity_error": 0.9}])
def test_the_specialist_conforms(settings):
    case = Case(OPTIMIZERS["marginal-harm"], build(error_draws=2, **settings), evaluations=75)
    for check in CHECKS.values():
        check(case)


@pytest.mark.parametrize("generations", [1, 3, 4, 5, 12])
def test_a_limit_on_generations_ends_with_a_scored_plan(generations):
    problem = build(error_draws=1, **ROBUST)
    search = Search(make_optimizer("auto", problem, {"generations": generations})).run()
    assert search.generations <= generations
    assert search.objective == problem.evaluate(search.solution[np.newaxis]).objective[0]


def test_bad_settings_are_refused():
    for triggers in (0, "every", 1.5, True):
        with pytest.raises(ValidationError):
            build(triggers=triggers)
    with pytest.raises(InputError, match="either `triggers` or `trigger_nodes`"):
        build(triggers="all", trigger_nodes=[1])
    with pytest.raises(InputError, match="Use auto or marginal-harm"):
        run_search("shed-search", build(**ROBUST), 10)


def test_the_exact_fit_gets_a_warning_that_names_its_cure_and_the_cure_works():
    graph, stop = nx.barabasi_albert_graph(60, 2, seed=0), {"evaluations": 500}
    problem = {"type": "cascade-capacity", "max_cost": 0.5}
    (warning,) = netopt_ray.solve(graph, problem, stop=stop).warnings
    assert "beats uniform-tolerance on the objective, but does worse if any one node" in warning
    assert "`triggers: all` and `capacity_error: 0.05`" in warning
    cured = netopt_ray.solve(graph, {**problem, **ROBUST, "error_draws": 4}, stop=stop)
    assert cured.warnings == []
    assert (cured.stress["objective"] < cured.stress["baseline"]).all()
