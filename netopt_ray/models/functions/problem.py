"""The benchmark functions of Askari-Sichani and Jalili (2013)."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import Box

# Where F1 has its minimum.
_PEAK = 0.1
# How fast F1's other peaks fall off with their distance from it.
_DECAY = 2 * np.log(2) / 0.8**2


def _peaks(z: Floats) -> Floats:
    # Eq. 9, with z = x − 0.1, so that sin(5πx) = cos(5πz).
    return np.asarray(-np.mean(np.exp(-_DECAY * z**2) * np.cos(5 * np.pi * z) ** 6, axis=1))


def _peaks_gradient(z: Floats) -> Floats:
    cos, sin = np.cos(5 * np.pi * z), np.sin(5 * np.pi * z)
    slope = np.exp(-_DECAY * z**2) * cos**5 * (2 * _DECAY * z * cos + 30 * np.pi * sin)
    return np.asarray(slope / z.shape[1])


def _rastrigin(z: Floats) -> Floats:
    # Eq. 10. 10 − 10 cos 2πz is written 20 sin² πz, which keeps its digits near the optimum.
    return np.asarray(np.sum(z**2 + 20 * np.sin(np.pi * z) ** 2, axis=1))


def _rastrigin_gradient(z: Floats) -> Floats:
    return 2 * z + 20 * np.pi * np.sin(2 * np.pi * z)


def _ackley(z: Floats) -> Floats:
    # Eq. 11, likewise arranged to be exactly 0 at the optimum.
    radius = np.sqrt(np.mean(z**2, axis=1))
    ripple = np.mean(2 * np.sin(np.pi * z) ** 2, axis=1)
    return np.asarray(-20 * np.expm1(-0.2 * radius) - np.e * np.expm1(-ripple))


def _ackley_gradient(z: Floats) -> Floats:
    radius = np.sqrt(np.mean(z**2, axis=1, keepdims=True))
    direction = np.divide(z, radius, out=np.zeros_like(z), where=radius > 0)
    ripple = np.exp(np.mean(np.cos(2 * np.pi * z), axis=1, keepdims=True))
    slope = 4 * np.exp(-0.2 * radius) * direction + 2 * np.pi * ripple * np.sin(2 * np.pi * z)
    return np.asarray(slope / z.shape[1])


def _schwefel(z: Floats) -> Floats:
    return np.asarray(np.sum(np.cumsum(z, axis=1) ** 2, axis=1))  # Eq. 12


def _schwefel_gradient(z: Floats) -> Floats:
    return 2 * np.cumsum(np.cumsum(z, axis=1)[:, ::-1], axis=1)[:, ::-1]


def _elliptic(z: Floats) -> Floats:
    return np.asarray(np.sum(np.logspace(0, 6, z.shape[1]) * z**2, axis=1))  # Eq. 13


def _elliptic_gradient(z: Floats) -> Floats:
    return 2 * np.logspace(0, 6, z.shape[1]) * z


class _Formula(NamedTuple):
    """A function of z, the rows' offsets from the optimum."""

    alias: str
    value: Callable[[Floats], Floats]
    gradient: Callable[[Floats], Floats]


_FORMULAS = {
    "F1": _Formula("peaks", _peaks, _peaks_gradient),
    "F2": _Formula("rastrigin", _rastrigin, _rastrigin_gradient),
    "F3": _Formula("ackley", _ackley, _ackley_gradient),
    "F4": _Formula("schwefel", _schwefel, _schwefel_gradient),
    "F5": _Formula("elliptic", _elliptic, _elliptic_gradient),
}
_SPELLINGS = {word: name for name, f in _FORMULAS.items() for word in (name.lower(), f.alias)}


class FunctionSettings(Settings):
    name: Literal["F1", "F2", "F3", "F4", "F5"] = Field(
        "F2",
        description="F1 (or peaks), F2 (rastrigin), F3 (ackley), F4 (schwefel) or F5 (elliptic).",
    )
    dimensions: int | None = Field(
        None, ge=1, le=10**7, description="The number of variables; by default 1 for F1, else 5."
    )

    @field_validator("name", mode="before")
    @classmethod
    def _one_spelling(cls, value: object) -> object:
        return _SPELLINGS.get(value.lower(), value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _paper_dimensions(self) -> Self:
        if self.dimensions is None:
            object.__setattr__(self, "dimensions", 1 if self.name == "F1" else 5)
        return self


class Function(Problem[FunctionSettings]):
    """A benchmark function, F1 to F5, in any dimension; it takes no network.

    F1 lies on [0, 1] with its minimum of −1 at 0.1; in several dimensions it is the mean over the
    coordinates. F2 to F5 lie on [−5, 5] with their minimum of 0 at a point drawn from the seed.

    With z the offset from that minimum, in D dimensions (equations 9 to 13):

    - F1 = −mean(exp(−2·ln 2·(z / 0.8)²)·cos⁶ 5πz)
    - F2 = Σ(z² − 10·cos 2πz + 10)
    - F3 = 20 + e − 20·exp(−0.2·√mean(z²)) − exp(mean(cos 2πz))
    - F4 = Σᵢ(z₁ + … + zᵢ)²
    - F5 = Σᵢ 10^(6(i − 1) / (D − 1))·zᵢ²

    References:
        Askari-Sichani and Jalili (2013). Large-scale global optimization through consensus of
        opinions over complex networks. Complex Adaptive Systems Modeling 1, 11.
        https://doi.org/10.1186/2194-3206-1-11
    """

    name = "function"
    needs_network = False
    excess_metric = "error"
    probes = frozenset({"gradient"})

    def setup(self) -> None:
        ones = np.ones(self.settings.dimensions or 1)
        if self.settings.name == "F1":
            self.space = Box(0 * ones, ones)
            self.optimum, self.minimum = _PEAK * ones, -1.0
        else:
            self.space = Box(-5 * ones, 5 * ones)
            self.optimum = self.space.sample(np.random.default_rng(self.seed), 1)[0]
            self.minimum = 0.0

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(_FORMULAS[self.settings.name].value(self._offsets(candidates)))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        if name != "gradient":
            return super().probe(name, candidates)
        formula, offsets = _FORMULAS[self.settings.name], self._offsets(candidates)
        return Scores(formula.value(offsets), detail=formula.gradient(offsets))

    def metrics(self, solution: Candidates) -> Metrics:
        return {
            "error": float(self.evaluate(solution[np.newaxis]).objective[0]) - self.minimum,
            "distance": float(np.linalg.norm(solution - self.optimum)),
        }

    def seconds_per_evaluation(self) -> float:
        return self.nominal_seconds

    @property
    def nominal_seconds(self) -> float:
        """Of one evaluation. It sets the samples of the stress test: see `affordable`."""
        return 2e-7 + 2e-8 * self.space.dimensions

    def _offsets(self, candidates: Candidates) -> Floats:
        # Sums round alike in every batch only if each row is contiguous.
        return np.subtract(candidates, self.optimum, order="C")
