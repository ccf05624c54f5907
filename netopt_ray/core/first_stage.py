"""Problems that build on the nodes which an earlier run has chosen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from netopt_ray.core.arrays import Ints


@dataclass(frozen=True)
class FirstStage:
    """That earlier run. The problem's setting `placed_by` names its optimizer."""

    problem: Mapping[str, Any]
    optimizer: str | Mapping[str, Any]


@runtime_checkable
class Staged(Protocol):
    def first_stage(self) -> FirstStage | None:
        """None if the settings name the nodes."""

    def follow(self, nodes: Ints) -> None:
        """Take the nodes that the first stage chose. Called before any evaluation."""
