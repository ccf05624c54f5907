import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import netopt_ray as netopt
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from netopt_ray.decisions.reading import candidate_of
from netopt_ray.models.blackout.base_case import base_case
from netopt_ray.models.blackout.settings import FlowSettings
from netopt_ray.models.blackout.simulator import Simulator
from netopt_ray.models.blackout.stops import STOPS
from netopt_ray.models.blackout.stress import other_outages, shifted_loads
from netopt_ray.networks import NETWORKS
from netopt_ray.sweep.expansion import load_sweep
from tests.helpers import make_optimizer, make_problem, run_search
from tests.models.blackout.grids import case_of, grid_network, random_case, read_case, write_case
from tests.models.blackout.reference import Reference

# Three loads, each fed by two lines. To bear the loss of the other, a line lacks 10, 15 or 20 MW.
FEEDERS = case_of(
    [0, 30, 40, 50],
    [(1, 120, 200)],
    [(1, bus, 0.1, rating) for bus, rating in [(2, 20), (3, 25), (4, 30)] for _ in range(2)],
)
KIND = "grid-reinforcement"


def problem_on(case, **settings):
    return make_problem(KIND, grid_network(case), **settings)


def rescored(case, problem, plan, rows):
    plain = Reference(case, problem.settings.reserve)
    return np.array([max(plain.cascade(row, problem.plans.added(plan))[0], 0) for row in rows])


@pytest.mark.parametrize(("outages", "aggregate"), [(1, "mean"), (2, "mean"), (1, "worst")])
def test_the_objective_is_the_references_over_every_outage(outages, aggregate):
    case = random_case(1, buses=9)
    problem = problem_on(case, budget=60, outages=outages, aggregate=aggregate)
    found = run_search("auto", problem, 60)
    rows = itertools.combinations(problem.case.live, outages)
    shed = rescored(case, problem, found.solution, rows)
    assert found.objective == pytest.approx(shed.mean() if aggregate == "mean" else shed.max())
    assert found.objective < problem.metrics(found.solution)["unoptimized"]
    assert found.solution.sum() <= 60 + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_remembered_cascades_change_no_score(seed):
    problem = problem_on(random_case(seed), budget=300, outages=2, samples=60, load_error=0.02)
    rng, plan = np.random.default_rng(seed), np.zeros(problem.space.dimensions)
    scenarios, seen = problem.scenarios, set()
    for _ in range(25):
        plan[rng.integers(len(plan), size=2)] = rng.choice([0, 1, 5, 30], 2)
        every = np.arange(len(scenarios.unaided.shed))
        afresh = [
            cascades.shed for _, cascades in scenarios.simulate(every, problem.plans.added(plan))
        ]
        assert np.array_equal(problem.outcomes(plan).shed, np.concatenate(afresh))
        seen.add(problem.evaluate(plan[np.newaxis]).objective[0])
    assert len(seen) > 10
    assert pickle.loads(pickle.dumps(problem)).evaluate(plan[np.newaxis]).objective[0] in seen


def test_each_stop_ends_its_cascade_where_it_says():
    problem = problem_on(random_case(2), budget=500)
    nothing = np.zeros((1, problem.space.dimensions))
    stops = STOPS.findings(problem.score(Batch(nothing, probe=STOPS)))[0]
    assert len(stops.shed) > len(set(stops.scenario)) > 5
    for stop, (first, end) in enumerate(itertools.pairwise(stops.starts)):
        plan = nothing[0].copy()
        plan[stops.variable[first:end]] = stops.need[first:end]
        assert problem.outcomes(plan).shed[stops.scenario[stop]] == stops.shed[stop]


@pytest.mark.parametrize(
    ("settings", "plan"),
    [
        ({"budget": 9}, {1: 0}),
        ({"budget": 25}, {2: 10, 4: 15}),
        ({"budget": 36}, {4: 15, 6: 20}),
        ({"budget": 1000}, {2: 10, 4: 15, 6: 20}),
        ({"budget": 36, "exclude": [6]}, {2: 10, 4: 15}),
        ({"budget": 36, "costs": {4: 2}}, {2: 10, 6: 20}),
        ({"budget": 25, "aggregate": "worst"}, {6: 20}),
    ],
)
def test_auto_finds_the_best_plan_where_it_is_known(settings, plan, tmp_path):
    problem = {"type": KIND, "outages": [[1], [3], [5]], **settings}
    best = netopt.solve(write_case(tmp_path / "feeders.m", FEEDERS), problem)
    assert {branch: value for (_, _, branch), value in best.values.items()} == plan
    assert netopt.score(tmp_path / "feeders.m", problem, plan).objective == best.objective


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("proportional-rating", {}, [4, 4, 5, 5, 6, 6]),
        ("most-loaded", {"branches": 2}, [0, 0, 0, 0, 15, 15]),
        ("most-tripped", {}, [0, 20, 0, 10, 0, 0]),
    ],
)
def test_baselines(name, settings, expected):
    problem = problem_on(FEEDERS, budget=30, outages=[[1], [1, 3]])
    assert make_optimizer(name, problem, **settings).solution() == pytest.approx(expected)


def test_overspending_is_a_violation():
    problem = problem_on(FEEDERS, budget=30, costs={1: 3})
    assert problem.evaluate(np.array([[10, 0, 0, 0, 0, 0], [10, 5, 0, 0, 0, 0.0]])).violation == (
        pytest.approx([0, 5])
    )


def test_a_plan_with_nothing_to_spare_fails_under_stress_and_one_for_errors_holds_better():
    settings, rng = {"budget": 100, "outages": [[1], [3], [5]]}, np.random.default_rng
    problem = problem_on(FEEDERS, **settings)
    tight = run_search("auto", problem, 100)
    roomy = run_search("auto", problem_on(FEEDERS, load_error=0.05, load_draws=40, **settings), 100)
    assert tight.objective == 0
    assert shifted_loads(problem, tight.solution, rng(0))[0] > 0.1
    assert shifted_loads(problem, roomy.solution, rng(0))[0] < 0.08
    objective, metrics = other_outages(problem, tight.solution, rng(0))
    pairs = [pair for pair in itertools.combinations(range(6), 2) if not pair[0] % 2 & pair[1] % 2]
    assert metrics["outages"] == len(pairs)
    assert objective == pytest.approx(rescored(FEEDERS, problem, tight.solution, pairs).mean())


@pytest.mark.parametrize(
    ("settings", "text", "words"),
    [
        ({"outages": 4}, "", "give 1, 2 or 3"),
        ({"outages": [[1, 7]]}, "", r"\[1, 7\]: there is no branch 7"),
        ({"outages": [[1, 1]]}, "", "each once"),
        ({"outages": "none.csv"}, "", "none.csv: cannot read"),
        ({"outages": "a.csv"}, "1,2\n3,4", "no column `branch_1`"),
        (
            {"outages": "a.csv"},
            "branch_1,branch_2\n1,2\n0,3",
            "a.csv, line 3: there is no branch 0",
        ),
        ({"outages": "a.csv"}, "branch_1\n1.5", "line 2: '1.5' is not a whole"),
        ({"costs": "a.csv"}, "branch,cost\n1,2\n1,3", "line 3: this repeats line 2"),
        ({"costs": {1: 0}}, "", "costs above 0"),
        ({"exclude": [9]}, "", "exclude.*no branch 9"),
        ({"exclude": [1, 2, 3, 4, 5, 6]}, "", "Exclude fewer"),
    ],
)
def test_bad_settings_name_their_place(settings, text, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        netopt.solve(write_case(tmp_path / "feeders.m", FEEDERS), {"type": KIND, **settings})


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({(1, 2): 5}, "2 branches join"),
        ({(1, 3, 1): 5}, "another grid"),
        ({1: -5}, "0 or more"),
        ({6: 5}, "excluded"),
        ({1: 500}, "costs 500"),
        ([1, 2], "mapping"),
    ],
)
def test_a_bad_plan_is_refused(plan, words):
    with pytest.raises(InputError, match=words):
        candidate_of(problem_on(FEEDERS, exclude=[6]), plan)


def test_a_network_that_is_no_grid_is_refused():
    with pytest.raises(InputError, match="needs reactances"):
        netopt.solve([(1, 2), (2, 3)], KIND)


def test_a_run_is_known_by_its_files_content_and_by_its_grid(tmp_path, monkeypatch):
    def identity(case, outages):
        monkeypatch.setattr("netopt_ray.sweep.resolver.read_object", lambda *_: grid_network(case))
        (tmp_path / "a.csv").write_text(f"branch_1\n{outages}\n")
        problem = {"type": KIND, "outages": str(tmp_path / "a.csv")}
        network = {"graph": "a grid in memory"}
        cell = load_sweep({"network": network, "problem": problem, "optimizers": "auto"}).cells[0]
        return cell.problem.digest, cell.network.digest

    stronger = {**FEEDERS, "branch": FEEDERS["branch"].copy()}
    stronger["branch"][0, 5] = 21
    assert identity(FEEDERS, 1) == identity(FEEDERS, 1)
    assert len({identity(FEEDERS, 1), identity(FEEDERS, 2), identity(stronger, 1)}) == 3


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "integer_program"), [(500, 0.0387), (2000, 0.0080)])
def test_auto_beats_stopping_the_polish_blackouts_at_once(real_networks, budget, integer_program):
    grid = real_networks / "grids/polish-secure.m"
    pairs = real_networks / "grids/polish-blackout-pairs.csv"
    problem = {"type": KIND, "budget": budget, "outages": str(pairs), "reserve": 0}
    best = netopt.solve(grid, problem, stop={"evaluations": 40})
    rows, added = pd.read_csv(pairs).to_numpy() - 1, np.zeros(2896)
    added[best.table["branch"] - 1] = best.table["value"]
    case = base_case(NETWORKS["file"](path=str(grid)).build(None), FlowSettings())
    shed = Simulator(case, 0).run(rows, added).shed
    assert added.sum() <= budget + 1e-9
    assert best.objective == pytest.approx(shed.mean(), abs=1e-9)
    assert shed.mean() < integer_program
    # The reference is slow on a grid of this size.
    plain = Reference(read_case(grid))
    expected = [plain.cascade(row, added)[0] for row in rows[::8]]
    assert shed[::8] == pytest.approx(expected, abs=1e-9)
