"""How many more nodes one cascade takes if a given node fails than if it holds."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netopt_ray.core.arrays import Bools, Floats

if TYPE_CHECKING:
    from netopt_ray.models.cascade.kernels.rounds import Cascades

# The nodes whose fate is reversed, one at a time, for each cascade.
REVERSALS = 8
# A node is picked e times less often for each such step in log(load / capacity) away from 0.
_CLOSENESS = 0.25
# Where a load has hardly changed, failing does the same harm as after most other triggers.
_UNCHANGED, _UNCHANGED_WEIGHT = 0.02, 0.1


class Reversals(NamedTuple):
    """Of one cascade, by node."""

    # The peak load over the initial load, or 0 where the node was cut off.
    ratios: Floats
    lost: Bools
    # The nodes lost because this one fails, and NaN where its fate was not reversed.
    harms: Floats


def reverse_fates(
    cascades: "Cascades",
    trigger: int,
    initial: Floats,
    capacities: Floats,
    rng: np.random.Generator,
) -> Reversals:
    """Run a cascade, and again with the fate of each of a few borderline nodes reversed."""
    borne, fatal = cascades.trace(trigger, capacities)
    lost = np.isfinite(fatal)
    peaks = np.where(lost, np.maximum(fatal, 0.0), borne)
    harms = np.full(len(peaks), np.nan)

    loaded = np.flatnonzero((peaks > 0) & (initial > 0))
    merit = -np.abs(np.log(peaks[loaded] / capacities[loaded])) / _CLOSENESS
    unchanged = peaks[loaded] < (1 + _UNCHANGED) * initial[loaded]
    merit += np.log(_UNCHANGED_WEIGHT) * unchanged + rng.gumbel(size=len(loaded))
    for node in loaded[np.argsort(-merit, kind="stable")[:REVERSALS]]:
        changed = capacities.copy()
        if lost[node]:
            changed[node] = np.inf
            borne, fatal = cascades.trace(trigger, changed)
            peaks[node] = max(peaks[node], borne[node])
            harms[node] = lost.sum() - np.isfinite(fatal).sum()
        else:
            changed[node] = peaks[node] * (1 - 1e-6) - 1e-6
            harms[node] = cascades.failures(trigger, changed) - lost.sum()
    ratios = np.divide(peaks, initial, out=np.zeros_like(peaks), where=initial > 0)
    return Reversals(ratios, lost, harms)
