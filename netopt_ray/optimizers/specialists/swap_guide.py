"""What `swap-search` knows of a problem: how its items are linked, and which swaps look good."""

from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.core.problem import Problem
from netopt_ray.core.spaces import Subset
from netopt_ray.core.state import Saved
from netopt_ray.optimizers.specialists.swap_chain import Spot
from netopt_ray.problems.drivers import DriverProblem, first_drivers
from netopt_ray.problems.pinned_peaks import gains_for_peak, peaks_for_gain, strengths
from netopt_ray.problems.pinning_drivers import PinningDrivers
from netopt_ray.problems.pinning_joint import PinningJoint

# Free items and members from the most promising swap down, and each item's chance of entering.
Advice = tuple[Ints, Ints, Floats]
# A driver whose own eigenvalue is this share above λmax is let in half of the time.
_EXCESS = 0.02


class Guide(Saved):
    """For any subset problem. Items that are not the nodes of a network lie along a line."""

    # Whether the problem has the "guide" probe, and whether that also gives the objective.
    probes = False
    probe_scores = False

    def __init__(self, problem: Problem[Any], subset: Subset, nodes: Ints | None = None) -> None:
        self.problem: Any = problem
        self.size, self.count = subset.n, subset.k
        network = problem.network
        if nodes is None:
            nodes = np.arange(subset.n)
            if network.node_count != subset.n:
                network = Network.from_edges(nodes, nodes[:-1], nodes[1:])
        if network.directed:
            network = Network.from_edges(network.labels, network.sources, network.targets)
        items = np.full(network.node_count, -1)
        items[nodes] = np.arange(subset.n)
        self.nodes = nodes
        self.graph = (network.adjacency.starts, network.adjacency.neighbours, nodes, items)

    def opening(self, share: float, rng: np.random.Generator) -> tuple[Spot, float]:
        """A start and its chain's cap. Shares from 0 to 1 give different kinds of start."""
        return Spot(np.sort(rng.permutation(self.size)[: self.count])), np.inf

    def advise(self, spot: Spot, cap: float, rng: np.random.Generator) -> Advice:
        free = np.delete(np.arange(self.size), spot.members)
        return rng.permutation(free), rng.permutation(spot.members), np.ones(self.size)

    def candidates(self, spot: Spot, members: Ints, rng: np.random.Generator) -> Candidates:
        """Complete rows of members that were drawn around `spot`. It may change some of them."""
        return members

    def spot(self, origin: Spot, candidate: Candidates) -> Spot:
        return Spot(candidate.copy())

    def whole(self, spot: Spot) -> Candidates:
        return spot.members


class SpectralGuide(Guide):
    """Moves drivers from where control is strong to where it is weak."""

    probes = True

    def __init__(self, problem: DriverProblem[Any] | PinningJoint, subset: Subset) -> None:
        super().__init__(problem, subset, problem.eligible)
        self.strengths = strengths(problem.network)[self.nodes] + 1e-12
        # No choice of drivers takes λmax below the largest strength plus a little.
        self.floor = float(peaks_for_gain(problem.network, 0.0).max())

    def advise(self, spot: Spot, cap: float, rng: np.random.Generator) -> Advice:
        if spot.modes is None or spot.modes[0] == 0:
            return super().advise(spot, cap, rng)
        weak, high = spot.modes[2:].reshape(2, -1)[:, self.nodes] ** 2
        gains, admitted = self._gains(spot), self._admitted(spot.modes[1], cap)
        # A gain acts in series with its node's links, and a driver's own entry is held down by it.
        held = 1 + gains / self.strengths
        merits = weak * gains / held * admitted
        merits[spot.members] = -1.0
        entering = np.argsort(-merits)[: self.size - self.count]
        losses = (weak * gains * held)[spot.members]
        leaving = spot.members[np.argsort(losses)]
        if self.probe_scores and self.count > 2:
            # The driver most to blame for λmax comes second.
            place = int(np.argmax(high[leaving]))
            if place > 1:
                leaving[1 : place + 1] = np.concatenate(
                    [leaving[place : place + 1], leaving[1:place]]
                )
        return entering, leaving, admitted

    def _gains(self, spot: Spot) -> Floats | float:
        return float(self.problem.relative_gain)

    def _admitted(self, highest: float, cap: float) -> Floats:
        return np.ones(self.size)

    def _spread(self, merits: Floats, noise: float, rng: np.random.Generator) -> Ints:
        """Take the items of most merit, marking down the surroundings of each one taken."""
        starts, neighbours, nodes, items = self.graph
        left = merits * np.exp(noise * rng.standard_normal(self.size))
        order = np.argsort(-left)
        # The extra place takes the marks of the nodes that are no items.
        left = np.append(left, -np.inf)
        for place in range(self.count):
            item = int(np.argmax(left))
            around = neighbours[starts[nodes[item]] : starts[nodes[item] + 1]]
            left[items[around]] *= 1 - min(0.7, 2 / max(1, len(around)))
            left[item] = -1.0 - place
        taken = np.flatnonzero(left[:-1] < 0)
        order = np.concatenate([taken[np.argsort(-left[taken])], order[left[order] >= 0]])
        return first_drivers(order, self.problem.parts[nodes], self.count)

    def opening(self, share: float, rng: np.random.Generator) -> tuple[Spot, float]:
        return Spot(self._spread(self.strengths, 0.3 * share, rng)), np.inf


class RatioGuide(SpectralGuide):
    """For pinning-drivers, where one driver on too strong a node raises λmax for all.

    Single swaps seldom lower λmax, since many drivers share in it. So each chain opens under its
    own cap, and the race between the chains finds the best.
    """

    probe_scores = True

    def __init__(self, problem: PinningDrivers, subset: Subset) -> None:
        super().__init__(problem, subset)
        self.peaks = peaks_for_gain(problem.network, problem.gain)[self.nodes]

    def opening(self, share: float, rng: np.random.Generator) -> tuple[Spot, float]:
        lowest = max(self.floor, np.sort(self.peaks)[min(2 * self.count, self.size - 1)])
        cap = float(lowest + share * max(0.0, self.peaks.max() - lowest) * 1.02)
        merits = np.where(self.peaks <= cap, self.strengths, 1e-6 * self.strengths.min())
        return Spot(self._spread(merits, 0.02, rng)), cap

    def _admitted(self, highest: float, cap: float) -> Floats:
        if np.isfinite(cap):
            return (self.peaks <= cap).astype(np.float64)
        excess = np.maximum(self.peaks / highest - 1, 0.0)
        chances: Floats = 1 / (1 + (excess / _EXCESS) ** 2)
        return chances


class JointGuide(SpectralGuide):
    """For pinning-joint. Each driver gets the gain that lifts its own eigenvalue to one level."""

    probe_scores = True

    def opening(self, share: float, rng: np.random.Generator) -> tuple[Spot, float]:
        gains = self.level_gains((self.floor or 1.0) * (1 + 0.03 * 40**share))
        merits = gains / (1 + gains / self.strengths)
        members = self._spread(merits, 0.02, rng)
        return Spot(members, gains[members], gains), np.inf

    def level_gains(self, level: float) -> Floats:
        return gains_for_peak(self.problem.network, level, self.problem.settings.max_gain)[
            self.nodes
        ]

    def candidates(self, spot: Spot, members: Ints, rng: np.random.Generator) -> Candidates:
        """Two rows keep the drivers: one moves the level, and one eases the gain behind λmax."""
        members[-2:] = spot.members
        gains = self._gains(spot)[members]
        # In some rows the newcomers enter gently, as they must beside another driver or a hub.
        gentle = np.where(rng.random(len(members)) < 0.3, rng.uniform(0.2, 1, len(members)), 1.0)
        newcomers = np.ones(self.size, dtype=np.bool_)
        newcomers[spot.members] = False
        gains *= np.where(newcomers[members], gentle[:, None], 1.0)
        if spot.modes is not None:
            shift, easing = spot.modes[1] * 10 ** rng.uniform([-3, -3], [-0.7, -1.5])
            gains[-1] += shift * rng.choice([-1, 1])
            high = spot.modes[2:].reshape(2, -1)[1, self.nodes[spot.members]] ** 2
            gains[-2] -= easing * (high / (high.max() + 1e-300) - 0.5)
        return np.hstack([members, self.problem.space.values.clip(gains)])

    def spot(self, origin: Spot, candidate: Candidates) -> Spot:
        assert origin.offers is not None
        members, gains = self.problem.space.split(candidate)
        shift = np.sort(gains - self._gains(origin)[members])[self.count // 2]
        offers = np.clip(origin.offers + shift, 0.0, self.problem.settings.max_gain)
        return Spot(members, gains.copy(), offers)

    def whole(self, spot: Spot) -> Candidates:
        return np.concatenate([spot.members, self._gains(spot)[spot.members]])

    def _gains(self, spot: Spot) -> Floats:
        assert spot.offers is not None
        gains = spot.offers.copy()
        gains[spot.members] = spot.gains
        return gains


def guide_for(problem: Problem[Any]) -> Guide:
    if isinstance(problem, PinningJoint):
        return JointGuide(problem, problem.space.subset)
    assert isinstance(problem.space, Subset)
    if isinstance(problem, PinningDrivers):
        return RatioGuide(problem, problem.space)
    if isinstance(problem, DriverProblem):
        return SpectralGuide(problem, problem.space)
    return Guide(problem, problem.space)
