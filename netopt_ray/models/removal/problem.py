"""What the problems that remove nodes or links have in common."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from netopt_ray.core.arrays import Bools, Candidates, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import SettingsT
from netopt_ray.core.solution import Metrics, Series
from netopt_ray.core.spaces import Subset
from netopt_ray.decisions.choice import Choice
from netopt_ray.decisions.ranked import ranking
from netopt_ray.models.removal.measures.measure import SECONDS_PER_WORK, Measure
from netopt_ray.optimizers.subsets.swap_guide import Guide, guide_for

# The most points on the curve of the measure against the items removed, beside that for none.
_CURVE_POINTS = 20
# Far below where the squares of weights overflow.
_HEAVIEST = 1e100


class RemovalProblem(Problem[SettingsT]):
    """Remove nodes or links so that a measure of what remains is lowest."""

    space: Subset
    plans: Choice

    @abstractmethod
    def measure_on(self, network: Network) -> Measure:
        """The measure on this network, or on one with the same nodes and more links."""

    def setup(self) -> None:
        if self.network.directed:
            raise InputError(
                f"{self.name} needs an undirected network. Set `directed: false` on the network."
            )

    @cached_property
    def measure(self) -> Measure:
        return self.measure_on(self.network)

    def removed(self, candidate: Candidates) -> Bools:
        """Mark all that a candidate's plan removes."""
        return self.plans.mask_of(candidate) | self.plans.kept

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores([self.measure.value(self.removed(row)) for row in candidates])

    @property
    def nominal_seconds(self) -> float:
        """Of one evaluation. It sets the samples of the stress tests: see `affordable`."""
        return 3e-5 + SECONDS_PER_WORK * self.measure.work_per_value()

    def seconds_per_evaluation(self) -> float:
        return self.nominal_seconds

    def metrics(self, candidate: Candidates) -> Metrics:
        return {"removed": float(self.removed(candidate).sum()), **self.plans.metrics(candidate)}

    def series(self, candidate: Candidates) -> list[Series]:
        """The plan's items by priority, and the measure with only the first few of them removed.

        The order comes from putting back, again and again, those that matter least for their cost.
        The kept ones come first.
        """
        choice, rng = self.plans, np.random.default_rng([self.seed, 1])
        plan = choice.plan(candidate)
        removed, counts = choice.mask(plan), _counts_on_curve(len(plan))
        order, values = plan[np.argsort(~choice.kept[plan], kind="stable")], []
        for count in counts[::-1]:
            if removed.sum() > count:
                rises = self.measure.marginals(removed, rng, self.measure.work_per_value())
                others = order[choice.kept.sum() : removed.sum()]
                others[:] = others[ranking(rises[others] / choice.costs[others])]
                removed[order[count:]] = False
            values.append(self._on_curve(removed))
        priorities = np.arange(1.0, len(order) + 1)
        # A series cannot name a link, so there `x` is its row in the plan.
        priority = (
            Series("priority", priorities, x=np.searchsorted(plan, order).astype(np.float64))
            if choice.items.are_links
            else Series("priority", priorities, node=order)
        )
        return [priority, Series("measure", np.array(values[::-1]), x=counts.astype(np.float64))]

    def curve_in_turn(self, order: Ints) -> Series:
        """The measure as a rule removes the kept items and then these, in its own order."""
        order = np.concatenate([np.flatnonzero(self.plans.kept), order])
        counts = _counts_on_curve(len(order))
        values = [self._on_curve(self.plans.mask(order[:count])) for count in counts]
        return Series("measure_in_turn", np.array(values), x=counts.astype(np.float64))

    def _on_curve(self, removed: Bools) -> float:
        return self.measure.value(removed)

    def _require_sound_weights(self) -> None:
        weights = self.network.weights
        if weights is not None and not np.all((weights >= 0) & (weights <= _HEAVIEST)):
            raise InputError(
                f"{self.name} needs link weights that are not negative and at most {_HEAVIEST:g}. "
                "Mend them, or set `weighted: false` on the network."
            )


@guide_for.register(RemovalProblem)
def _guide(problem: RemovalProblem[SettingsT]) -> Guide:
    """On nodes, `swap-search` searches the bare space: another guide would change stored runs."""
    return Guide(problem, problem.plans if problem.plans.items.are_links else None)


def _counts_on_curve(most: int) -> Ints:
    return np.unique(np.linspace(0, most, _CURVE_POINTS + 1).round().astype(np.int64))
