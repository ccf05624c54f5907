import dataclasses
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.core.first_stage import FirstStage
from tests.helpers import make_problem, network_of
from tests.models.pinning.networks import PAPER_DRIVERS, ieee, rescore

SETTINGS = {
    "pinning-drivers": {"drivers": 4, "exclude": [1, 6]},
    "pinning-gains": {"nodes": PAPER_DRIVERS},
    "pinning-joint": {"drivers": 4, "exclude": [1, 6]},
    "pinning-weights": {"nodes": PAPER_DRIVERS},
}
TWO_PARTS = network_of(nx.disjoint_union(nx.path_graph(3), nx.path_graph(3)))


def score(problem, answer):
    return problem.evaluate(problem.encode(answer)[None]).objective[0]


def test_the_papers_figures_on_ieee_30():
    drivers = make_problem("pinning-drivers", ieee(30), drivers=4)
    assert score(drivers, PAPER_DRIVERS) == pytest.approx(43.188997, abs=1e-6)
    metrics = drivers.metrics(drivers.encode(PAPER_DRIVERS))
    assert metrics["lambda_max"] / metrics["lambda_min"] == pytest.approx(43.188997)
    degrees = [metrics[f"{group}_degree"] for group in ("driver", "hub", "network")]
    assert degrees == pytest.approx([4.5, 5.5, 82 / 30])
    assert metrics["hub_overlap"] == 0.5

    gains = make_problem("pinning-gains", ieee(30), nodes=[27, 2, 10, 15])
    paper = {2: 5.93, 10: 4.06, 15: 6.49, 27: 6.38}
    assert score(gains, paper) == pytest.approx(35.497696, abs=1e-6)
    assert score(gains, [6.38, 5.93, 4.06, 6.49]) == score(gains, paper)
    assert score(make_problem("pinning-joint", ieee(30), drivers=4), paper) == score(gains, paper)
    assert gains.metrics(gains.encode(paper))["unoptimized"] == pytest.approx(43.188997)


@pytest.mark.parametrize(("buses", "count"), [(14, 2), (30, 4), (57, 8), (118, 17), (300, 42)])
def test_a_share_rounds_to_the_papers_counts(buses, count):
    assert make_problem("pinning-drivers", ieee(buses), driver_share=0.14).space.k == count


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", SETTINGS)
def test_scores_rows_and_probes_agree_with_the_reference(kind, weighted):
    rng, network = np.random.default_rng(0), ieee(30)
    if weighted:
        network = dataclasses.replace(network, weights=rng.uniform(0.1, 5, network.edge_count))
    problem = make_problem(kind, network, **SETTINGS[kind])
    candidates = problem.space.sample(rng, 10)
    candidates.flags.writeable = False
    scores = problem.evaluate(candidates).objective
    np.testing.assert_allclose(scores, [rescore(problem, row) for row in candidates], rtol=1e-9)
    for probe in problem.probes:
        probed = problem.probe(probe, candidates[:2])
        np.testing.assert_array_equal(probed.objective, scores[:2])
        np.testing.assert_array_equal(
            problem.probe(probe, candidates[1:2]).detail, probed[1].detail
        )

    rows, labels = problem.variables(candidates[0])[0], np.array(network.labels)
    if rows.kind == "gain":
        keys = labels[rows.node]
        assert not {"1", "6"} & {*keys}
    else:
        keys = zip(labels[rows.target], labels[rows.source], strict=True)
    answer = dict(reversed([*zip(keys, rows.value, strict=True)]))
    np.testing.assert_array_equal(problem.encode(answer), candidates[0])


@pytest.mark.parametrize("kind", ["pinning-gains", "pinning-weights"])
def test_the_gradient_matches_finite_differences(kind):
    problem = make_problem(kind, ieee(30), nodes=PAPER_DRIVERS)
    point = np.random.default_rng(1).uniform(1, 5, problem.space.dimensions)
    steps = 1e-3 * np.eye(len(point))
    ahead, behind = (problem.evaluate(point + sign * steps).objective for sign in (1, -1))
    scores = problem.probe("gradient", np.array([point, 0 * point]))
    np.testing.assert_allclose(scores.detail[0], (ahead - behind) / 2e-3, atol=1e-4)
    assert scores.objective[1] == np.inf
    assert not scores.detail[1].any()


def test_an_uncontrolled_part_scores_inf():
    drivers = make_problem("pinning-drivers", TWO_PARTS, drivers=2)
    assert score(drivers, [0, 1]) == np.inf > score(drivers, [0, 3])
    assert score(make_problem("pinning-joint", TWO_PARTS, drivers=2), {0: 5, 3: 0}) == np.inf
    weights = make_problem("pinning-weights", TWO_PARTS, nodes=[0, 3])
    assert score(weights, {(0, 1): 1, (1, 2): 1, (3, 4): 1}) == np.inf


def test_the_first_stage_gets_only_its_own_settings():
    gains = make_problem("pinning-gains", ieee(30), drivers=4, max_gain=7)
    assert gains.first_stage() == FirstStage({"type": "pinning-drivers", "drivers": 4}, "cat-swarm")
    with pytest.raises(InputError, match="not placed yet"):
        gains.evaluate(np.ones((1, 4)))
    gains.follow(np.array([26, 1, 9, 14]))
    assert gains.variables(np.ones(4))[0].node.tolist() == [1, 9, 14, 26]

    weights = make_problem("pinning-weights", ieee(30), gain=3, exclude=[5], placed_by="degree")
    first = {"type": "pinning-drivers", "driver_share": 0.05, "exclude": ["5"], "gain": 3}
    assert weights.first_stage() == FirstStage(first, "degree")
    assert make_problem("pinning-gains", ieee(30), nodes=[1]).first_stage() is None


def test_weight_metrics_on_a_small_tree():
    tree = network_of(nx.Graph([(0, 1), (0, 2), (0, 3), (3, 4), (3, 5)]))
    problem = make_problem("pinning-weights", tree, nodes=[0])
    weights = problem.encode({(0, 1): 1, (0, 2): 1, (0, 3): 4, (3, 4): 4, (3, 5): 4})
    assert problem.series(weights)[0].value.tolist() == [6, 1, 1, 12, 4, 4]
    expected = {"hub_weight": 3, "leaf_weight": 2.5, "light_hub_share": 0.5, "driver_strength": 6}
    assert expected.items() <= problem.metrics(weights).items()


def test_exclusion_by_attribute():
    marks = {"off": ("True", "no", None, "1", "0", " YES"), "kind": ("a",) * 6}
    network = dataclasses.replace(network_of(nx.path_graph(6)), attributes=marks)
    assert make_problem("pinning-drivers", network, exclude="off").plans.eligible.tolist() == [
        1,
        2,
        4,
    ]
    with pytest.raises(InputError, match="node '0' has 'a' for 'kind'"):
        make_problem("pinning-drivers", network, exclude="kind")


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("drivers", {"drivers": 7}, "7 are more than the network's 6 nodes"),
        ("joint", {"drivers": 1}, "2 components.*component: largest"),
        ("gains", {"drivers": 6, "exclude": [0]}, "5 nodes that `exclude` leaves"),
        ("drivers", {"drivers": 2, "exclude": [3, 4, 5]}, "component of node '3'"),
        ("drivers", {"drivers": 2, "exclude": [9]}, "no node '9'"),
        ("drivers", {"drivers": 2, "exclude": "4"}, "Write a list"),
        ("drivers", {"drivers": 2, "driver_share": 0.5}, "not both"),
        ("gains", {"nodes": [0, 1]}, "component of node '3' has no driver"),
        ("gains", {"nodes": [0, 3, 0]}, "names '0' twice"),
        ("weights", {"nodes": [0, 3], "placed_by": "degree"}, "leave out `placed_by`"),
    ],
)
def test_impossible_settings_are_refused(kind, settings, message):
    with pytest.raises(ValueError, match=message):
        make_problem(f"pinning-{kind}", TWO_PARTS, **settings)


def test_unsuitable_networks_are_refused():
    with pytest.raises(InputError, match="directed: false"):
        make_problem("pinning-drivers", network_of(nx.path_graph(3, nx.DiGraph)))
    path = network_of(nx.path_graph(3))
    with pytest.raises(InputError, match="not negative"):
        make_problem("pinning-joint", dataclasses.replace(path, weights=np.array([1.0, -1])))
    with pytest.raises(InputError, match="2 components"):
        make_problem("pinning-drivers", dataclasses.replace(path, weights=np.array([1.0, 0])))
    with pytest.raises(InputError, match="at least one link"):
        make_problem("pinning-weights", network_of(nx.empty_graph(1)))


@pytest.mark.parametrize(
    ("kind", "answer", "message"),
    [
        ("pinning-drivers", [2, 2, 3, 4], "node '2' stands more than once"),
        ("pinning-drivers", [1, 2, 3, 4], "node '1' is excluded"),
        ("pinning-drivers", dict.fromkeys(PAPER_DRIVERS, 3), "has the gain 10"),
        ("pinning-drivers", 5, "list the nodes, each by its label"),
        ("pinning-gains", [1, 2, 3, 101], "between 0 and `max_gain`"),
        ("pinning-gains", [1, 2, 3, "many"], "must be numbers"),
        ("pinning-gains", [1, 2], "each of 4 drivers"),
        ("pinning-joint", PAPER_DRIVERS, "each chosen node to its gain"),
        ("pinning-weights", {(1, 30): 1}, "no link between '1' and '30'"),
        ("pinning-weights", {(1, 2): 1, (2, 1): 2}, "between '1' and '2' stands more than once"),
    ],
)
def test_bad_solutions_are_refused(kind, answer, message):
    with pytest.raises(InputError, match=message):
        make_problem(kind, ieee(30), **SETTINGS[kind]).encode(answer)


def test_planning_imports_nothing_heavy():
    script = """
import sys
from netopt_ray.core.network import Network
from netopt_ray.core.stop import Stop
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.registry import PROBLEMS
for kind, name in [("drivers", "exhaustive"), ("drivers", "closeness"), ("gains", "convex"),
                   ("weights", "convex"), ("joint", "swap-search")]:
    cls, optimizer = PROBLEMS["pinning-" + kind], OPTIMIZERS[name]
    problem = cls(cls.settings_type(), Network.from_edges("abc", [0, 1], [1, 2]))
    optimizer.check(optimizer.settings_type(), problem, Stop())
    assert problem.seconds_per_evaluation() > 0
assert not {"numba", "scipy", "cvxpy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
