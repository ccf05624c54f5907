"""Under terms, proofs stay true and the specialists still find the optimum of small cases."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize

import netopt_ray as netopt
from tests.decisions.cases import ITEMS, KITE, random_terms
from tests.helpers import make_problem, network_of, run_search
from tests.models.removal import reference


def feasible_plans(case):
    free = [item for item in ITEMS[case.over] if item not in (*case.exclude, *case.keep)]
    for extra in range(9):
        for plan in ([*case.keep, *more] for more in itertools.combinations(free, extra)):
            spent = sum(case.costs.get(item, 1) for item in plan)
            if plan and (len(plan) == case.count if case.count else spent <= case.budget + 1e-9):
                yield plan


def plain_objective(case, plan):
    if case.name == "pinning-drivers":
        gains = np.diag([10 * (node in plan) for node in KITE])
        values = np.linalg.eigvalsh(nx.laplacian_matrix(KITE).toarray() + gains)
        return values[-1] / values[0]
    rest = KITE.copy()
    (rest.remove_nodes_from if case.over == "nodes" else rest.remove_edges_from)(plan)
    return reference.MEASURES[case.more.get("measure", "pairs")](rest)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("name", "specialist"),
    [
        ("pinning-drivers", "swap-search"),
        ("critical-nodes", "removal-search"),
        ("critical-links", "removal-search"),
    ],
)
def test_a_choice_agrees_with_enumeration(name, specialist, seed):
    case = random_terms(name, seed)
    optimum = pytest.approx(min(plain_objective(case, plan) for plan in feasible_plans(case)))
    proven = netopt.solve(KITE, case.problem, "exhaustive", stop={"evaluations": 10**5})
    assert (proven.objective, proven.metrics["proven_optimal"]) == (optimum, 1)
    found = netopt.solve(KITE, case.problem, specialist, stop={"evaluations": 600}, cpus=1)
    assert found.objective == optimum


@pytest.mark.parametrize("seed", range(4))
def test_the_gains_of_kept_drivers_are_optimized_too(seed):
    case = random_terms("pinning-joint", seed)
    best = netopt.solve(KITE, case.problem, stop={"evaluations": 400}, cpus=1)
    gains = netopt.solve(KITE, {"type": "pinning-gains", "nodes": list(best.values)})
    assert best.objective == pytest.approx(gains.objective, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_cascades_bound_holds_and_its_search_beats_many_random_plans(seed):
    rng, graph = (
        np.random.default_rng(seed),
        nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=seed),
    )
    nodes = rng.permutation(14).tolist()
    terms = {
        "cost": dict(enumerate(rng.uniform(0.2, 5, 14).tolist())),
        "exclude": nodes[:2],
        "keep": dict.fromkeys(nodes[2:4], 0.4),
        "budget": 14,
    }
    problem = make_problem("cascade-capacity", network_of(graph), omega=0.9, **terms)
    search = run_search("shed-search", problem, 1500)
    # The best plans give most nodes nothing.
    weights = rng.random((3000, 14)) * (rng.random((3000, 14)) < 0.6)
    others = problem.evaluate(np.array([problem.space.shared(row) for row in weights]))
    assert not others.violation.any()
    assert 0 < search.optimizer.metrics()["lower_bound"] <= search.objective
    assert search.objective <= others.objective.min()


@pytest.mark.parametrize("seed", range(3))
def test_the_epidemics_descent_ends_where_a_general_solver_gains_nothing(seed):
    case = random_terms("epidemic-weights", seed)
    settings = {name: value for name, value in case.problem.items() if name != "type"}
    problem = make_problem(case.name, network_of(KITE), **settings)
    search, space = run_search("adjoint", problem, 3000), problem.space

    def scored(plan):
        scores = problem.probe("gradient", plan[None])
        return scores.objective[0], scores.detail[0]

    def unspent(plan):
        return case.budget - problem.plans.costs(plan[None])

    polished = minimize(
        scored,
        search.solution,
        jac=True,
        bounds=list(zip(space.lower, space.upper, strict=True)),
        constraints={"type": "ineq", "fun": unspent},
    )
    assert search.objective == pytest.approx(polished.fun, rel=1e-3)


@pytest.mark.parametrize("name", ["critical-nodes", "critical-links", "immunization"])
def test_a_plan_scores_the_same_whether_or_not_some_of_it_is_kept(name):
    case = random_terms(name, 0)
    best = netopt.solve(KITE, case.problem, stop={"evaluations": 100})
    case.keep = {}
    assert netopt.score(KITE, case.problem, best).objective == best.objective


def test_local_search_finds_a_plugins_best_allocation_and_order():
    worth = 1 + np.sin(np.arange(10)) ** 2
    # Σ worth / (1 + x) is least where 1 + x is in proportion to the root of the worth.
    best = netopt.solve(
        KITE, {"type": "lab-allocate-nodes", "budget": 10}, stop={"evaluations": 3000}
    )
    assert best.metrics["chosen"] == "local-search"
    assert best.objective == pytest.approx(np.sqrt(worth).sum() ** 2 / 20, rel=1e-5)
    best = netopt.solve(KITE, "lab-order-nodes", stop={"evaluations": 3000})
    assert best.objective == pytest.approx(-(np.sort(worth)[::-1] / np.arange(1, 11)).sum())
