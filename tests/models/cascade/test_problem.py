import pickle

import networkx as nx
import numpy as np
import pytest
from pydantic import ValidationError

from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from netopt_ray.models.cascade.probes import TRACES
from tests.helpers import make_problem, network_of, run_search
from tests.models.cascade import reference

GRAPH = nx.barabasi_albert_graph(40, 2, seed=3)


def problem_on(graph=GRAPH, seed=0, **settings):
    return make_problem("cascade-capacity", network_of(graph), seed, **settings)


@pytest.mark.parametrize(
    ("settings", "triggers"),
    [
        ({}, None),
        ({"triggers": 3}, reference.most_loaded(GRAPH, 3)),
        ({"triggers": 3, "aggregate": "worst"}, reference.most_loaded(GRAPH, 3)),
        ({"trigger_nodes": [7, "2"]}, [7, 2]),
    ],
)
def test_scores_are_those_of_networkx(settings, triggers):
    problem = problem_on(omega=0.6, max_cost=0.5, **settings)
    candidates = np.random.default_rng(0).random((4, 40)) * [[0], [0.5], [2], [6]]
    scores, worst = problem.evaluate(candidates), "aggregate" in settings
    expected = [reference.objective(GRAPH, row, 0.6, triggers, worst) for row in candidates]
    np.testing.assert_allclose(scores.objective, expected, rtol=1e-12)
    np.testing.assert_allclose(scores.violation, np.maximum(candidates.mean(axis=1) - 0.5, 0))
    assert (
        problem.score(Batch(candidates, probe=TRACES)).objective.tolist()
        == scores.objective.tolist()
    )


@pytest.mark.parametrize(
    ("name", "budget", "vulnerability", "objective"),
    [
        ("a", 0.2, 0.960, 0.8080),
        ("a", 0.5, 0.352, 0.3816),
        ("a", 1.0, 0.202, 0.3616),
        ("b", 0.2, 0.840, 0.7120),
        ("b", 0.5, 0.382, 0.4056),
    ],
)
def test_uniform_reference_values(real_networks, name, budget, vulnerability, objective):
    problem = problem_on(nx.read_edgelist(real_networks / f"ba500-{name}.edges"), max_cost=budget)
    search = run_search("uniform-tolerance", problem, 1)
    assert problem.metrics(search.solution)["vulnerability"] == vulnerability
    assert search.objective == pytest.approx(objective, abs=1e-12)


def test_a_score_depends_on_nothing_but_its_candidate():
    problem = problem_on(max_cost=0.5, triggers=2)
    candidates = problem.space.sample(np.random.default_rng(0), 9)
    together = problem.evaluate(np.asfortranarray(candidates)).objective
    alone = [problem_on(max_cost=0.5, triggers=2).evaluate(row[None]) for row in candidates]
    assert together.tolist() == [scores.objective[0] for scores in alone]
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.cascades.computed == 0
    assert copy.evaluate(candidates[::-1]).objective.tolist() == together[::-1].tolist()


def test_a_symmetric_network_is_triggered_at_its_first_node():
    assert problem_on(nx.grid_2d_graph(7, 9, periodic=True), triggers=2).triggers.tolist() == [0, 1]


def test_nodes_of_no_load_never_overload():
    assert problem_on(nx.complete_graph(5)).metrics(np.zeros(5))["vulnerability"] == 0.2


@pytest.mark.parametrize("budget", [0.0, 0.1, 0.3, 0.7, 1.1])
def test_the_space_starts_within_the_budget(budget):
    problem = problem_on(max_cost=budget)
    starts = problem.space.sample(np.random.default_rng(0), 20)
    assert not problem.evaluate(np.vstack([starts, np.full(40, budget)])).violation.any()
    assert problem.evaluate(np.full((1, 40), np.nextafter(budget, 9))).violation[0] > 0
    assert problem.space.upper.tolist() == [40 * budget] * 40


def test_metrics_and_series_of_a_ring():
    # Each node starts with a load of 3, and the path that is left peaks at 6.
    problem, solution = problem_on(nx.cycle_graph(7)), np.ones(7)
    assert problem.metrics(solution) == pytest.approx(
        {"vulnerability": 1 / 7, "cost": 1, "efficiency": 6 / 7, "noisy_vulnerability": 1 / 7}
    )
    series = {series.name: series.value.tolist() for series in problem.series(solution)}
    assert series == {"load": [3] * 7, "capacity": [6] * 7}
    assert np.isnan(problem.metrics(np.zeros(7))["efficiency"])


def test_noise_on_a_ring_has_the_expected_effect():
    problem = problem_on(nx.cycle_graph(7), noise=[0, 0.4, 1], noise_draws=2000)
    # Only node 3 is near its limit. It fails when its error is below -10%, and 4 nodes are lost.
    solution = np.array([9, 9, 9, 2 / 0.9 - 1, 9, 9, 9])
    curve = problem.series(solution)[-1]
    assert (curve.name, curve.x.tolist()) == ("noisy_vulnerability", [0, 0.4, 1])
    assert curve.value[0] == 1 / 7
    np.testing.assert_allclose(curve.value, (1 + 3 * curve.x / 4) / 7, atol=0.012)
    assert problem.metrics(solution)["noisy_vulnerability"] == curve.value.mean()


def test_noise_follows_the_seed_and_leaves_the_search_alone():
    solution = np.full(40, 0.8)
    single, listed = problem_on(noise=0.5), problem_on(noise=[0.1, 0.5])
    noisy = single.metrics(solution)["noisy_vulnerability"]
    assert noisy == single.series(solution)[-1].value[0]
    assert noisy == listed.series(solution)[-1].value[1]
    assert noisy != problem_on(seed=1, noise=0.5).metrics(solution)["noisy_vulnerability"]
    assert (
        single.evaluate(solution[None]).objective == problem_on().evaluate(solution[None]).objective
    )


def test_encode_inverts_variables():
    problem = problem_on(nx.path_graph(["a", "007", "c"]))
    (rows,) = problem.variables(np.array([0.5, 0, 2]))
    answer = dict(
        zip([problem.network.labels[node] for node in rows.node], rows.value, strict=True)
    )
    assert rows.kind == "tolerance"
    assert problem.encode(answer).tolist() == problem.encode([0.5, 0, 2]).tolist() == [0.5, 0, 2]
    assert problem.encode({"007": 1}).tolist() == [0, 1, 0]
    assert problem.encode(0.3).tolist() == [0.3] * 3


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"x": 1}, "no node 'x'"),
        ({3: -1}, "node '3' has the tolerance -1"),
        ({3: None}, "node '3' has no finite number"),
        ({3: 1, "3": 2}, "node '3' stands more than once"),
        ({3: "much"}, "must be numbers"),
        ([1, 2], "40 numbers"),
    ],
)
def test_bad_solutions_are_refused(answer, message):
    with pytest.raises(InputError, match=message):
        problem_on().encode(answer)


@pytest.mark.parametrize(
    ("network", "settings", "message"),
    [
        (network_of(nx.DiGraph(GRAPH)), {}, "directed: false"),
        (network_of(GRAPH, weighted=True), {}, "weighted: false"),
        (network_of(nx.disjoint_union(GRAPH, GRAPH)), {}, "component: largest"),
        (network_of(nx.path_graph(1)), {}, "at least 2 nodes"),
        (network_of(GRAPH), {"triggers": 41}, "at most 40"),
        (network_of(GRAPH), {"trigger_nodes": [99]}, "no node '99'"),
        (network_of(GRAPH), {"trigger_nodes": [1, 1]}, "twice"),
        (network_of(GRAPH), {"trigger_nodes": [1], "triggers": 2}, "either"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cure(network, settings, message):
    with pytest.raises(InputError, match=message):
        make_problem("cascade-capacity", network, **settings)


@pytest.mark.parametrize("noise", [-0.1, 1.5, [], [0.1, 2], [True], "some", float("nan")])
def test_noise_must_be_probabilities(noise):
    with pytest.raises(ValidationError, match="probability from 0 to 1") as refusal:
        problem_on(noise=noise)
    assert refusal.value.error_count() == 1
