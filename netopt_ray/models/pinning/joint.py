"""Task 3 of Orouskhani et al. 2016: the drivers and their gains together."""

from functools import cached_property, partial

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import ValuedSubset
from netopt_ray.decisions.valued_choice import ValuedChoice
from netopt_ray.models.pinning.eigenratio import (
    PAPER_GAIN,
    SMOOTHED_PROBES,
    MaxGain,
    eigenratio,
    eigenratio_seconds,
    end_metrics,
    smoothed_quotients,
)
from netopt_ray.models.pinning.joint_guide import JointGuide
from netopt_ray.models.pinning.pencil import Pencil
from netopt_ray.models.pinning.pinned import GUIDE_BLUR, DriverSettings, PinnedProblem
from netopt_ray.optimizers.subsets.swap_guide import guide_for


class PinningJointSettings(DriverSettings):
    max_gain: MaxGain = 100.0


class PinningJoint(PinnedProblem[PinningJointSettings]):
    """Choose driver nodes and their gains to minimise λmax / λmin of L + diag(gains).

    The probe "guide" is that of `DriverProblem`, and the smoothed ones are those of pinning-gains.

    The objective is the eigenratio R = λmax / λmin, where L is the Laplacian and nodes that are no
    drivers have a gain of 0. This is task 3 of the paper.

    References:
        Orouskhani, Jalili and Yu (2016). Optimizing Dynamical Network Structure for Pinning
        Control. Scientific Reports 6, 24252. https://doi.org/10.1038/srep24252
    """

    name = "pinning-joint"
    probes = frozenset({"guide", *SMOOTHED_PROBES})

    space: ValuedSubset

    def setup(self) -> None:
        self._check_network()

    @cached_property
    def plans(self) -> ValuedChoice:
        """The baselines give each driver the paper's gain, or `max_gain` if that is lower."""
        most = self.settings.max_gain
        return self._choice_of_drivers(
            ValuedChoice, most=(most, "max_gain"), usual=min(PAPER_GAIN, most)
        )

    def pencil(self, drivers: Ints) -> Pencil:
        """The choice of gains that is left once these are the drivers."""
        return Pencil(self.network, drivers, self.settings.max_gain)

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(eigenratio(self.plans.each(self.spectrum.ends, candidates)))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        if name == "guide":
            modes = self.plans.each(partial(self.spectrum.modes, blur=GUIDE_BLUR), candidates)
            return Scores(eigenratio(modes), detail=modes)
        if name not in SMOOTHED_PROBES:
            return super().probe(name, candidates)
        return Scores.concatenate(
            [
                smoothed_quotients(self.spectrum, self.pencil(drivers), gains, name)
                for drivers, gains in map(self.plans.split, candidates)
            ]
        )

    def metrics(self, candidate: Candidates) -> Metrics:
        drivers, gains, _ = self.control(candidate)
        return {
            **end_metrics(self.spectrum.ends(drivers[None], gains[None])),
            **self.degree_metrics(drivers),
            "mean_gain": float(gains.mean()),
        }

    def control(self, candidate: Candidates) -> tuple[Ints, Floats, None]:
        return *self.plans.split(candidate), None

    @property
    def nominal_seconds(self) -> float:
        return eigenratio_seconds(self.network)


guide_for.register(PinningJoint, JointGuide)
