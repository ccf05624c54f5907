import pickle
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netopt_ray.core.batch import Batch
from netopt_ray.core.search import Search
from netopt_ray.core.state import dump_state, load_state
from netopt_ray.models.cascade.probes import TRACES
from netopt_ray.models.cascade.shed_search.shed_sets import ShedSet
from tests.helpers import make_optimizer, make_problem, network_of, run_search
from tests.models.cascade import reference

GRAPH = nx.barabasi_albert_graph(60, 2, seed=5)


def problem_on(graph=GRAPH, **settings):
    return make_problem("cascade-capacity", network_of(graph), **settings)


def plan_of(problem, probed, margin=0.0):
    return ShedSet(
        problem, TRACES.findings(problem.score(Batch(probed[None], probe=TRACES)))[0], margin
    )


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 0.25]))
def test_a_plan_predicts_the_cascades_of_its_allocations(seed, triggers, margin):
    graph = nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=seed)
    problem = problem_on(graph, triggers=triggers, max_cost=1000)
    probed = np.random.default_rng(seed).lognormal(0.5, 1, 40)
    plan = plan_of(problem, probed, margin)
    for allocation in (plan.tolerances, plan.generous):
        assert (plan_of(problem, allocation).survives == plan.survives).all()
    assert problem.evaluate(plan.tolerances[None]).objective[0] == plan.objective
    assert margin or (plan.tolerances <= probed + 1e-8).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"max_cost": 0.3},
        {"max_cost": 0.03},
        {"max_cost": 0.3, "omega": 1},
        {"max_cost": 0.3, "omega": 0.05},
        {"max_cost": 0.4, "triggers": 3},
        {"max_cost": 0.4, "triggers": 3, "aggregate": "worst"},
    ],
)
def test_it_beats_uniform_and_rescores_by_networkx(settings):
    problem = problem_on(**settings)
    search = run_search("shed-search", problem, 300)
    triggers = reference.most_loaded(GRAPH, problem.settings.triggers)
    omega, worst = problem.settings.omega, "aggregate" in settings
    rescored = reference.objective(GRAPH, search.solution, omega, triggers, worst)
    assert search.objective == pytest.approx(rescored, rel=1e-12)
    assert sum(search.solution) / 60 <= settings["max_cost"]
    assert search.objective < 0.9 * run_search("uniform-tolerance", problem, 1).objective
    assert 0 < search.optimizer.metrics()["lower_bound"] <= search.objective


@pytest.mark.parametrize("evaluations", [1, 2, 3, 4, 5, 20, 37])
def test_any_limit_is_kept_and_gives_at_least_uniform(evaluations):
    problem = problem_on(max_cost=0.3)
    search = run_search("shed-search", problem, evaluations)
    assert (search.evaluations, search.violation) == (evaluations, 0)
    assert search.objective <= run_search("uniform-tolerance", problem, 1).objective


@pytest.mark.parametrize(("seed", "budget"), [(0, 0.1), (1, 0.2), (2, 0.4), (3, 0.15)])
def test_it_matches_the_best_of_all_shed_sets(seed, budget):
    problem = problem_on(nx.barabasi_albert_graph(11, 2, seed=seed), max_cost=budget)
    plans = [plan_of(problem, np.array(probed)) for probed in product([0.0, 1e3], repeat=11)]
    best = min(plan.objective for plan in plans if plan.affordable)
    search = run_search("shed-search", problem, 500)
    assert search.optimizer.lower_bound <= search.objective <= best + 1e-12


def test_it_stops_at_a_proven_optimum():
    search = run_search("shed-search", problem_on(omega=1, max_cost=5), 10_000)
    assert search.evaluations < 50
    assert search.objective == pytest.approx(search.optimizer.lower_bound, abs=1e-8)


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.star_graph(5), nx.cycle_graph(9)])
@pytest.mark.parametrize(("budget", "margin"), [(0, 0), (1e-6, 0.5), (0.5, 0), (0.5, 0.5)])
def test_small_networks_and_empty_budgets(graph, budget, margin):
    search = run_search("shed-search", problem_on(graph, max_cost=budget), 100, margin=margin)
    assert search.violation == 0
    assert search.objective == pytest.approx(reference.objective(graph, search.solution))


def test_a_margin_covers_each_survivor_and_withstands_noise():
    problem = problem_on(max_cost=1.5, noise=1, noise_draws=20)
    tight, safe = (run_search("shed-search", problem, 300, margin=m) for m in (0, 0.25))
    capacities = problem.capacities(safe.solution)
    borne, fatal = problem.cascades.trace(problem.triggers[0], capacities)
    assert (capacities >= 1.25 * borne * (1 - 1e-9))[np.isinf(fatal)].all()
    assert safe.optimizer.metrics()["margin_kept"] == 1
    noisy = [problem.metrics(search.solution)["noisy_vulnerability"] for search in (tight, safe)]
    assert noisy[1] < noisy[0] / 2


def test_a_margin_that_the_budget_cannot_buy_is_reported():
    search = run_search("shed-search", problem_on(max_cost=0.8), 100, margin=50)
    assert search.solution.tolist() == [0.8] * 60
    assert search.optimizer.metrics()["margin_kept"] == 0


def test_a_saved_search_goes_on_unchanged():
    problem = problem_on(max_cost=0.15, triggers=2)
    whole = run_search("shed-search", problem, 700)
    search = Search(make_optimizer("shed-search", problem, {"evaluations": 700}))
    while not search.done:
        search.step(problem.score)
        if search.generations < 5 or search.generations % 9 == 0:
            search = load_state(dump_state(search, problem), problem)
    assert whole.optimizer.cycle >= 1
    assert pickle.loads(pickle.dumps(search)).history == whole.history
    assert search.solution.tolist() == whole.solution.tolist()


def test_the_best_known_allocation_is_reached(real_networks):
    problem = problem_on(nx.read_edgelist(real_networks / "ba500-b.edges"), max_cost=0.5)
    stop = {"evaluations": 20_000, "target": 0.098645}
    assert Search(make_optimizer("shed-search", problem, stop)).run().reached_target
