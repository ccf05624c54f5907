import dataclasses

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from netopt_ray.core.errors import InputError
from netopt_ray.core.search import Search
from netopt_ray.core.state import dump_state, load_state
from netopt_ray.models.epidemic.adjoint.descent import ProjectedDescent
from netopt_ray.models.epidemic.budget_ball import project
from tests.helpers import make_optimizer, make_problem, network_of, run_search
from tests.models.epidemic import reference

KARATE = nx.karate_club_graph()


def epidemic(graph=KARATE, **settings):
    return make_problem("epidemic-weights", network_of(graph), **settings)


def check_with_reference(graph, problem, search):
    (rows,) = problem.variables(search.solution)
    schedule = np.zeros((problem.settings.intervals, len(graph), len(graph)))
    schedule[rows.step, rows.target, rows.source] = rows.value
    assert 0 <= schedule.min() <= schedule.max() <= 1
    assert reference.cost(graph, schedule) <= problem.settings.budget
    assert search.objective == pytest.approx(reference.objective(schedule), rel=1e-6)


@given(st.integers(0, 10**6), st.floats(1e-3, 20), st.sampled_from([0.1, 1, 1e6]))
def test_projection_agrees_with_a_search_for_the_multiplier(seed, budget, scale):
    rng = np.random.default_rng(seed)
    centre = rng.choice([0, 0.3, 1], 40)
    change = scale * rng.normal(size=40) ** 3 * (rng.random(40) < 0.9)

    def nearest(share):
        return np.clip(centre + share * change, 0, 1)

    def excess(share):
        return np.square(nearest(share) - centre).sum() - budget

    share = 1 if excess(1) <= 0 else brentq(excess, 0, 1, xtol=1e-30)
    np.testing.assert_allclose(project(centre + change, centre, budget), nearest(share), atol=1e-7)


@pytest.mark.parametrize("budget", [0, 1e-40, 1e-31, 1e-20])
def test_projection_keeps_within_a_minute_budget(budget):
    centre = np.full(50, 0.7)
    nearest = project(np.random.default_rng(0).normal(size=50), centre, budget)
    assert np.square(nearest - centre).sum() <= budget * (1 + 1e-12)


def test_steps_on_a_parabola_by_hand():
    centre = np.ones(1)

    def step():
        descent.learn(float(2 * (descent.trial[0] - 0.6) ** 2), 4 * (descent.trial - 0.6), centre)
        descent.propose(lambda point: project(point, centre, 1.0))
        return descent.trial[0]

    descent = ProjectedDescent(np.ones(1))
    # Across the whole range; rejected, so a quarter as far; then the inverse of the curvature.
    assert [step(), step(), step()] == pytest.approx([0, 0.75, 0.6])


@pytest.mark.parametrize("links", ["all", "existing"])
def test_it_finishes_by_itself_at_a_feasible_local_optimum(links):
    problem = epidemic(budget=400, links=links)
    search = run_search("adjoint", problem, 10**7, starts=3)
    assert search.evaluations < 600
    assert search.objective < 0.9 * run_search("constant-adaptation", problem, 1).objective
    check_with_reference(KARATE, problem, search)
    gradient = problem.probe("gradient", search.solution[np.newaxis]).detail[0]
    onwards = project(search.solution - gradient, problem.plans.unadapted, problem.plans.spendable)
    assert gradient @ (search.solution - onwards) < 1e-5 * search.objective


@pytest.mark.parametrize(
    "settings", [{}, {"budget": 0}, {"budget": 1e-12}, {"budget": 1e6}, {"beta": 0}, {"initial": 0}]
)
@pytest.mark.parametrize("evaluations", [1, 10**6])
def test_it_is_never_worse_than_constant_adaptation(settings, evaluations):
    problem = epidemic(**{"budget": 100, "links": "existing", "intervals": 3} | settings)
    search = run_search("adjoint", problem, evaluations, starts=2)
    assert search.violation == 0
    assert search.evaluations <= 600
    assert search.objective <= run_search("constant-adaptation", problem, 1).objective


def test_it_quarantines_a_single_seed():
    network = dataclasses.replace(network_of(KARATE), attributes={"ill": ("0",) * 33 + ("1",)})
    problem = make_problem("epidemic-weights", network, initial="ill", budget=17 * 9 + 1)
    search = run_search("adjoint", problem, 2000, starts=2)
    assert search.objective == pytest.approx((1 - np.exp(-0.15 * 9)) / 0.15, rel=1e-6)


def test_a_restored_run_ends_the_same():
    problem = epidemic(budget=100, links="existing", intervals=3)
    straight = run_search("adjoint", problem, 10**4, starts=10, max_steps=8)
    search = Search(make_optimizer("adjoint", problem, starts=10, max_steps=8))
    while not search.done:
        search.step(problem.score)
        search = load_state(dump_state(search, problem), problem)
    assert search.history == straight.history
    np.testing.assert_array_equal(search.solution, straight.solution)


def test_a_gradient_that_would_not_fit_in_memory_is_refused():
    with pytest.raises(InputError, match="GiB"):
        make_optimizer("adjoint", epidemic(nx.star_graph(20_000), links="existing", beta=4))


def test_it_beats_the_best_known_on_the_published_instance(real_networks):
    graph = nx.read_edgelist(real_networks / "ba20.edges")
    problem = epidemic(graph)
    search = run_search("adjoint", problem, 2000)
    assert search.objective <= 79.8
    check_with_reference(graph, problem, search)
