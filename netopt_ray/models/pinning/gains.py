"""Task 2 of Orouskhani et al. 2016: the gains of drivers that are already placed."""

from functools import cached_property
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.solution import Metrics
from netopt_ray.decisions.allocation import Amounts
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.decisions.entries import as_numbers, entries_of
from netopt_ray.decisions.items import Nodes
from netopt_ray.decisions.rows import Rows
from netopt_ray.models.pinning.eigenratio import PAPER_GAIN, MaxGain
from netopt_ray.models.pinning.pencil import Pencil
from netopt_ray.models.pinning.second_stage import SecondStage, SecondStageSettings


class PinningGainsSettings(SecondStageSettings):
    max_gain: MaxGain = 100.0


class PinningGains(SecondStage[PinningGainsSettings]):
    """Choose the gains of given drivers to minimise λmax / λmin of L + diag(gains).

    The objective is the eigenratio R = λmax / λmin, where L is the Laplacian and nodes that are no
    drivers have a gain of 0. This is task 2 of the paper.

    References:
        Orouskhani, Jalili and Yu (2016). Optimizing Dynamical Network Structure for Pinning
        Control. Scientific Reports 6, 24252. https://doi.org/10.1038/srep24252
    """

    name = "pinning-gains"
    decision = Allocate("nodes", kind="gain")

    @property
    def placed_gain(self) -> float:
        return PAPER_GAIN

    @cached_property
    def pencil(self) -> Pencil:
        return Pencil(self.network, self.nodes, self.settings.max_gain)

    @cached_property
    def plans(self) -> Amounts:
        # Until the drivers are placed, only their number matters.
        drivers = np.arange(self.driver_count) if self._nodes is None else self._nodes
        return Amounts(Nodes(self.network), "gain", (self.settings.max_gain, "max_gain"), drivers)

    def metrics(self, plan: Candidates) -> Metrics:
        return {**super().metrics(plan), "mean_gain": float(plan.mean())}

    def control(self, plan: Candidates) -> tuple[Ints, Floats, None]:
        return self.nodes, plan, None

    def encode(self, answer: Any) -> Candidates:
        """Take a mapping from labels to gains, or a list of gains in the order of `nodes`."""
        if not (isinstance(answer, Rows) or hasattr(answer, "items")):
            gains, labels = np.ravel(as_numbers(answer)), self.settings.nodes or []
            answer = dict(zip(labels, gains, strict=True)) if len(gains) == len(labels) else {}
        if not np.isin(self.nodes, entries_of(self.plans.items, answer).items).all():
            raise InputError(
                f"a plan of {self.name} gives a gain for each of {self.driver_count:,} drivers."
            )
        return self.plans.read(answer)

    def _gains_and_weights(self, candidates: Candidates) -> tuple[Floats, None]:
        return candidates, None
