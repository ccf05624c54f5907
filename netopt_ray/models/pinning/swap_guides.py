"""How eigenvectors tell `swap-search` which drivers to move, and where to."""

import heapq
from typing import Any, cast

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.decisions.choice import Choice
from netopt_ray.models.pinning.peaks import peaks_for_gain, strengths
from netopt_ray.models.pinning.pinned import DriverProblem, PinnedProblem
from netopt_ray.optimizers.subsets.swap_chain import ChainState
from netopt_ray.optimizers.subsets.swap_guide import Guide, SwapRanking

# A driver whose own eigenvalue is this share above λmax is let in half of the time.
_EXCESS = 0.02


class SpectralGuide(Guide):
    """Moves drivers from where control is strong to where it is weak."""

    probes = True

    def __init__(self, problem: PinnedProblem[Any]) -> None:
        super().__init__(problem, cast(Choice, problem.plans))
        self.strengths = strengths(problem.network)[self.nodes] + 1e-12
        # No choice of drivers takes λmax below the largest strength plus a little.
        self.floor = float(peaks_for_gain(problem.network, 0.0).max())

    def rank_swaps(
        self, state: ChainState, peak_limit: float, rng: np.random.Generator
    ) -> SwapRanking:
        if state.modes is None or state.modes[0] == 0:
            return super().rank_swaps(state, peak_limit, rng)
        weak, high = state.modes[2:].reshape(2, -1)[:, self.nodes] ** 2
        gains, admitted = self._gains(state), self._admitted(state.modes[1], peak_limit)
        # A gain acts in series with its node's links, and a driver's own entry is held down by it.
        held = 1 + gains / self.strengths
        merits = weak * gains / held * admitted
        losses = weak * gains * held
        if self.terms is not None:
            merits, losses = self.terms.per_cost(merits), self.terms.per_cost(losses)
        merits[state.members] = -1.0
        entering = np.argsort(-merits)[: self.size - len(state.members)]
        leaving = state.members[np.argsort(losses[state.members])]
        if self.probe_scores and len(leaving) > 2:
            # The driver most to blame for λmax comes second.
            place = int(np.argmax(high[leaving]))
            if place > 1:
                leaving[1 : place + 1] = np.concatenate(
                    [leaving[place : place + 1], leaving[1:place]]
                )
        return entering, leaving, admitted

    def _gains(self, state: ChainState) -> Floats | float:
        return float(self.problem.relative_gain)

    def _admitted(self, highest: float, peak_limit: float) -> Floats:
        return np.ones(self.size)

    def _pick_far_apart(self, merits: Floats, noise: float, rng: np.random.Generator) -> Ints:
        """Take the items of most merit, marking down the surroundings of each one taken."""
        starts, neighbours, nodes, items = self.graph
        if self.terms is not None:
            merits = self.terms.per_cost(merits, power=rng.uniform(0.5, 1.5))
        left = merits * np.exp(noise * rng.standard_normal(self.size))
        order = np.argsort(-left)
        queue = list(zip((-left[order]).tolist(), order.tolist(), strict=True))
        heapq.heapify(queue)
        # The extra place takes the marks of the nodes that are no items.
        left = np.append(left, -np.inf)
        for place in range(self.count):
            # Merits only fall, so the first item whose entry is up to date has the most.
            while -queue[0][0] > left[item := queue[0][1]]:
                heapq.heapreplace(queue, (-float(left[item]), item))
            heapq.heappop(queue)
            around = neighbours[starts[nodes[item]] : starts[nodes[item] + 1]]
            left[items[around]] *= 1 - min(0.7, 2 / max(1, len(around)))
            left[item] = -1.0 - place
        taken = np.flatnonzero(left[:-1] < 0)
        order = np.concatenate([taken[np.argsort(-left[taken])], order[left[order] >= 0]])
        return self.first_in(order)

    def opening(self, share: float, rng: np.random.Generator) -> tuple[ChainState, float]:
        return ChainState(self._pick_far_apart(self.strengths, 0.3 * share, rng)), np.inf


class RatioGuide(SpectralGuide):
    """For pinning-drivers, where one driver on too strong a node raises λmax for all.

    Single swaps seldom lower λmax, since many drivers share in it. So each chain opens under its
    own limit on the eigenvalue that a driver may bring, and the race between them finds the best.
    """

    probe_scores = True

    def __init__(self, problem: DriverProblem[Any]) -> None:
        super().__init__(problem)
        self.peaks = peaks_for_gain(problem.network, problem.gain)[self.nodes]
        if self.terms is not None:
            self.floor = float(self.peaks[self.terms.is_kept].max(initial=self.floor))

    def opening(self, share: float, rng: np.random.Generator) -> tuple[ChainState, float]:
        lowest = max(self.floor, np.sort(self.peaks)[min(2 * self.count, self.size - 1)])
        peak_limit = float(lowest + share * max(0.0, self.peaks.max() - lowest) * 1.02)
        merits = np.where(self.peaks <= peak_limit, self.strengths, 1e-6 * self.strengths.min())
        return ChainState(self._pick_far_apart(merits, 0.02, rng)), peak_limit

    def _admitted(self, highest: float, peak_limit: float) -> Floats:
        if np.isfinite(peak_limit):
            return (self.peaks <= peak_limit).astype(np.float64)
        excess = np.maximum(self.peaks / highest - 1, 0.0)
        chances: Floats = 1 / (1 + (excess / _EXCESS) ** 2)
        return chances
