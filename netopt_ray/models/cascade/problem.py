"""Node capacities against overload cascades (Chen et al. 2015, PLoS ONE 10(10): e0141360)."""

import contextlib
import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Label
from netopt_ray.core.solution import Metrics, Series
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.decisions.items import Nodes
from netopt_ray.decisions.settings import AmountsAtNodes
from netopt_ray.decisions.terms import Terms
from netopt_ray.models.cascade.tolerances import ToleranceBox, Tolerances

if TYPE_CHECKING:
    from netopt_ray.models.cascade.kernels.rounds import Cascades

# Each trigger keeps a load per node.
MAX_TRIGGER_LOADS = 2**25
_HIGHEST_MEAN_TOLERANCE = 1e6
_USUAL_CASCADES, _MOST_DRAWS, _FEWEST_DRAWS_FOR_WORST = 2000, 100, 8
# Each use of the instance's seed has a stream of its own, so a search never sees the scored draws.
_SCORED_ERRORS, SAMPLED_ERRORS = 1, 2


class CascadeCapacitySettings(AmountsAtNodes):
    later = ("exclude", "keep", "cost", "budget")

    omega: float = Field(
        0.8, gt=0, le=1, description="The weight ω of vulnerability; cost has the weight 1 − ω."
    )
    max_cost: float | None = Field(
        1.0,
        ge=0,
        le=_HIGHEST_MEAN_TOLERANCE,
        description="The paper's budget λ: the highest mean tolerance, weighted by any `cost`.",
    )
    budget: float | None = Field(  # type: ignore[assignment]
        None,
        ge=0,
        le=1e100,
        description="In place of `max_cost`: the highest sum of each tolerance times its `cost`.",
    )
    noise: float | Annotated[tuple[float, ...], Field(min_length=1)] = Field(
        0.0,
        description="The probability q, from 0 to 1, that a capacity of the finished allocation "
        "is off, or a list of such probabilities.",
    )
    noise_amplitude: float = Field(
        0.2, gt=0, le=1, description="The largest error τ, as a share of the capacity."
    )
    noise_draws: int = Field(
        100, ge=1, le=100_000, description="Draws of noise to average over, for each probability."
    )
    triggers: int | Literal["all"] = Field(
        1,
        description="How many of the most loaded nodes each start a cascade of their own, or "
        "`all` to plan for the failure of any one node.",
    )
    trigger_nodes: tuple[Label, ...] | None = Field(
        None, min_length=1, description="The nodes that each start a cascade, instead of those."
    )
    aggregate: Literal["mean", "worst"] = Field(
        "mean", description="Whether vulnerability is the mean over the triggers or the worst case."
    )
    capacity_error: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Plan for capacities that are each off by up to this share, such as 0.05. "
        "Vulnerability is then a mean over seeded, uniform draws of the errors.",
    )
    error_draws: int | None = Field(
        None,
        ge=1,
        le=100_000,
        description="Those draws, for each trigger. By default enough for 2,000 cascades in all, "
        "but at most 100, and with `worst` at least 8.",
    )

    @model_validator(mode="before")
    @classmethod
    def _limit_one_way(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        if given.get("budget") is None:
            return {name: one for name, one in given.items() if (name, one) != ("max_cost", None)}
        if given.get("max_cost") is not None:
            raise SettingError("budget", "give either `max_cost` or `budget`, not both.")
        return {**given, "max_cost": None}

    @field_validator("triggers", mode="before")
    @classmethod
    def _count_or_all(cls, value: Any) -> Any:
        is_count = isinstance(value, int | float | str) and not isinstance(value, bool)
        with contextlib.suppress(ValueError):
            if value == "all" or (is_count and float(value) >= 1 and float(value) % 1 == 0):
                return value
        raise ValueError("give a whole number from 1 up, or all")

    @field_validator("noise", mode="wrap")
    @classmethod
    def _probabilities(cls, value: Any, convert: Any) -> Any:
        """Give one message, where pydantic would give one for each form of the setting."""
        problem = "give a probability from 0 to 1, or a list of them"
        try:
            noise = convert(value)
        except ValueError:
            raise ValueError(problem) from None
        given = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(q, bool) for q in given) or not all(0 <= q <= 1 for q in np.ravel(noise)):
            raise ValueError(problem)
        return noise


class CascadeCapacity(Problem[CascadeCapacitySettings]):
    """Give nodes spare capacity so that an overload cascade stays small, at a low cost.

    Minimises F = ωV + (1 − ω)E subject to E ≤ λ, where V is the share of nodes lost and E is the
    mean tolerance.

    References:
        Chen, Zhang, Du, Lordan and Tang (2015). Optimal Allocation of Node Capacity in
        Cascade-Robustness Networks. PLoS ONE 10(10), e0141360.
        https://doi.org/10.1371/journal.pone.0141360
    """

    name = "cascade-capacity"
    baseline = "uniform-tolerance"
    decision = Allocate("nodes", kind="tolerance")
    budget_settings = ("max_cost", "budget")

    space: ToleranceBox

    def setup(self) -> None:
        self._check_network()
        self._check_triggers()

    @cached_property
    def plans(self) -> Tolerances:
        terms = Terms(Nodes(self.network), self.settings, self.files)
        tolerances = Tolerances(terms, self.settings.max_cost)
        if tolerances.space.max_cost > _HIGHEST_MEAN_TOLERANCE:
            raise SettingError(
                "budget", f"it buys a mean tolerance above {_HIGHEST_MEAN_TOLERANCE:g}. Lower it."
            )
        return tolerances

    @cached_property
    def loads(self) -> Floats:
        """Each node's betweenness in the intact network (equation 1)."""
        return self.cascades.intact_loads()

    @cached_property
    def triggers(self) -> Ints:
        from netopt_ray.models.cascade.kernels.rounds import most_loaded

        if self.settings.trigger_nodes:
            return self.network.positions(self.settings.trigger_nodes, "trigger_nodes")
        if self.settings.triggers == "all":
            return np.arange(self.network.node_count)
        return most_loaded(self.loads, self.settings.triggers)

    @cached_property
    def cascades(self) -> "Cascades":
        from netopt_ray.models.cascade.kernels.rounds import Cascades

        return Cascades(*self.network.adjacency[:2])

    @property
    def trigger_count(self) -> int:
        count = self.settings.triggers
        count = self.network.node_count if count == "all" else count
        return len(self.settings.trigger_nodes or ()) or count

    @property
    def error_draws(self) -> int:
        """The cascades that one score takes for each trigger."""
        if not self.settings.capacity_error:
            return 1
        fewest = _FEWEST_DRAWS_FOR_WORST if self.settings.aggregate == "worst" else 1
        usual = min(math.ceil(_USUAL_CASCADES / self.trigger_count), _MOST_DRAWS)
        return self.settings.error_draws or max(usual, fewest)

    @property
    def cascade_count(self) -> int:
        return self.trigger_count * self.error_draws

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the remembered loads, which are large and change no result."""
        return {name: value for name, value in vars(self).items() if name != "cascades"}

    def capacities(self, tolerances: Floats) -> Floats:
        return (1 + tolerances) * self.loads  # (2)

    def vulnerability(self, failures: Ints | Floats) -> Floats:
        """Return V from counts of lost nodes, with the triggers in the last axis (equation 3)."""
        is_worst = self.settings.aggregate == "worst"
        lost = failures.max(axis=-1) if is_worst else failures.sum(axis=-1) / failures.shape[-1]
        return np.asarray(lost / self.network.node_count)

    def scores(self, vulnerability: Floats, tolerances: Floats) -> Scores:
        omega, cost = self.settings.omega, self.space.mean_costs(tolerances)
        objective = omega * vulnerability + (1 - omega) * cost  # (5)
        return Scores(objective, np.maximum(cost - self.space.max_cost, 0.0))  # (9)

    def evaluate(self, candidates: Candidates) -> Scores:
        return self.scores(self._vulnerabilities(self.capacities(candidates)), candidates)

    def losses_with_errors(
        self, capacities: Floats, triggers: Ints, error: float, draws: int, rng: np.random.Generator
    ) -> Floats:
        """Return the nodes lost in a row per draw and a column per trigger.

        The worst trigger is the worst for one state of the network, so there all share a draw. A
        mean is the same either way, and is far less noisy if each trigger has its own.
        """
        lost, shared = np.empty((draws, len(triggers))), self.settings.aggregate == "worst"
        for draw, place in np.ndindex(lost.shape):
            if place == 0 or not shared:
                true_capacities = capacities * rng.uniform(1 - error, 1 + error, len(capacities))
            lost[draw, place] = self.cascades.failures(int(triggers[place]), true_capacities)
        return lost

    def metrics(self, plan: Candidates) -> Metrics:
        vulnerability = float(self._vulnerabilities(self.capacities(plan[np.newaxis]))[0])
        cost = float(self.space.mean_costs(plan[np.newaxis])[0])
        return {
            "vulnerability": vulnerability,
            "cost": cost * self.space.unit,
            "efficiency": (1 - vulnerability) / cost if cost else np.nan,  # (11)
            "noisy_vulnerability": float(self._under_noise(plan).mean())
            if self.settings.noise
            else vulnerability,
        }

    def series(self, plan: Candidates) -> list[Series]:
        nodes = np.arange(self.network.node_count)
        found = [
            Series("load", self.loads, node=nodes),
            Series("capacity", self.capacities(plan), node=nodes),
        ]
        if self.settings.noise:
            probabilities = np.ravel(self.settings.noise)
            found.append(Series("noisy_vulnerability", self._under_noise(plan), probabilities))
        return found

    @property
    def nominal_seconds(self) -> float:
        """Of one evaluation. It sets the samples of the stress tests: see `affordable`."""
        nodes, edges = self.network.node_count, self.network.edge_count
        return self.cascade_count * (8e-5 + 3e-7 * edges + 1.5e-9 * nodes * edges)

    def seconds_per_evaluation(self) -> float:
        return self.nominal_seconds

    def _vulnerabilities(self, capacities: Floats) -> Floats:
        if error := self.settings.capacity_error:
            return np.array([self._vulnerability_with_errors(row, error) for row in capacities])
        failures = np.array([self._failures(row) for row in capacities])
        return self.vulnerability(failures.reshape(-1, self.trigger_count))

    def _vulnerability_with_errors(self, capacities: Floats, error: float) -> float:
        rng = np.random.default_rng([self.seed, _SCORED_ERRORS])
        lost = self.losses_with_errors(capacities, self.triggers, error, self.error_draws, rng)
        return float(self.vulnerability(lost).mean())

    def _failures(self, capacities: Floats) -> list[int]:
        return [self.cascades.failures(node, capacities) for node in self.triggers.tolist()]

    def _under_noise(self, plan: Floats) -> Floats:
        """Return the mean V for each probability. A higher one adds errors to the same draws."""
        probabilities = np.ravel(self.settings.noise)
        draws = self.settings.noise_draws if probabilities.any() else 1
        capacities = self.capacities(plan)
        rng, amplitude = np.random.default_rng(self.seed), self.settings.noise_amplitude
        lost = np.zeros((draws, len(probabilities), self.trigger_count), np.int64)
        for draw in range(draws):
            chance = rng.random(len(capacities))
            errors = rng.uniform(-amplitude, amplitude, len(capacities))
            for place, probability in enumerate(probabilities):
                noisy = np.where(
                    chance < probability, (1 + errors) * capacities, capacities
                )  # (12)
                lost[draw, place] = self._failures(noisy)
        # Counts add up exactly, so a mean does not depend on the other probabilities.
        if self.settings.aggregate == "worst":
            lost = lost.max(axis=-1, keepdims=True)
        return np.asarray(lost.mean(axis=(0, 2)) / self.network.node_count)

    def _check_network(self) -> None:
        network = self.network
        if network.directed:
            raise InputError(
                f"{self.name} routes load both ways along every link, and this network is "
                "directed. Set `directed: false` on the network."
            )
        if network.weights is not None:
            raise InputError(
                f"{self.name} counts the hops of a path and has no use for link weights. "
                "Set `weighted: false` on the network."
            )
        if network.node_count < 2:
            raise InputError(f"{self.name} needs a network of at least 2 nodes.")
        if network.component_count > 1:
            raise InputError(
                f"{self.name} counts nodes outside the giant component as failed, and this network "
                f"starts with {network.component_count:,} components. "
                "Set `component: largest` on the network."
            )

    def _check_triggers(self) -> None:
        nodes, named = self.network.node_count, self.settings.trigger_nodes
        if named:
            if self.settings.triggers != 1:
                raise SettingError("triggers", "give either `triggers` or `trigger_nodes`.")
            mentions = np.bincount(self.network.positions(named, "trigger_nodes"))
            if mentions.max() > 1:
                twice = self.network.labels[mentions.argmax()]
                raise SettingError("trigger_nodes", f"'{twice}' is named twice. Name it once.")
        most = min(nodes, max(1, MAX_TRIGGER_LOADS // nodes))
        if self.trigger_count > most:
            raise SettingError(
                "trigger_nodes" if named else "triggers",
                f"{self.trigger_count:,} triggers are too many for a network of {nodes:,} nodes. "
                f"Use at most {most:,}.",
            )
