"""The papers' two ways of tolerating a small violation ε during a search."""

import math

import numpy as np

from netopt_ray.core.arrays import Bools
from netopt_ray.core.ranking import Scores
from netopt_ray.core.state import Saved

# An adapted ε stays in this range, since from 0 or inf it could never return.
_SMALLEST, _LARGEST = 1e-300, 1e300


class AdaptiveTournament(Saved):
    """The tournament of Chen et al. (2015), whose ε steers the share of infeasible solutions."""

    def __init__(self, epsilon: float, share: float, growth: float, decay: float) -> None:
        self.epsilon = epsilon
        self.share = share
        self.growth = growth
        self.decay = decay

    def wins(self, challengers: Scores, holders: Scores) -> Bools:
        """Rules a to c: ε counts only between a feasible and an infeasible solution."""
        strictly = challengers.beats(holders)
        mixed = (challengers.violation > 0) != (holders.violation > 0)
        if not mixed.any():
            return strictly
        mixed &= challengers.objective != holders.objective
        return np.where(mixed, challengers.beats(holders, self.epsilon), strictly)

    def winner(self, scores: Scores) -> int:
        """The best feasible row, unless the least infeasible one wins against it."""
        order = scores.order()
        best, infeasible = order[0], order[scores.violation[order] > 0]
        if len(infeasible) and self.wins(scores[infeasible[0]], scores[best])[0]:
            return int(infeasible[0])
        return int(best)

    def adapt(self, scores: Scores) -> None:
        share = np.count_nonzero(scores.violation > 0) / len(scores)
        if share != self.share:
            factor = self.growth if share < self.share else self.decay  # Eq. 10
            self.epsilon = min(max(factor * self.epsilon, _SMALLEST), _LARGEST)


def largest_violation(scores: Scores) -> float:
    """ε₀ of the schedule: the largest finite violation."""
    return float(np.max(scores.violation, where=np.isfinite(scores.violation), initial=0.0))


def scheduled_epsilon(first: float, elapsed: float, until: float, exponent: float) -> float:
    """The ε of Feng and Wang (section IV-C): from `first` to e^−λ at Gc, and 0 after that.

    `elapsed` is G / Gmax, `until` is Gc / Gmax and `exponent` is λ.
    """
    if first == 0 or until == 0 or elapsed > until:
        return 0.0
    power = -(math.log(first) + exponent) / math.log1p(-until)  # cp
    return first * math.pow(1 - elapsed, max(power, 0.0))
