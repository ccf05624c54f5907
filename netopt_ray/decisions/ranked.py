"""Plans that follow a ranking of the items, as the centrality baselines make them."""

from abc import abstractmethod

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.decision import Plans
from netopt_ray.decisions.items import Items

# Values this close, relatively, differ only by rounding.
_TIE = 1e-9


class RankedPlans(Plans):
    items: Items

    @abstractmethod
    def by_merit(self, merits: Floats) -> Candidates:
        """The candidate that spends the budget on the items of most merit for their cost."""


def ranking(values: Floats) -> Ints:
    """Positions from the highest value down; values that tie but for rounding keep their order."""
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    drops = ranked[:-1] - ranked[1:] > _TIE * np.abs(ranked[:-1])
    return order[np.lexsort((order, np.concatenate([[0], np.cumsum(drops)])[: len(order)]))]
