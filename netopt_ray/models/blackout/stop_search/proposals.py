"""Plans that the stops promise to be good. Only a simulation can confirm them."""

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.decisions.allocation import BudgetBox
from netopt_ray.kernels.jit import read_only
from netopt_ray.models.blackout.kernels.cover import Choice, Cover, improve
from netopt_ray.models.blackout.stops import Stops

# The work on one proposal: this many passes over the needs, within these numbers of steps.
# Many quick generations gain more than a few thorough ones.
_PASSES, _LEAST_WORK, _MOST_WORK = 200, 1e5, 2e8
# The sum of such powers of the shed stands for the worst of them.
_POWER_FOR_WORST = 8


def propose(
    stops: Stops, space: BudgetBox, plan: Floats, count: int, worst: bool, rng: np.random.Generator
) -> list[Floats]:
    """Up to `count` distinct plans near this one, the most promising first."""
    if not len(stops.need):
        return []
    variables, branch = np.unique(stops.variable, return_inverse=True)
    _, first_stop, scenario = np.unique(stops.scenario, return_index=True, return_inverse=True)
    power, lengths = _POWER_FOR_WORST if worst else 1, np.diff(stops.starts)
    by_level = np.lexsort((stops.need, branch))
    first_level = np.searchsorted(branch[by_level], np.arange(len(variables) + 1))
    cover = Cover(
        scenario=scenario,
        gain=stops.fallback**power - stops.shed**power,
        first_stop=np.append(first_stop, len(scenario)),
        starts=stops.starts,
        branch=branch,
        need=stops.need,
        first_level=first_level,
        level=stops.need[by_level],
        stop_at_level=np.repeat(np.arange(len(lengths)), lengths)[by_level],
        price=space.costs[variables],
    )
    cover, found = Cover._make(map(read_only, cover)), []
    work = float(np.clip(_PASSES * len(branch), _LEAST_WORK, _MOST_WORK))
    for seed in rng.integers(2**32, size=count).tolist():
        added, trial, kept = np.zeros((3, len(variables)))
        gains, reached = np.zeros(len(first_stop)), first_level[:-1].copy()
        choice = Choice(added, reached, lengths.copy(), gains, trial, kept, np.zeros(3))
        part, whole = plan[variables], space.lower.copy()
        gain = improve(cover, choice, part, space.left, work, seed)
        whole[variables] = part
        if gain >= 0:
            found.append(
                (gain, space.shared(whole) if space.overspent(whole) else space.clip(whole))
            )
    found.sort(key=lambda pair: -pair[0])
    return list({whole.tobytes(): whole for _, whole in found}.values())
