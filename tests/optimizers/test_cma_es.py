import numpy as np
from cmaes import CMA
from numpy.testing import assert_allclose

from netopt_ray.core.spaces import Box
from netopt_ray.testing import Bowl
from tests.helpers import make_optimizer, make_problem, run_search
from tests.optimizers.by_hand import ask_with, on_space


def test_equals_the_librarys_own_loop():
    problem = Bowl(Box(np.zeros(4), 1), [0.55, 0.45, 0.6, 0.5])
    ours = make_optimizer("cma-es", problem, sigma=0.01)
    theirs, twin = CMA(np.full(4, 0.5), 0.01, seed=3), np.random.RandomState(3)
    for _ in range(15):
        samples = np.array([theirs.ask() for _ in range(theirs.population_size)])
        assert_allclose(ask_with(ours, twin.randn(*samples.shape)), samples, rtol=1e-9)
        scores = problem.evaluate(samples)
        theirs.tell(list(zip(samples, scores.objective, strict=True)))
        ours.samples = samples
        ours.tell(scores)


def test_samples_are_mirrored_at_the_bounds():
    search = on_space("cma-es", Box([10], [20], usual_upper=14), population=4)
    # Before mirroring: 12 + 4 · 0.25 · draw.
    assert_allclose(ask_with(search, [[1], [-3], [9], [-25]]), [[13], [11], [19], [13]])


def test_solves_the_elliptic_function_then_restarts_or_stops():
    problem = make_problem("function", name="F5")
    again, once = (run_search("cma-es", problem, 5000, restart=flag) for flag in (True, False))
    assert max(again.objective, once.objective) < 1e-10
    assert again.optimizer.metrics()["restarts"] >= 1
    assert once.evaluations < again.evaluations == 5000
