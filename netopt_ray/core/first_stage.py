"""Problems that build on the nodes which an earlier run has chosen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netopt_ray.core.arrays import Ints


@dataclass(frozen=True)
class FirstStage:
    """That earlier run. The problem's setting `placed_by` names its optimizer."""

    problem: Mapping[str, Any]
    optimizer: str | Mapping[str, Any]


class Staged:
    """The members of `Problem` for that."""

    def first_stage(self) -> FirstStage | None:
        """The run that must choose this problem's nodes first, if there is one."""
        return None

    def follow(self, nodes: Ints) -> None:
        """Take the nodes that the first stage chose. Called before any evaluation."""
        raise NotImplementedError("this problem has no first stage")
