"""The single-objective algorithms of pymoo (Blank and Deb 2020), as optimizers."""

import functools
import math
from typing import Any, Self

import numpy as np
from cachetools import LRUCache
from pydantic import ConfigDict, Field, field_validator, model_validator

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.clock import loading
from netopt_ray.core.errors import InputError, SettingError, require_extra, suggest
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.spaces import Box, Space, Subset
from netopt_ray.optimizers.pymoo.session import ALGORITHMS, Session, plain_parameters

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}
_MOST_INDIVIDUALS = 100_000
# Settings are tried out on so few variables, for so few generations.
_TRIAL_VARIABLES, _TRIAL_GENERATIONS = 4, 3
# These hold a matrix with a row and a column for every variable.
_QUADRATIC = {"CMAES", "NelderMead"}

# Sessions that cannot be pickled wait here, in case their run comes back to this process.
_parked: LRUCache[str, Session] = LRUCache(maxsize=16)


class PymooSettings(Settings):
    model_config = ConfigDict(extra="allow")

    algorithm: str = Field(
        "DE",
        description=f"The name of the class: {', '.join(ALGORITHMS)}. Its own numbers, switches "
        "and words, such as `pop_size`, go beside this.",
    )

    @field_validator("algorithm")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in ALGORITHMS:
            raise ValueError(f"pymoo has no algorithm '{name}' here. {suggest(name, ALGORITHMS)}")
        return name

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        require_extra("pymoo", "pymoo", "the optimizer pymoo")
        kinds = plain_parameters(self.algorithm)
        for key, value in self.options.items():
            if key not in kinds:
                hint = suggest("pop_size" if key == "population" else key, kinds)
                raise SettingError(key, f"pymoo's {self.algorithm} has no setting '{key}'. {hint}")
            fits = type(value) is kinds[key] or (
                kinds[key] is float and isinstance(value, int | float) and type(value) is not bool
            )
            if not fits or (isinstance(value, float) and not math.isfinite(value)):
                raise SettingError(key, f"{value!r} will not do: give {_KINDS[kinds[key]]}.")
            if kinds[key] is int and not 0 <= value <= _MOST_INDIVIDUALS:
                raise SettingError(key, f"give a whole number from 0 to {_MOST_INDIVIDUALS:,}.")
        return self

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Pymoo(Optimizer[PymooSettings]):
    """Any of pymoo's single-objective algorithms, by the name of its class.

    The algorithm searches the usual range of each variable, with the violation as its one
    constraint. A subset is coded by random keys: each item has a variable, and those with the
    largest are chosen.

    pymoo's objects cannot go into a checkpoint. The scores so far do, and a run that resumes
    tells them to a new algorithm with the same seed.
    """

    name = "pymoo"

    # A slot is no part of a checkpoint.
    __slots__ = ("_session",)
    _session: Session | None

    @classmethod
    def batch_size(cls, settings: PymooSettings, problem: Problem[Any]) -> int:
        return _try_out(settings.algorithm, tuple(settings.options.items()))

    @classmethod
    def numbers_held(cls, settings: PymooSettings, problem: Problem[Any]) -> int:
        variables = _variable_count(problem.space)
        rows = variables if settings.algorithm in _QUADRATIC else 0
        return max(rows, cls.batch_size(settings, problem)) * variables

    def setup(self) -> None:
        # pycma takes 0 as a request for a seed from the clock.
        self.seed = int(self.rng.integers(1, 2**31))
        self.history = b""

    def ask(self) -> Candidates:
        return _decoded(self.problem.space, self._current_session().points)

    def tell(self, scores: Scores) -> None:
        session = self._current_session()
        session.tell(np.column_stack([scores.objective, scores.violation]))
        self.history, self.finished = session.history, not len(session.points)

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        session = getattr(self, "_session", None)
        if session is not None and not session.can_be_pickled:
            _parked[self._key], self._session, session = session, None, None
        return vars(self), {"_session": session}

    @property
    def _key(self) -> str:
        return repr((self.seed, self.settings, _variable_count(self.problem.space)))

    def _current_session(self) -> Session:
        session = getattr(self, "_session", None) or _parked.pop(self._key, None)
        if session is None or not self.history.startswith(session.history):
            variables = _variable_count(self.problem.space)
            session = Session(self.settings.algorithm, self.settings.options, variables, self.seed)
        with loading():
            session.replay(self.history)
        self._session = session
        return session


@functools.lru_cache(maxsize=256)
def _try_out(algorithm: str, options: tuple[tuple[str, Any], ...]) -> int:
    """Return the size of a generation. pymoo finds fault with a setting only when it uses it."""
    try:
        session = Session(algorithm, dict(options), _TRIAL_VARIABLES, 1)
        for _ in range(_TRIAL_GENERATIONS):
            size = len(session.points)
            session.tell(np.column_stack([session.points.sum(axis=1), np.zeros(size)]))
    except Exception as error:
        raise InputError(
            f"pymoo's {algorithm} cannot run with these settings ({type(error).__name__}: "
            f"{error}). See pymoo's documentation for their ranges."
        ) from None
    return size


def _variable_count(space: Space) -> int:
    if isinstance(space, Box):
        return space.dimensions
    if isinstance(space, Subset):
        return space.n
    return 2 * space.subset.n + space.values.dimensions - space.subset.k


def _decoded(space: Space, points: Floats) -> Candidates:
    if isinstance(space, Box):
        return space.clip(space.lower + space.span * points)
    subset = space if isinstance(space, Subset) else space.subset
    ranked = np.argsort(-points[:, : subset.n], axis=1, kind="stable")
    members = np.sort(ranked[:, : subset.k], axis=1)
    if isinstance(space, Subset):
        return members
    # Each item has a value of its own, which counts while the item is chosen.
    shares = np.take_along_axis(points[:, subset.n :], members, axis=1)
    further = points[:, 2 * subset.n :]
    return space.join(members, _decoded(space.values, np.hstack([shares, further])))
