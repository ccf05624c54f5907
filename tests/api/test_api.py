import pickle

import networkx as nx
import pytest

import netopt_ray as netopt

DRIVERS = {"type": "pinning-drivers", "drivers": 2}
PROBLEMS = [
    DRIVERS,
    {"type": "pinning-gains", "drivers": 2},
    {"type": "pinning-joint", "drivers": 2},
    {"type": "pinning-weights", "drivers": 2},
    {"type": "chaos-pinning", "drivers": 3, "horizon": 0.05},
    {"type": "cascade-capacity", "max_cost": 0.5},
    {"type": "epidemic-weights", "budget": 900, "links": "existing"},
]
STOP = {"evaluations": 300}


@pytest.fixture(scope="module")
def graph():
    """Its nodes are tuples, which are neither text nor numbers."""
    return nx.grid_2d_graph(3, 4)


def test_the_public_names_all_load():
    assert all(callable(getattr(netopt, name)) for name in netopt.__all__)
    assert not hasattr(netopt, "Driver")


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem["type"])
def test_solve_agrees_with_a_sweep_and_its_solution_scores_again(graph, problem, tmp_path):
    solved = netopt.solve(graph, problem, "particle-swarm", stop=STOP, seed=4, repeat=1)
    sweep = {"network": graph, "problem": problem, "optimizers": "particle-swarm", "stop": STOP}
    results = netopt.run_sweep({**sweep, "seed": 4, "repeats": 2}, tmp_path, ray=False)
    row = results.runs.iloc[1]
    assert (solved.objective, solved.evaluations, solved.feasible) == (row["objective"], 300, True)
    stored = results.solutions[results.solutions["run_id"] == row["run_id"]]
    for solution in (solved, stored):
        assert (
            netopt.score(graph, problem, solution, seed=4, repeat=1).objective == solved.objective
        )
    if problem["type"] not in ("pinning-gains", "pinning-weights"):
        again = netopt.score(graph, problem, solved.values, seed=4, repeat=1)
        assert again.objective == solved.objective


def test_a_solution_names_the_graphs_own_nodes(graph):
    solved = netopt.solve(graph, DRIVERS, "degree")
    assert solved.values == {(1, 1): 10, (1, 2): 10}
    assert netopt.score(graph, DRIVERS, [(1, 2), (1, 1)]).objective == solved.objective


def test_found_drivers_can_be_named_in_a_second_stage(graph):
    placed = netopt.solve(graph, DRIVERS, "degree")
    gains = netopt.solve(graph, {"type": "pinning-gains", "nodes": list(placed.values)})
    assert set(gains.values) == set(placed.values)
    assert gains.objective < gains.metrics["unoptimized"] == pytest.approx(placed.objective)


def test_a_graphs_weights_count_only_when_asked():
    graph = nx.karate_club_graph()
    bare = nx.Graph(graph.edges)
    plain, weighted = (
        netopt.score(g, DRIVERS, [0, 33]) for g in (graph, {"graph": graph, "weighted": True})
    )
    assert plain.objective == pytest.approx(netopt.score(bare, DRIVERS, [0, 33]).objective)
    assert weighted.objective != pytest.approx(plain.objective)


def test_a_problem_without_a_network():
    problem = {"type": "function", "name": "F1"}
    assert netopt.score(None, problem, [0.1]).objective == pytest.approx(-1)
    solved = netopt.solve(None, problem, "random", stop={"target": -0.99})
    assert solved.metrics["generations_to_target"] == solved.generations
    assert list(solved.values) == [0]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda g: netopt.solve(g, {**DRIVERS, "drivers": 13}), "12 nodes"),
        (lambda g: netopt.solve(g, {**DRIVERS, "gain": {"grid": [1, 2]}}), "make a sweep"),
        (lambda g: netopt.score(g, DRIVERS, [(1, 1), (9, 9)]), "no node"),
        (lambda g: netopt.score(None, "function", [7.0]), "within its bounds"),
        (lambda g: netopt.load_results("absent"), "holds no netopt results"),
    ],
)
def test_bad_input(graph, call, expected):
    with pytest.raises(netopt.InputError, match=expected):
        call(graph)


def test_a_solution_can_be_pickled_and_its_copy_says_how_to_test_it():
    best = netopt.solve(nx.path_graph(5), {"type": "pinning-drivers", "drivers": 2})
    assert list(best.stress.index) == ["driver-lost", "links-missing"]
    copy = pickle.loads(pickle.dumps(best))
    assert copy.values == best.values
    with pytest.raises(netopt.InputError, match="`score` again"):
        copy.plot()


@pytest.mark.parametrize("form", [str, lambda path: path])
def test_score_reads_a_plan_from_its_file(tmp_path, form):
    graph, problem = nx.path_graph(7), {"type": "critical-nodes", "remove": 1}
    plan = tmp_path / "plan.csv"
    plan.write_text("node\n3\n")
    assert netopt.score(graph, problem, form(plan)).objective == 6
    plan.write_text("node\n9\n")
    with pytest.raises(netopt.InputError, match=r"plan\.csv.*9"):
        netopt.score(graph, problem, form(plan))
