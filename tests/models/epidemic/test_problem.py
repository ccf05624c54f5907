import dataclasses
import math

import networkx as nx
import numpy as np
import pytest
from pydantic import ValidationError

from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from tests.helpers import make_problem, network_of, run_search
from tests.models.epidemic import reference

SCALE_FREE = nx.barabasi_albert_graph(20, 5, seed=1)
SPARSE = nx.barabasi_albert_graph(61, 2, seed=2)
SPREAD = np.random.default_rng(0).random((3, 20))


def build(graph=SCALE_FREE, weighted=False, **settings):
    """Rates given as arrays become node attributes."""
    columns = {name: value for name, value in settings.items() if isinstance(value, np.ndarray)}
    attributes = {name: tuple(map(str, values.tolist())) for name, values in columns.items()}
    network = dataclasses.replace(network_of(graph, weighted), attributes=attributes)
    return make_problem("epidemic-weights", network, **settings | {name: name for name in columns})


def schedule_of(problem, candidate):
    """Rebuild the matrices from the rows that a user gets."""
    nodes = problem.network.node_count
    (rows,) = problem.variables(candidate)
    schedule = np.zeros((problem.settings.intervals, nodes, nodes))
    schedule[rows.step, rows.target, rows.source] = rows.value
    return schedule


def rates_of(settings):
    return {name: settings[name] for name in ("beta", "gamma", "initial") if name in settings}


def one_seed(nodes):
    return np.eye(nodes)[0]


CASES = {
    "paper": (SCALE_FREE, {}),
    "stiff": (SCALE_FREE, {"beta": 4.0, "gamma": 3.0}),
    "dying out": (SCALE_FREE, {"beta": 1.0, "gamma": 20.0}),
    "never cured": (SCALE_FREE, {"gamma": 0.0}),
    "faint start": (SCALE_FREE, {"initial": 1e-9}),
    "all infected": (SCALE_FREE, {"initial": 1.0, "links": "existing"}),
    "one seed": (SCALE_FREE, {"initial": one_seed(20)}),
    "per node": (SCALE_FREE, dict(zip(["beta", "gamma", "initial"], SPREAD**3, strict=True))),
    "two nodes": (nx.path_graph(2), {"beta": 3.0}),
    "one full tile": (nx.cycle_graph(24), {}),
    "three tiles": (nx.cycle_graph(49), {}),
    "sparse": (SPARSE, {"links": "existing"}),
    "hub": (nx.star_graph(120), {"links": "existing"}),
    "front": (nx.path_graph(40), {"links": "existing", "beta": 3.0, "initial": one_seed(40)}),
    "directed": (nx.gnp_random_graph(40, 0.06, 1, True), {"links": "existing", "beta": 1.5}),
}


@pytest.mark.parametrize("case", CASES)
def test_objective_and_cost_agree_with_solve_ivp(case):
    graph, settings = CASES[case]
    problem = build(graph, intervals=4, budget=0, **settings)
    on_and_off = np.repeat([1, 0, 0, 1], problem.block_size) * problem.plans.unadapted
    random = problem.space.sample(np.random.default_rng(1), 1)[0]
    candidates = np.array([random, on_and_off])
    scores = problem.evaluate(candidates)
    for candidate, objective, cost in zip(
        candidates, scores.objective, scores.violation, strict=True
    ):
        schedule = schedule_of(problem, candidate)
        expected = reference.objective(schedule, tolerance=1e-9, **rates_of(settings))
        assert objective == pytest.approx(expected, rel=1e-6)
        assert cost == pytest.approx(reference.cost(graph, schedule), rel=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_gradient_agrees_with_finite_differences(case):
    graph, settings = CASES[case]
    problem = build(graph, intervals=3, **settings)
    rng = np.random.default_rng(2)
    points = rng.uniform(0.1, 0.9, (2, problem.space.dimensions))
    change = 1e-6 * rng.random(points.shape)
    probed, plain = problem.probe("gradient", points), problem.evaluate(points)
    rise = problem.evaluate(points + change).objective - problem.evaluate(points - change).objective
    np.testing.assert_allclose((probed.detail * change).sum(axis=1), rise / 2, rtol=1e-5)
    np.testing.assert_array_equal(probed.objective, plain.objective)
    np.testing.assert_array_equal(probed.violation, plain.violation)


def test_gradient_is_that_of_the_true_model_at_an_equilibrium():
    problem = build(links="existing")
    point = 0.9 * problem.plans.unadapted
    change = np.zeros(len(point))
    change[-2 * problem.block_size :] = 1e-3
    ends = [reference.objective(schedule_of(problem, point + sign * change)) for sign in (1, -1)]
    gradient = problem.probe("gradient", point[np.newaxis]).detail[0]
    assert gradient @ change == pytest.approx((ends[0] - ends[1]) / 2, rel=5e-3)


def test_a_node_cut_off_from_the_only_seed_has_a_finite_gradient():
    problem = build(beta=20.0, initial=one_seed(20))
    links = problem.model.links
    candidate = np.tile(links.sources != 0, 9).astype(float)
    scores = problem.probe("gradient", candidate[np.newaxis])
    assert scores.objective[0] == pytest.approx((1 - math.exp(-0.15 * 9)) / 0.15, rel=1e-6)
    assert np.isfinite(scores.detail).all()
    assert scores.detail[0, candidate == 0].min() > 1e6


def test_nobody_infected_costs_nothing():
    problem = build(initial=0)
    assert problem.evaluate(problem.plans.unadapted[np.newaxis]).objective[0] == 0


def test_a_link_infects_its_target_at_the_rate_of_its_source():
    graph = nx.DiGraph([("a", "b", {"weight": 0.5})])
    beta, initial = np.array([2.0, 7.0]), np.array([1.0, 0.0])
    problem = build(graph, True, beta=beta, gamma=0, initial=initial, intervals=2)
    # p of b is 1 − exp(−t), whose root has this integral.
    root = math.sqrt(1 - math.exp(-2))
    expected = 2 + 2 * (math.atanh(root) - root)
    assert run_search("no-adaptation", problem, 1).objective == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", ["paper", "one seed", "sparse"])
def test_scores_are_the_same_bits_alone_in_a_batch_and_as_patches(case):
    graph, settings = CASES[case]
    problem, rng = build(graph, budget=1, **settings), np.random.default_rng(3)
    base = problem.space.sample(rng, 1)[0]
    base.flags.writeable = False
    columns = rng.permutation(len(base))[:100]
    patches = Batch(rng.random((100, 11)).T, base, columns)
    whole = problem.evaluate(np.asfortranarray(patches.whole()))
    alone = [problem.evaluate(row[np.newaxis]) for row in patches.whole()[::-1]][::-1]
    assert len(set(whole.objective)) == 11
    for scores in (problem.score(patches), whole.concatenate(alone)):
        np.testing.assert_array_equal(scores.objective, whole.objective)
        np.testing.assert_array_equal(scores.violation, whole.violation)


def test_series_and_metrics_follow_the_epidemic():
    problem = build(intervals=4)
    candidate = np.repeat([0.5, 1, 0, 0], problem.block_size) * problem.plans.unadapted
    schedule = schedule_of(problem, candidate)
    means = reference.simulate(schedule)[1].mean(axis=1)
    infected, total = problem.series(candidate)
    assert (infected.name, total.name) == ("infected", "total_weight")
    at_whole_times = np.interp(range(5), infected.x, infected.value)
    np.testing.assert_allclose(at_whole_times, [0.153, *means], rtol=1e-6)
    assert (total.x.tolist(), total.value.tolist()) == ([0, 1, 2, 3], [75, 150, 0, 0])
    expected = {"cost": 337.5, "final_infected": means[3], "peak_infected": means[1]}
    assert problem.metrics(candidate) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("links", ["all", "existing"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_rows_encode_to_the_same_candidate(links, share):
    problem, rng = build(nx.florentine_families_graph(), links=links), np.random.default_rng(4)
    candidate = problem.space.sample(rng, 1)[0] * (rng.random(problem.space.dimensions) < share)
    (rows,) = problem.variables(candidate)
    labels = np.array(problem.network.labels)
    keys = zip(labels[rows.source], labels[rows.target], rows.step, strict=True)
    assert len(rows.value) == max(1, np.count_nonzero(candidate))
    np.testing.assert_array_equal(
        problem.encode(dict(zip(keys, rows.value, strict=True))), candidate
    )


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({(0, 1): 0.5}, "source, target, step"),
        ({(0, 1, 0): "much"}, "source, target, step"),
        ({(0, 7, 0): 0.5}, "no node '7'"),
        ({(0, 1, 9): 0.5}, "from 0 to 8"),
        ({(0, 1, 0.5): 0.5}, "whole numbers"),
        ({(0, 1, 0): 1.5}, "weights are from 0 to 1"),
        ({(0, 1, 0): math.nan}, "weights are from 0 to 1"),
        ({(1, 1, 0): 0.5}, "to itself"),
        ({(0, 2, 0): 0.5}, "links: all"),
        ([0.5, 0.5], "36 weights"),
    ],
)
def test_a_faulty_solution_is_refused(answer, message):
    with pytest.raises(InputError, match=message):
        build(nx.path_graph(3), links="existing").encode(answer)


def test_weights_above_one_need_rescaling():
    graph = nx.Graph([(0, 1, {"weight": 8}), (1, 2, {"weight": 2})])
    with pytest.raises(InputError, match=r"'0' to '1' weighs 8.*rescale: true"):
        build(graph, True)
    problem = build(graph, True, rescale=True, links="existing", intervals=1)
    assert problem.plans.unadapted.tolist() == [1, 1, 0.25, 0.25]


@pytest.mark.parametrize(
    ("graph", "settings", "message"),
    [
        (nx.path_graph(2000), {}, "about 7 GiB of memory. Set `links: existing`"),
        (nx.empty_graph(3), {}, "at least one edge"),
        (SCALE_FREE, {"beta": 1e308}, "^beta: .*unit of time"),
        (SCALE_FREE, {"gamma": 1e6}, "^gamma: .*unit of time"),
        (SCALE_FREE, {"beta": "risk"}, "no node attribute 'risk'"),
        (SCALE_FREE, {"gamma": -SPREAD[0]}, "node '0' has .* 0 or more"),
        (SCALE_FREE, {"initial": 1 + SPREAD[0]}, "from 0 to 1"),
    ],
)
def test_what_cannot_work_is_refused(graph, settings, message):
    with pytest.raises(InputError, match=message):
        build(graph, **settings)


def test_a_large_need_of_memory_is_told_in_advance():
    assert build(SCALE_FREE).notes == ()
    (note,) = build(nx.path_graph(1001), links="existing", intervals=6000).notes
    assert note == "Each run of 12,000,000 variables needs about 2 GiB of memory."


@pytest.mark.parametrize("settings", [{"beta": -1}, {"gamma": "inf"}, {"initial": 1.5}])
def test_rates_out_of_range_are_refused(settings):
    with pytest.raises(ValidationError, match="must be"):
        build(**settings)


def test_a_number_written_as_text_is_a_number():
    assert build(initial="1e-3").settings.initial == 0.001


@pytest.mark.parametrize("budget", [0, 1e-25, 1e-9, 33.3, 700])
def test_constant_adaptation_spends_the_budget_in_any_order_of_summing(budget):
    problem = build(budget=budget)
    search = run_search("constant-adaptation", problem, 1)
    costs = (search.solution - problem.plans.unadapted) ** 2
    assert search.violation == 0
    assert max(sum(costs.tolist()), math.fsum(costs), costs[::-1].sum()) <= budget
    assert costs.sum() == pytest.approx(budget, rel=1e-8, abs=1e-24)


def test_an_ample_budget_cuts_every_link():
    search = run_search("constant-adaptation", build(budget=1e6), 1)
    assert not search.solution.any()
    decay = (1 - math.exp(-0.15 * 9)) / 0.15
    assert search.objective == pytest.approx(20 * math.sqrt(0.153) * decay, rel=1e-6)


def test_baselines_on_the_published_instance(real_networks):
    problem = build(nx.read_edgelist(real_networks / "ba20.edges"))
    assert round(run_search("no-adaptation", problem, 1).objective, 5) == 164.24677
    constant = run_search("constant-adaptation", problem, 1)
    assert round(constant.objective, 5) == 133.29267
    assert round(constant.optimizer.metrics()["adaptation_ratio"], 4) == 0.3236
