"""What the pinning tasks on drivers that are already placed have in common."""

from abc import abstractmethod
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import SettingError
from netopt_ray.core.problem import FirstStage
from netopt_ray.core.settings import Label
from netopt_ray.core.spaces import Box
from netopt_ray.problems.drivers import DriverSettings, PinnedProblem
from netopt_ray.problems.eigenratio import eigenratio, eigenratio_seconds, end_metrics


class SecondStageSettings(DriverSettings):
    """The drivers: named, or counted and placed by an optimizer."""

    nodes: list[Label] | None = Field(
        None, min_length=1, description="The drivers' labels, in place of a count and `placed_by`."
    )
    placed_by: str | dict[str, Any] | None = Field(
        None,
        description="The optimizer that first places the drivers, by solving pinning-drivers. "
        "Without this or `nodes`: cat-swarm.",
    )

    def _has_count(self) -> bool:
        return self.nodes is not None or super()._has_count()

    @model_validator(mode="after")
    def _place_drivers_one_way(self) -> Self:
        if self.nodes is None:
            if self.placed_by is None:
                object.__setattr__(self, "placed_by", "cat-swarm")
            return self
        for other in ("drivers", "driver_share", "exclude", "placed_by"):
            if getattr(self, other) is not None:
                raise ValueError(f"`nodes` names the drivers, so leave out `{other}`")
        if len(set(self.nodes)) < len(self.nodes):
            twice = next(node for node in self.nodes if self.nodes.count(node) > 1)
            raise ValueError(f"`nodes` names '{twice}' twice")
        return self


SecondStageSettingsT = TypeVar("SecondStageSettingsT", bound=SecondStageSettings)


class SecondStage(PinnedProblem[SecondStageSettingsT]):
    """Tune real values around fixed drivers. The "gradient" probe gives the gradient of R."""

    probes = frozenset({"gradient"})

    space: Box
    driver_count: int
    _nodes: Ints | None = None

    @property
    @abstractmethod
    def placed_gain(self) -> float:
        """The gain with which the first stage places the drivers."""

    @property
    def nodes(self) -> Ints:
        """The drivers, in the order of the network's nodes."""
        if self._nodes is None:
            raise SettingError(
                "nodes", "the drivers are not placed yet. To score a solution, name them here."
            )
        return self._nodes

    def setup(self) -> None:
        self._check_network()
        if self.settings.nodes is None:
            _, self.driver_count = self._plan_drivers()
            return
        self._nodes = np.sort(self.network.positions(self.settings.nodes, "nodes"))
        self.driver_count = len(self._nodes)
        if (node := self._first_unreached(self._nodes)) is not None:
            raise SettingError(
                "nodes",
                f"the component of node '{node}' has no driver, so nothing controls it. Name a "
                "driver in every component, or set `component: largest` on the network.",
            )

    def first_stage(self) -> FirstStage | None:
        if self.settings.placed_by is None:
            return None
        shared = {"drivers", "driver_share", "exclude", "gain"}
        settings = self.settings.model_dump(include=shared, exclude_none=True)
        return FirstStage({"type": "pinning-drivers", **settings}, self.settings.placed_by)

    def follow(self, nodes: Ints) -> None:
        if len(np.unique(nodes)) != self.driver_count:
            raise ValueError(f"{self.name} needs {self.driver_count} distinct drivers")
        self._nodes = np.sort(np.asarray(nodes, dtype=np.int64))

    def seconds_per_evaluation(self) -> float:
        return eigenratio_seconds(self.network)

    def _drivers(self, rows: int) -> Ints:
        return np.broadcast_to(self.nodes, (rows, self.driver_count))

    def _stage_metrics(self, ends: Floats) -> dict[str, float]:
        before = eigenratio(self.spectrum.ends(self._drivers(1), self.placed_gain))
        return {
            **end_metrics(ends),
            **self.degree_metrics(self.nodes),
            "unoptimized": float(before[0]),
        }
