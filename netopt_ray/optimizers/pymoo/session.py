"""All that touches pymoo: its algorithms by name, their settings, and one run of one of them."""

import contextlib
import functools
import importlib
import inspect
import pickle
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.clock import loading
from netopt_ray.core.threads import GLOBAL_GENERATOR

# Each class with its module in pymoo.algorithms.soo.nonconvex. PatternSearch and DIRECT are left
# out, since they draw random numbers that no seed controls.
ALGORITHMS = {
    "DE": "de",
    "GA": "ga",
    "PSO": "pso",
    "CMAES": "cmaes",
    "ES": "es",
    "SRES": "sres",
    "ISRES": "isres",
    "BRKGA": "brkga",
    "NicheGA": "ga_niching",
    "G3PCX": "g3pcx",
    "EPPSO": "pso_ep",
    "NRBO": "nrbo",
    "NelderMead": "nelder",
    "RandomSearch": "random_search",
}
# Of the parameters that default to None, these take a count. The others take objects.
_COUNTS = {"pop_size", "n_offsprings"}
# netopt seeds the run and reports on it. `restart_from_best` is text that pycma would evaluate.
_WITHHELD = {
    *("verbose", "save_history", "return_least_infeasible", "cmaes_verbose", "verb_log"),
    *("restart_from_best", "maxfevals"),
}
# Stands for NaN and inf, which pymoo cannot rank.
_WORST = 1e100
# An algorithm that takes this many steps with nothing new to score has converged.
_MOST_IDLE_STEPS = 100


def algorithm_class(name: str) -> Any:
    with loading():
        module = importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{ALGORITHMS[name]}")
    return getattr(module, name)


def plain_parameters(name: str) -> dict[str, type]:
    """The parameters of an algorithm that take a number, a switch or a word, with their types."""
    owners = list(algorithm_class(name).__mro__)
    if name == "DE":
        # It hands F, CR and the like on to this class, and fills in the rest from `variant`.
        owners.append(importlib.import_module(owners[0].__module__).Variant)
    defaults: dict[str, Any] = {}
    for owner in reversed(owners):
        if "__init__" in vars(owner):
            parameters = inspect.signature(vars(owner)["__init__"]).parameters
            defaults |= {key: parameter.default for key, parameter in parameters.items()}
    withheld = _WITHHELD | ({"selection", "n_diffs", "crossover"} if name == "DE" else set())
    return {
        key: int if key in _COUNTS else type(default)
        for key, default in defaults.items()
        if key not in withheld and (key in _COUNTS or isinstance(default, int | float | str))
    }


class Session:
    """An algorithm at work in the unit cube. `points` await their scores; none do at the end."""

    def __init__(self, name: str, options: Mapping[str, Any], variables: int, seed: int) -> None:
        cls = algorithm_class(name)
        from pymoo.core.algorithm import LoopwiseAlgorithm
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination

        # These keep their place in a generator.
        self.can_be_pickled = not issubclass(cls, LoopwiseAlgorithm)
        # The objective and the violation of every point so far, as the bytes of floats.
        self.history = b""
        self._algorithm = cls(**options)
        cube = Problem(n_var=variables, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)
        self._algorithm.setup(cube, termination=NoTermination(), seed=seed)
        if name in ("SRES", "ISRES"):
            # Their stochastic ranking would draw from a generator without a seed.
            survival, seeded = self._algorithm.survival, self._algorithm.random_state
            survival.do = functools.partial(survival.do, random_state=seeded)
        self._global_state = np.random.RandomState(seed).get_state() if name == "CMAES" else None
        with self._working():
            self._next_points()

    def __getstate__(self) -> bytes:
        """Some algorithms hold local functions, which plain pickle refuses."""
        import cloudpickle

        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def tell(self, scores: Floats) -> None:
        """Take a row of objective and violation for each of `points`."""
        self.history += scores.tobytes()
        usable = np.nan_to_num(scores, nan=_WORST).clip(-_WORST, _WORST)
        usable[np.isnan(scores).any(axis=1)] = _WORST
        for individual, (objective, violation) in zip(self._unscored, usable, strict=True):
            individual.F, individual.G = np.array([objective]), np.array([violation])
            individual.CV = None
            individual.evaluated.update("FGH")
        self._algorithm.evaluator.n_eval += len(scores)
        with self._working():
            self._algorithm.tell(infills=self._infills)
            self._next_points()

    def replay(self, history: bytes) -> None:
        """Catch up with a longer history of the same run."""
        scores = np.frombuffer(history[len(self.history) :]).reshape(-1, 2)
        while len(scores):
            told, scores = np.split(scores, [len(self.points)])
            self.tell(told)

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """pycma draws from NumPy's global generator, so each of its runs brings its own state."""
        with np.errstate(all="ignore"), contextlib.ExitStack() as stack:
            if self._global_state is not None:
                stack.enter_context(GLOBAL_GENERATOR)
                stack.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
                np.random.set_state(self._global_state)  # noqa: NPY002
            yield
            if self._global_state is not None:
                self._global_state = np.random.get_state()  # noqa: NPY002

    def _next_points(self) -> None:
        algorithm = self._algorithm
        self._unscored: list[Any] = []
        for _ in range(_MOST_IDLE_STEPS):
            if self._unscored or not algorithm.has_next():
                break
            self._infills = infills = algorithm.ask()
            everyone = [] if infills is None else [infills] if hasattr(infills, "X") else infills
            self._unscored = [one for one in everyone if "F" not in one.evaluated]
            if not self._unscored:
                algorithm.tell(infills=infills)
        points = np.array([one.X for one in self._unscored], dtype=np.float64)
        self.points: Floats = np.nan_to_num(points, nan=0.5).clip(0, 1)
