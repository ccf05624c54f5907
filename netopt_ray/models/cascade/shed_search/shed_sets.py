"""Shed sets: which nodes may fail, and the cheapest allocation under which just those do."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.state import Saved
from netopt_ray.models.cascade.probes import Trace
from netopt_ray.models.cascade.problem import CascadeCapacity
from netopt_ray.models.cascade.tolerances import ALMOST_ALL

# Needs below this are rounding, which the model's test for overload already allows for.
NO_NEED = 1e-10


def tolerance_for(loads: Floats, initial: Floats) -> Floats:
    """Return the least tolerance that bears `loads`.

    A node of no initial load needs none: its neighbours are all linked, so it never gets any.
    """
    needs = np.divide(loads, initial, out=np.zeros_like(loads), where=initial > 0) - 1
    return np.where(needs > NO_NEED, needs, 0.0)


class ShedSet(Saved):
    """The cascades that followed from one probed allocation.

    `tolerances` is the cheapest allocation that leads to the same cascades. `generous` leads to
    them too, but with ample capacity: when it is changed at one node and probed again, the others
    keep their fates and show what they now need.
    """

    former_name = (
        "netopt_ray.optimizers.specialists.shed_plans:Plan",
        "netopt_ray.models.cascade.shed_search.plans:Plan",
    )
    renamed_attributes: ClassVar[Mapping[str, str]] = {"offers": "generous"}

    def __init__(self, problem: CascadeCapacity, trace: Trace, margin: float) -> None:
        borne, fatal = trace
        space, initial = problem.space, problem.loads
        # These have a row per trigger. A node's breaking point is 0 unless overload broke it.
        self.survives = np.isinf(fatal)
        self.needs = tolerance_for(borne, initial)
        self.breaking_points = tolerance_for(np.where(self.survives, 0.0, fatal), initial)

        need = self.needs.max(axis=0)
        breaks_at = np.where(self.breaking_points > 0, self.breaking_points, np.inf).min(axis=0)
        self.generous = space.clip((need + breaks_at) / 2)
        if margin:
            safe = tolerance_for((1 + margin) * borne * self.survives, initial).max(axis=0)
            # The margin must not save a node that is shed after another trigger.
            need = np.maximum(need, np.minimum(safe, breaks_at * (1 - 1e-6) - 1e-6))
        need = np.where(space.is_free, need, space.lower)
        self.cost = float(space.mean_costs(need[np.newaxis])[0])
        self.tolerances = np.minimum(need, space.upper)
        failures = np.count_nonzero(~self.survives, axis=1)
        self.vulnerability = float(problem.vulnerability(failures))
        omega = problem.settings.omega
        self.objective = omega * self.vulnerability + (1 - omega) * self.cost
        self.affordable = self.cost <= ALMOST_ALL * space.max_cost

    def beats(self, other: "ShedSet") -> bool:
        return (self.objective, self.cost) < (other.objective, other.cost)
