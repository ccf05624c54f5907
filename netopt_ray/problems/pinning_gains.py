"""Task 2 of Orouskhani et al. 2016: the gains of drivers that are already placed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.errors import InputError
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics, Variables
from netopt_ray.core.spaces import Box
from netopt_ray.problems.drivers import numbers_of
from netopt_ray.problems.eigenratio import (
    PAPER_GAIN,
    MaxGain,
    check_range,
    eigenratio,
    ratio_slopes,
)
from netopt_ray.problems.second_stage import SecondStage, SecondStageSettings


class PinningGainsSettings(SecondStageSettings):
    max_gain: MaxGain = 100.0


class PinningGains(SecondStage[PinningGainsSettings]):
    """Choose the gains of given drivers to minimise λmax / λmin of L + diag(gains)."""

    name = "pinning-gains"

    @property
    def placed_gain(self) -> float:
        return PAPER_GAIN

    def setup(self) -> None:
        super().setup()
        self.space = Box(np.zeros(self.driver_count), self.settings.max_gain)

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(eigenratio(self.spectrum.ends(self._drivers(len(candidates)), candidates)))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        if name != "gradient":
            return super().probe(name, candidates)
        modes = self.spectrum.modes(self._drivers(len(candidates)), candidates)
        low, high = (vectors[:, self.nodes] for vectors in np.hsplit(modes[:, 2:], 2))
        return Scores(eigenratio(modes), detail=ratio_slopes(modes, low**2, high**2))

    def metrics(self, solution: Candidates) -> Metrics:
        ends = self.spectrum.ends(self._drivers(1), solution[None])
        return {**self._stage_metrics(ends), "mean_gain": float(solution.mean())}

    def variables(self, solution: Candidates) -> list[Variables]:
        return [Variables("gain", solution, node=self.nodes)]

    def encode(self, answer: Any) -> Candidates:
        """Take a mapping from labels to gains, or a list of gains in the order of `nodes`."""
        gains = numbers_of(answer)
        labels = answer if isinstance(answer, Mapping) else self.settings.nodes
        if labels is None or len(labels) != len(gains):
            raise InputError(
                f"a solution of {self.name} gives a gain for each of {self.driver_count:,} drivers."
            )
        nodes = self._named_nodes(labels, self.driver_count, self.nodes)
        check_range(gains, "max_gain", self.settings.max_gain)
        return gains[np.argsort(nodes)]
