"""Task 1 of Orouskhani et al. 2016: where to put the drivers."""

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics
from netopt_ray.models.pinning.eigenratio import (
    PAPER_GAIN,
    Gain,
    eigenratio,
    eigenratio_seconds,
    end_metrics,
)
from netopt_ray.models.pinning.pinned import DriverProblem, DriverSettings
from netopt_ray.models.pinning.swap_guides import RatioGuide
from netopt_ray.optimizers.subsets.swap_guide import guide_for


class PinningDriversSettings(DriverSettings):
    gain: Gain = PAPER_GAIN


class PinningDrivers(DriverProblem[PinningDriversSettings]):
    """Choose driver nodes, all with one gain, to minimise λmax / λmin of L + diag(gains).

    The objective is the eigenratio R = λmax / λmin, where L is the Laplacian and nodes that are no
    drivers have a gain of 0. This is task 1 of the paper.

    References:
        Orouskhani, Jalili and Yu (2016). Optimizing Dynamical Network Structure for Pinning
        Control. Scientific Reports 6, 24252. https://doi.org/10.1038/srep24252
    """

    name = "pinning-drivers"

    @property
    def gain(self) -> float:
        return self.settings.gain

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(eigenratio(self.plans.each(self._ends, candidates)))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        """Here the spectrum is the objective, so a probe scores its candidates too."""
        detail = super().probe(name, candidates).detail
        assert detail is not None
        return Scores(eigenratio(detail), detail=detail)

    def metrics(self, candidate: Candidates) -> Metrics:
        ends = self.plans.each(self._ends, candidate[None])
        return {**end_metrics(ends), **super().metrics(candidate)}

    @property
    def nominal_seconds(self) -> float:
        return eigenratio_seconds(self.network)


guide_for.register(PinningDrivers, RatioGuide)
