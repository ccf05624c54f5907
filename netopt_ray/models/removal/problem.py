"""What the problems that remove nodes have in common."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Bools, Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.node_sets import named_nodes
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Label, Settings
from netopt_ray.core.solution import Metrics, Series, Variables
from netopt_ray.core.spaces import Subset
from netopt_ray.models.removal.budget import ROUNDING, Budget
from netopt_ray.models.removal.local_searches import PROBE, LocalSearches
from netopt_ray.models.removal.measures.measure import SECONDS_PER_WORK, Measure
from netopt_ray.optimizers.centrality import ranking

# The share of the nodes that is removed, where the settings give no number.
_DEFAULT_SHARE = 0.05
# The most points on the curve of the measure against the nodes removed, beside that for none.
_CURVE_POINTS = 20
# Far below where the squares of weights overflow.
_HEAVIEST = 1e100


class RemovalSettings(Settings):
    exclude: list[Label] | str | None = Field(
        None,
        description="Nodes that may not be chosen: a list of their labels, or the name of a "
        "true-or-false node attribute.",
    )
    cost: str | None = Field(
        None, description="The node attribute that holds what each node costs. Needs `budget`."
    )
    budget: float | None = Field(
        None, gt=0, description="What the chosen nodes may cost in all, in place of their number."
    )

    @model_validator(mode="after")
    def _costs_go_with_a_budget(self) -> Self:
        if self.cost is not None and self.budget is None:
            raise SettingError("cost", "costs need a `budget`: what may be spent in all.")
        if self.cost is None and self.budget is not None:
            raise SettingError("budget", "name the node attribute that holds the costs in `cost`.")
        return self


RemovalSettingsT = TypeVar("RemovalSettingsT", bound=RemovalSettings)


class RemovalProblem(Problem[RemovalSettingsT]):
    """Remove nodes so that a measure of what remains is lowest."""

    baseline = "adaptive-degree"
    solution_kind = "removed"
    probes = frozenset({PROBE})
    count_setting: ClassVar[str]

    space: Subset

    @abstractmethod
    def measure_on(self, network: Network) -> Measure:
        """The measure on this network, or on one with the same nodes and other links."""

    def setup(self) -> None:
        if self.network.directed:
            raise InputError(
                f"{self.name} needs an undirected network. Set `directed: false` on the network."
            )
        self.budget = self._budget()
        self.space = self.budget.space
        self.measure = self.measure_on(self.network)

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores([self.measure.value(self.budget.removed(row)) for row in candidates])

    def score(self, batch: Batch) -> Scores:
        return batch.run(self.measure) if isinstance(batch, LocalSearches) else super().score(batch)

    def seconds_per_evaluation(self) -> float:
        return 3e-5 + SECONDS_PER_WORK * self.measure.work_per_value()

    def most_central(self, centralities: Floats) -> Candidates:
        """Where nodes have costs, by centrality per cost."""
        budget = self.budget
        order = ranking(centralities / budget.costs)
        return budget.candidate(budget.filled(budget.mask(order[:0]), order))

    def metrics(self, solution: Candidates) -> Metrics:
        removed = self.budget.removed(solution)
        metrics = {"removed": float(removed.sum())}
        if self.settings.cost is not None:
            metrics["cost"] = math.fsum(self.budget.given_costs[removed])
        return metrics

    def variables(self, solution: Candidates) -> list[Variables]:
        nodes = np.flatnonzero(self.budget.removed(solution))
        return [Variables(self.solution_kind, np.ones(len(nodes)), node=nodes)]

    def series(self, solution: Candidates) -> list[Series]:
        """The plan's nodes by priority, and the measure with only the first few of them removed.

        The order comes from putting back, again and again, the nodes that matter least.
        """
        removed, rng = self.budget.removed(solution), np.random.default_rng([self.seed, 1])
        counts = _counts_on_curve(int(removed.sum()))
        order, values = np.flatnonzero(removed), []
        for count in counts[::-1]:
            if len(nodes := order[: removed.sum()]) > count:
                rises = self.measure.marginals(removed, rng, self.measure.work_per_value())
                nodes[:] = nodes[ranking(rises[nodes] / self.budget.costs[nodes])]
                removed[nodes[count:]] = False
            values.append(self._on_curve(removed))
        return [
            Series("priority", np.arange(1.0, len(order) + 1), node=order),
            Series("measure", np.array(values[::-1]), x=counts.astype(np.float64)),
        ]

    def curve_in_turn(self, order: Ints) -> Series:
        """The measure as a rule removes these nodes, in its own order."""
        counts = _counts_on_curve(len(order))
        values = [self._on_curve(self.budget.mask(order[:count])) for count in counts]
        return Series("measure_in_turn", np.array(values), x=counts.astype(np.float64))

    def curve_by(self, centralities: Floats) -> Series:
        order = ranking(centralities / self.budget.costs)
        removed = self.budget.removed(self.most_central(centralities))
        return self.curve_in_turn(order[removed[order]])

    def encode(self, answer: Any) -> Candidates:
        """Take the labels of the nodes."""
        if isinstance(answer, str) or not isinstance(answer, Iterable):
            raise InputError(f"a solution of {self.name} lists the labels of its nodes")
        nodes, budget = self.network.positions(answer, "solution"), self.budget
        removed = budget.mask(nodes)
        if removed.sum() < len(nodes):
            twice = self.network.labels[np.bincount(nodes).argmax()]
            raise InputError(f"the solution names node '{twice}' more than once.")
        if len(barred := nodes[np.isinf(budget.costs[nodes])]):
            cause = "is excluded" + ", or costs more than the budget" * bool(self.settings.cost)
            raise InputError(f"node '{self.network.labels[barred[0]]}' {cause}.")
        if self.settings.budget is None and len(nodes) != self.space.k:
            raise InputError(
                f"a solution of {self.name} names {self.space.k:,} nodes, and this one has "
                f"{len(nodes):,}. The setting `{self.count_setting}` gives their number."
            )
        if not len(nodes):
            raise InputError("the solution names no node.")
        if (spent := budget.spent(removed)) > budget.limit * (1 + ROUNDING):
            raise InputError(
                f"these nodes cost {spent * budget.unit:,g}, and `budget` is "
                f"{self.settings.budget:,g}. Raise it, or name fewer."
            )
        return budget.candidate(removed)

    def _on_curve(self, removed: Bools) -> float:
        return self.measure.value(removed)

    def _require_sound_weights(self) -> None:
        weights = self.network.weights
        if weights is not None and not np.all((weights >= 0) & (weights <= _HEAVIEST)):
            raise InputError(
                f"{self.name} needs link weights that are not negative and at most {_HEAVIEST:g}. "
                "Mend them, or set `weighted: false` on the network."
            )

    def _budget(self) -> Budget:
        network, settings, name = self.network, self.settings, self.count_setting
        excluded, count = named_nodes(network, settings.exclude, "exclude"), getattr(settings, name)
        if excluded.all():
            raise SettingError("exclude", "it leaves no node to choose. Exclude fewer.")
        if settings.cost is None or settings.budget is None:
            count = count or max(1, int(_DEFAULT_SHARE * network.node_count + 0.5))
            if count > (eligible := np.count_nonzero(~excluded)):
                left = " that `exclude` leaves" * bool(excluded.any())
                raise SettingError(
                    name,
                    f"{count:,} are more than the network's {eligible:,} nodes{left}. "
                    "Ask for fewer.",
                )
            return Budget(np.where(excluded, np.inf, 1.0), count, is_count=True)
        if count is not None:
            raise SettingError(name, f"give either `{name}` or `budget`, not both.")
        costs = np.where(excluded, np.inf, network.numbers(settings.cost, "cost"))
        if (cheapest := costs.min()) <= 0:
            raise SettingError(
                "cost",
                f"node '{network.labels[costs.argmin()]}' costs {cheapest:g}. "
                "Give every node a cost above 0, or exclude it.",
            )
        if not np.isfinite(sum(costs[~excluded].tolist())):
            raise SettingError("cost", "the costs are too large to add up. Use a larger unit.")
        if cheapest > settings.budget:
            raise SettingError(
                "budget", f"the cheapest node costs {cheapest:,g}. Raise the budget."
            )
        return Budget(costs, settings.budget, is_count=False)


def _counts_on_curve(most: int) -> Ints:
    return np.unique(np.linspace(0, most, _CURVE_POINTS + 1).round().astype(np.int64))
