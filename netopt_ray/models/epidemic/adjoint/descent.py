"""One descent of `adjoint`. Sums avoid BLAS, whose rounding depends on its number of threads."""

from collections.abc import Callable

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.state import Saved

# A step must beat the worst of this many earlier points; as many without a gain end a descent.
_MEMORY = 5
# Beyond this many times the distance from the centre, a longer step projects to the same place.
_LONGEST_STEP = 50.0
# The share of the last move that is carried into the next.
_MOMENTUM = 0.9
# Keeps divisors above 0.
_TINY = 1e-100


def _norm(vector: Floats) -> float:
    return float(np.sqrt(np.square(vector).sum()))


class ProjectedDescent(Saved):
    """The spectral projected gradient method: Barzilai–Borwein steps that may briefly go uphill.

    Where the objective curves downwards, no step size is long enough, since the projection limits
    the move. There the last move is added again.
    """

    former_name = "netopt_ray.optimizers.specialists.adjoint_descent:Descent"

    def __init__(self, start: Floats) -> None:
        self.trial = self.point = start
        self.gradient = np.empty(0)
        self.momentum: Floats | None = None
        self.step_size = 0.0
        # The objective at each accepted point, and the best so far after each evaluation.
        self.accepted: list[float] = []
        self.bests: list[float] = []

    def learn(self, objective: float, gradient: Floats, centre: Floats) -> None:
        """Accept or reject the trial, and choose the next step."""
        self.bests.append(min([*self.bests[-1:], objective]))
        self.momentum = None
        if not self.accepted:
            # At first, the weight that is most worth changing moves across its whole range.
            blocked = np.where(gradient > 0, self.trial <= 0, self.trial >= 1)
            self.step_size = 1 / float(np.abs(gradient[~blocked]).max(initial=_TINY))
        elif objective < max(self.accepted[-_MEMORY:]):
            self._adapt_step(gradient, centre, downhill=objective < self.accepted[-1])
        else:
            self.step_size *= 0.25
            return
        self.point, self.gradient = self.trial, gradient.copy()
        self.accepted.append(objective)

    def propose(self, nearest_feasible: Callable[[Floats], Floats]) -> None:
        self.trial = nearest_feasible(self.point - self.step_size * self.gradient)
        if self.momentum is not None:
            self.trial = nearest_feasible(self.trial + self.momentum)

    def has_settled(self, tolerance: float) -> bool:
        bests = self.bests
        return len(bests) > _MEMORY and bests[-1 - _MEMORY] <= (1 + tolerance) * bests[-1]

    def has_ended(self, max_steps: int, tolerance: float) -> bool:
        return len(self.bests) >= max_steps or self.has_settled(tolerance)

    def _adapt_step(self, gradient: Floats, centre: Floats, downhill: bool) -> None:
        move = self.trial - self.point
        moved = move != 0
        turn = (gradient - self.gradient) * moved
        curvature = float((move * turn).sum())
        if curvature > 0:
            spectral = curvature / max(float(np.square(turn).sum()), _TINY)
            self.step_size = min(max(spectral, 0.1 * self.step_size), 10 * self.step_size)
        else:
            self.step_size *= 4
            if downhill:
                self.momentum = _MOMENTUM * move
        # Only weights off the bounds count: on them, a gradient can be as good as infinite.
        inside = (self.trial > 0) & (self.trial < 1)
        reach = max(_norm((self.trial - centre) * inside), _norm(move), _TINY)
        slope = max(_norm(gradient * inside), _TINY)
        self.step_size = min(self.step_size, _LONGEST_STEP * reach / slope, 1 / _TINY)
