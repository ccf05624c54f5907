"""What the pinning tasks on drivers that are already placed have in common."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import SettingError
from netopt_ray.core.first_stage import FirstStage
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Label
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import Box
from netopt_ray.decisions.choice import Choice
from netopt_ray.models.pinning.eigenratio import (
    SMOOTHED_PROBES,
    eigenratio,
    eigenratio_seconds,
    end_metrics,
    smoothed_quotients,
)
from netopt_ray.models.pinning.pencil import Pencil
from netopt_ray.models.pinning.pinned import DriverSettings, PinnedProblem

# The settings that are about placing the drivers, and so go to the first stage.
_PLACING = ("drivers", "driver_share", "exclude", "keep", "cost", "budget")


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
        for other in (*_PLACING, "placed_by"):
            if getattr(self, other) is not None:
                raise ValueError(f"`nodes` names the drivers, so leave out `{other}`")
        if len(set(self.nodes)) < len(self.nodes):
            twice = next(node for node in self.nodes if self.nodes.count(node) > 1)
            raise ValueError(f"`nodes` names '{twice}' twice")
        return self


SecondStageSettingsT = TypeVar("SecondStageSettingsT", bound=SecondStageSettings)


class SecondStage(PinnedProblem[SecondStageSettingsT]):
    """Tune real values around fixed drivers.

    The probe "gradient" gives the gradient of R, or 0 where R is infinite. For the others, see
    `smoothed_quotients`.
    """

    baseline, count_setting = "unoptimized", "drivers"
    probes = frozenset({"gradient", *SMOOTHED_PROBES})
    instance_metrics = (*PinnedProblem.instance_metrics, "driver_degree", "hub_overlap")

    space: Box
    driver_count: int
    _nodes: Ints | None = None
    # The choice that the first stage makes, if there is one.
    _placing: Choice | None = None

    @property
    @abstractmethod
    def placed_gain(self) -> float:
        """The gain with which the first stage places the drivers."""

    @cached_property
    @abstractmethod
    def pencil(self) -> Pencil:
        """L + diag(gains) as a function of a candidate."""

    @abstractmethod
    def _gains_and_weights(self, candidates: Candidates) -> tuple[Floats | float, Floats | None]:
        """What `Spectrum` takes beside the drivers."""

    @property
    def nodes(self) -> Ints:
        """The drivers, in the order of the network's nodes."""
        if self._nodes is None:
            raise SettingError(
                "nodes",
                "the drivers are not placed yet. To use a plan of your own, name them here.",
            )
        return self._nodes

    def setup(self) -> None:
        self._check_network()
        if self.settings.nodes is None:
            self._placing = self._choice_of_drivers(Choice)
            # Within a budget, the most that there can be.
            self.driver_count = self._placing.subset.k * bool(len(self._placing.eligible))
            self.driver_count += int(self._placing.kept.sum())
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
        settings = self.settings.model_dump(include={*_PLACING, "gain"}, exclude_none=True)
        return FirstStage({"type": "pinning-drivers", **settings}, self.settings.placed_by)

    def follow(self, nodes: Ints) -> None:
        self._nodes = np.unique(np.asarray(nodes, dtype=np.int64))
        assert self._placing is not None
        self._placing.checked(self._nodes)
        self.driver_count = len(self._nodes)
        for computed in ("pencil", "plans"):
            vars(self).pop(computed, None)
        self.space = self.plans.space.box

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(eigenratio(self._ends(candidates)))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        if name in SMOOTHED_PROBES:
            return Scores.concatenate(
                [smoothed_quotients(self.spectrum, self.pencil, row, name) for row in candidates]
            )
        if name != "gradient":
            return super().probe(name, candidates)
        drivers = self._drivers(len(candidates))
        modes = self.spectrum.modes(drivers, *self._gains_and_weights(candidates))
        ratios, gradient = eigenratio(modes), np.zeros(candidates.shape)
        finite = np.isfinite(ratios)
        # An eigenvalue's slope in xⱼ is (bⱼᵀv)², where v is its unit eigenvector.
        low, high = (self.pencil.project(part.T) ** 2 for part in np.hsplit(modes[finite, 2:], 2))
        gradient[finite] = ((high - ratios[finite] * low) / modes[finite, 0]).T
        return Scores(ratios, detail=gradient)

    def metrics(self, plan: Candidates) -> Metrics:
        placing = self._placing
        before = eigenratio(self.spectrum.ends(self._drivers(1), self.placed_gain))
        return {
            **end_metrics(self._ends(plan[None])),
            **self.degree_metrics(self.nodes),
            "unoptimized": float(before[0]),
            **(placing.metrics(placing.candidate(placing.mask(self.nodes))) if placing else {}),
        }

    @property
    def nominal_seconds(self) -> float:
        return eigenratio_seconds(self.network)

    def _drivers(self, rows: int) -> Ints:
        return np.broadcast_to(self.nodes, (rows, self.driver_count))

    def _ends(self, candidates: Candidates) -> Floats:
        drivers = self._drivers(len(candidates))
        return self.spectrum.ends(drivers, *self._gains_and_weights(candidates))
