"""What a problem decides. The package `decisions` has the three forms: choose, allocate, order."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats
from netopt_ray.core.network import Network
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics, Variables
from netopt_ray.core.spaces import Space


class Plans(ABC):
    """The plans that a decision allows on one network, and how candidates stand for them."""

    space: Space
    # What the user should know of how the settings were taken.
    notes: tuple[str, ...] = ()

    def plan(self, candidate: Candidates) -> Candidates:
        """The plan that a candidate of `space` stands for."""
        return candidate

    def violations(self, candidates: Candidates) -> Floats:
        """By how much each overspends the budget."""
        return np.zeros(len(candidates))

    def metrics(self, candidate: Candidates) -> Metrics:
        return {}

    @abstractmethod
    def rows(self, candidate: Candidates) -> Variables:
        """A candidate's plan, for `solutions.parquet`."""

    @abstractmethod
    def read(self, answer: Any) -> Candidates:
        """The candidate for a user's plan. Raises `InputError` if the settings forbid it."""


class Decision(ABC):
    """The declaration on a problem's class."""

    over: Literal["nodes", "links"]
    # What the rows of a plan are called.
    kind: str
    # The setting that counts the items of a plan, if one does.
    count: str | None = None

    @property
    @abstractmethod
    def baseline(self) -> str:
        """The optimizer that plans are compared with, unless the problem names another."""

    @property
    def budget_settings(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.count, "budget")))

    @abstractmethod
    def with_its_settings(self, own: type[Settings]) -> type[Settings]:
        """A problem's settings class, extended by those of the decision's that it lacks."""

    @abstractmethod
    def on(self, network: Network, settings: Settings, files: Mapping[str, Any]) -> Plans: ...


@dataclass(frozen=True)
class _FromDecision:
    attribute: str
    otherwise: object

    def __get__(self, instance: object, problem: Any) -> object:
        is_declared = isinstance(decision := getattr(problem, "decision", None), Decision)
        return getattr(decision, self.attribute) if is_declared else self.otherwise


def from_decision(attribute: str, otherwise: object) -> Any:
    """For a class attribute of a problem that follows its decision, unless the class sets it."""
    return _FromDecision(attribute, otherwise)
