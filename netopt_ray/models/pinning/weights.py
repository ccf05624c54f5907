"""Task 4 of Orouskhani et al. 2016: the link weights, around drivers that are already placed."""

from functools import cached_property

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.solution import Metrics, Series, Variables
from netopt_ray.decisions.allocation import Amounts
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.decisions.items import Links
from netopt_ray.models.pinning.eigenratio import PAPER_GAIN, Gain
from netopt_ray.models.pinning.pencil import Pencil
from netopt_ray.models.pinning.second_stage import SecondStage, SecondStageSettings

_LEAST_GAIN = 1e-100


class PinningWeightsSettings(SecondStageSettings):
    gain: Gain = PAPER_GAIN
    max_weight: float = Field(10.0, gt=0, le=1e12, description="The largest weight of a link.")


class PinningWeights(SecondStage[PinningWeightsSettings]):
    """Choose the link weights, for given drivers, to minimise λmax / λmin of L + diag(gains).

    The objective is the eigenratio R = λmax / λmin, where L is the Laplacian and nodes that are no
    drivers have a gain of 0. This is task 4 of the paper.

    References:
        Orouskhani, Jalili and Yu (2016). Optimizing Dynamical Network Structure for Pinning
        Control. Scientific Reports 6, 24252. https://doi.org/10.1038/srep24252
    """

    name = "pinning-weights"
    decision = Allocate("links", kind="weight")

    @property
    def placed_gain(self) -> float:
        return self.settings.gain

    @cached_property
    def pencil(self) -> Pencil:
        return Pencil(self.network, self.nodes, self.settings.max_weight, self.settings.gain)

    def setup(self) -> None:
        super().setup()
        if not self.network.edge_count:
            raise InputError(f"{self.name} needs a network with at least one link to weigh.")
        if self.settings.gain < _LEAST_GAIN:
            raise SettingError("gain", f"it is too small to scale by. Use {_LEAST_GAIN:g} or more.")

    @cached_property
    def plans(self) -> Amounts:
        return Amounts(Links(self.network), "weight", (self.settings.max_weight, "max_weight"))

    @property
    def nominal_seconds(self) -> float:
        # Uneven weights slow convergence.
        return 3 * super().nominal_seconds

    def metrics(self, plan: Candidates) -> Metrics:
        strengths, degrees = self._strengths(plan), self.network.degrees
        # Table 4: hubs have more than the mean degree; the other linked nodes are leaves.
        hubs = degrees > degrees.mean()
        leaves = ~hubs & (degrees > 0)
        link_weights = strengths / np.maximum(degrees, 1)
        hub_weight = leaf_weight = light_hub_share = np.nan
        if hubs.any() and leaves.any():
            hub_weight, leaf_weight = link_weights[hubs].mean(), link_weights[leaves].mean()
            light_hub_share = np.mean(link_weights[hubs] < leaf_weight)
        return {
            **super().metrics(plan),
            "driver_strength": float(strengths[self.nodes].mean()),
            "network_strength": float(strengths.mean()),
            "hub_weight": float(hub_weight),
            "leaf_weight": float(leaf_weight),
            "light_hub_share": float(light_hub_share),
        }

    def series(self, plan: Candidates) -> list[Series]:
        nodes = np.arange(self.network.node_count)
        return [Series("strength", self._strengths(plan), node=nodes)]

    def control(self, plan: Candidates) -> tuple[Ints, Floats, Floats]:
        return self.nodes, np.full(self.driver_count, self.settings.gain), plan

    def variables(self, solution: Candidates) -> list[Variables]:
        drivers, gains, _ = self.control(solution)
        return [*super().variables(solution), Variables("gain", gains, node=drivers)]

    def _gains_and_weights(self, candidates: Candidates) -> tuple[float, Floats]:
        return self.settings.gain, candidates

    def _strengths(self, weights: Floats) -> Floats:
        ends = np.concatenate([self.network.sources, self.network.targets])
        return np.bincount(ends, np.tile(weights, 2), self.network.node_count).astype(np.float64)
