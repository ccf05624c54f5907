import itertools
import subprocess
import sys

import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.core.search import Search
from netopt_ray.core.spaces import Box
from netopt_ray.core.state import StateError
from netopt_ray.core.stop import Stop
from netopt_ray.optimizers.random_search import RandomSearch
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.testing import (
    CHECKS,
    Bowl,
    Case,
    check_optimizer,
    check_shifted_optimum,
    sample_problems,
)
from tests.helpers import make_optimizer, make_problem, run_search
from tests.optimizers.tiny import (
    BUILT_IN_OPTIMIZERS,
    BUILT_IN_PROBLEMS,
    tiny_problem,
    tiny_settings,
)

ORIGIN_BIASED = ["arithmetic", "rat-swarm"]
SEARCHERS = [*BUILT_IN_OPTIMIZERS[: BUILT_IN_OPTIMIZERS.index("random")], "cma-es"]
VARIANTS = [
    ("cat-swarm", {"selection": "roulette", "inertia": 1, "consider_self": False}),
    ("cat-swarm", {"mixture_ratio": 0}),
    ("cat-swarm", {"mixture_ratio": 1, "selection": "roulette"}),
    ("particle-swarm", {"inertia": 0.9, "final_inertia": 0.4}),
    ("particle-swarm", {"neighbourhood": "ring"}),
    ("genetic", {"coding": "real", "population": 11, "brood_share": 0.3}),
    ("differential-evolution", {"differences": 3}),
    ("consensus", {"topology": "watts-strogatz", "context": "fixed"}),
    ("consensus", {"topology": "barabasi-albert", "weighting": "neighbour-over-own"}),
    ("consensus", {"redraw": True}),
    ("dual-averaging", {"topology": "cycle"}),
]


def suited(name, problems, settings, evaluations):
    cases = []
    for problem in problems:
        case = Case(OPTIMIZERS[name], problem, tiny_settings(name) | settings, evaluations)
        try:
            case.start()
        except InputError:
            continue
        cases.append(case)
    return cases


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("name", BUILT_IN_OPTIMIZERS)
@pytest.mark.slow
def test_conforms(name, check):
    problems = [] if OPTIMIZERS[name].problems else list(sample_problems().values())
    if OPTIMIZERS[name].role != "general":
        problems += map(tiny_problem, BUILT_IN_PROBLEMS)
    cases = suited(name, problems, {}, evaluations=131)
    assert cases
    for case in cases:
        CHECKS[check](case)


@pytest.mark.parametrize(("name", "settings"), VARIANTS)
@pytest.mark.slow
def test_other_forms_conform(name, settings):
    problems = [sample_problems()[kind] for kind in ("box", "valued")]
    cases = suited(name, problems, settings, evaluations=181)
    assert cases
    for case, check in itertools.product(cases, CHECKS.values()):
        check(case)


@pytest.mark.parametrize("name", [name for name in SEARCHERS if name not in ORIGIN_BIASED])
@pytest.mark.slow
def test_approaches_a_shifted_optimum(name):
    check_shifted_optimum(OPTIMIZERS[name], tiny_settings(name))


@pytest.mark.parametrize("name", ORIGIN_BIASED)
def test_two_methods_find_the_origin_but_not_a_shifted_optimum(name):
    centred = Bowl(Box(np.full(5, -10.0), 10), np.zeros(5))
    assert run_search(name, centred, 2000).objective < 1e-6
    with pytest.raises(AssertionError, match="shifted optimum"):
        check_shifted_optimum(OPTIMIZERS[name])


@pytest.mark.parametrize("name", ORIGIN_BIASED)
def test_those_two_halve_their_first_error_where_variables_are_positive(name):
    # Random search does better than either here, so no more can be demanded of their rules.
    bowl = Bowl(Box(np.zeros(5), 2), [1.6, 0.3, 1.4, 0.5, 1.8])
    first, last = (
        np.median([run_search(name, bowl, evaluations, seed).objective for seed in range(5)])
        for evaluations in (20, 2000)
    )
    assert last < first / 2


@pytest.mark.parametrize("name", SEARCHERS)
def test_batch_size_is_what_a_generation_costs(name):
    problem = sample_problems()["subset" if name == "discrete-firefly" else "box"]
    optimizer = make_optimizer(name, problem, {"generations": 7}, **tiny_settings(name))
    search, spent = Search(optimizer), {}
    while not search.done:
        search.step(problem.score)
        spent.setdefault(search.generations, search.evaluations)
    assert spent[7] - spent[2] == 5 * optimizer.batch_size(optimizer.settings, problem)


@pytest.mark.parametrize("name", [name for name in SEARCHERS if name != "discrete-firefly"])
@pytest.mark.slow
def test_too_large_a_search_is_refused_before_it_starts(name):
    cls = OPTIMIZERS[name]
    problem = make_problem("function", dimensions=100_000)
    size = {"pop_size" if name == "pymoo" else "population": 5000}
    with pytest.raises(InputError, match=name):
        cls.check(cls.settings_type(**size), problem, Stop())


def test_checking_a_search_imports_nothing_slow():
    # pymoo's own classes check their settings.
    code = f"""
import sys
from netopt_ray.core.stop import Stop
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.testing import sample_problems
for name in {[name for name in SEARCHERS if name != "pymoo"]}:
    cls, kind = OPTIMIZERS[name], "subset" if name == "discrete-firefly" else "box"
    cls.check(cls.settings_type(), sample_problems()[kind], Stop())
assert not {{"numba", "networkx", "scipy", "cmaes", "pytest"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


class Stray(RandomSearch):
    def ask(self):
        candidates = super().ask()
        candidates[-1] += 1e6
        return candidates


class Unseeded(RandomSearch):
    def setup(self):
        self.rng = np.random.default_rng()


class Viewing(RandomSearch):
    """Relies on a view, which is saved as a copy."""

    def setup(self):
        self.points = super().ask()
        self.first = self.points[0]

    def ask(self):
        self.first[:] = super().ask()[0]
        return self.points


class Careless(RandomSearch):
    def tell(self, scores):
        self.spread = scores.objective - scores.objective.max()


class Unsaveable(RandomSearch):
    def setup(self):
        self.steps = range(3)


@pytest.mark.parametrize(
    ("faulty", "check", "error"),
    [
        (Stray, "candidates", AssertionError),
        (Unseeded, "same-seed", AssertionError),
        (Viewing, "pickled", AssertionError),
        (Viewing, "checkpointed", AssertionError),
        (Unsaveable, "checkpointed", StateError),
        (Careless, "undefined-scores", RuntimeWarning),
    ],
)
def test_the_suite_catches_faults(faulty, check, error):
    with pytest.raises(error):
        CHECKS[check](Case(faulty, sample_problems()["box"]))


def test_one_call_runs_the_whole_suite():
    check_optimizer(OPTIMIZERS["grasshopper"])
    check_optimizer(RandomSearch, [tiny_problem("function")])
    with pytest.raises(AssertionError, match="shifted optimum"):
        check_optimizer(RandomSearch)
    with pytest.raises(AssertionError, match="Give `problems`"):
        check_optimizer(OPTIMIZERS["no-adaptation"])
