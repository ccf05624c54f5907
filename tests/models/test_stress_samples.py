import pytest

from netopt_ray.core.problem import plan_of
from netopt_ray.registry import model_of
from netopt_ray.sweep.runs import generator
from tests.optimizers.tiny import BUILT_IN_PROBLEMS, tiny_problem


@pytest.mark.parametrize("name", BUILT_IN_PROBLEMS)
def test_no_stress_test_goes_by_the_guess_of_time(name, monkeypatch):
    problem = tiny_problem(name)
    plan = plan_of(problem, problem.space.sample(generator("0"), 1)[0])
    monkeypatch.setattr(type(problem), "seconds_per_evaluation", None)
    monkeypatch.setattr("netopt_ray.core.stress._SECONDS", 0)
    tests = model_of(type(problem)).stress_tests
    suited = [test for test in tests if isinstance(problem, test.problems or object)]
    objectives = [test.score(problem, plan, generator("1"))[0] for test in suited]
    assert objectives
    assert all(objective == objective for objective in objectives)
