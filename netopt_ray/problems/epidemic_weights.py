"""Weights adaptation against an SIS epidemic (Feng and Wang)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings
from netopt_ray.core.solution import Metrics, Series, Variables
from netopt_ray.core.spaces import Box
from netopt_ray.problems.epidemic_model import (
    DENSE_ENTRIES_PER_LINK,
    EpidemicModel,
    all_links,
    existing_links,
)

MAX_VARIABLES = {"all": 10_000_000, "existing": 50_000_000}
# The integrator's steps are about three times the reciprocal of the fastest rate.
MAX_RATE = 100_000
_CURVE_POINTS = 200


class EpidemicSettings(Settings):
    budget: float = Field(
        700.0, ge=0, description="C: the limit on Σ(w − w⁰)² over all links and intervals."
    )
    beta: float | str = Field(
        0.4, description="Rate at which a node infects: 0 or more, or a node attribute's name."
    )
    gamma: float | str = Field(
        0.3, description="Rate at which a node is cured: 0 or more, or a node attribute's name."
    )
    initial: float | str = Field(
        0.153,
        description="Probability that a node starts infected: 0 to 1, or a node attribute's name.",
    )
    intervals: int = Field(
        9, ge=1, le=10_000, description="Units of time; the weights are constant within each."
    )
    links: Literal["all", "existing"] = Field(
        "all", description="The weights that may change: of all pairs, or of the network's links."
    )
    rescale: bool = Field(
        False, description="Divide the network's weights by the largest, so that none exceeds 1."
    )

    @field_validator("beta", "gamma", "initial")
    @classmethod
    def _number_in_range(cls, value: float | str, info: ValidationInfo) -> float | str:
        try:
            number = float(value)  # YAML reads 1e-3 as text.
        except ValueError:
            return value
        if info.field_name == "initial" and not 0 <= number <= 1:
            raise ValueError("a probability must be from 0 to 1")
        if not 0 <= number < np.inf:
            raise ValueError("a rate must be a finite number, 0 or more")
        return number


class EpidemicWeights(Problem[EpidemicSettings]):
    """Adapt link weights over time, within a budget, to hold down an SIS epidemic.

    Minimise ∫Σ√p dt subject to Σ(w − w⁰)² ≤ C and 0 ≤ w ≤ 1 (equation 3), where
    p'[i] = (1 − p[i])·Σ w[i, j]·β[j]·p[j] − γ[i]·p[i] (equation 1). A candidate lists the weights
    interval by interval, and within one by source j, then by target i.
    """

    name = "epidemic-weights"
    baseline = "constant-adaptation"
    solution_kind = "weight"
    probes = frozenset({"gradient"})

    space: Box

    def setup(self) -> None:
        network, settings = self.network, self.settings
        nodes = network.node_count
        if not network.edge_count:
            raise InputError(f"{self.name} needs a network with at least one edge.")
        own = network.edge_count * (1 if network.directed else 2)
        # The links per interval.
        self.block_size = nodes * (nodes - 1) if settings.links == "all" else own
        self._check_size(own)
        self._check_weights()
        self._beta, self._gamma = self._per_node("beta"), self._per_node("gamma")
        self._initial = self._per_node("initial", most=1.0)
        self.fastest_rate = self._checked_rate()
        self.space = Box(0.0, np.ones(self.block_size * settings.intervals))

    @cached_property
    def model(self) -> EpidemicModel:
        links = (all_links if self.settings.links == "all" else existing_links)(self.network)
        if self.settings.rescale and links.weights.any():
            links = links._replace(weights=links.weights / links.weights.max())
        return EpidemicModel(links, self._beta, self._gamma, self._initial, self.fastest_rate)

    @cached_property
    def unadapted(self) -> Floats:
        """The candidate that keeps the initial weights w⁰ throughout."""
        weights = np.tile(self.model.links.weights, self.settings.intervals)
        weights.flags.writeable = False
        return weights

    @property
    def spendable(self) -> float:
        """The budget less a hair, so that a cost this high is within it however it is summed."""
        return self.settings.budget * (1 - max(1e-10, 2.3e-16 * self.space.dimensions))

    def scaled_to_budget(self) -> float:
        """Return the least c ≥ 0 for which c·w⁰ is within the budget."""
        full_cost = float(np.square(self.model.links.weights).sum()) * self.settings.intervals
        if full_cost <= self.spendable:
            return 0.0
        # The last term outweighs the rounding of c·w⁰, which matters if the budget is minute.
        return min(1.0, 1 - float(np.sqrt(self.spendable / full_cost)) + 1e-15)

    def evaluate(self, candidates: Candidates) -> Scores:
        self._check_shape(candidates.shape[1])
        return self._scores(self.model.score(candidates))

    def evaluate_patches(self, base: Floats, columns: Ints, values: Floats) -> Scores:
        self._check_shape(len(base))
        if values.shape[1] != len(columns) or np.any(
            (columns < -len(base)) | (columns >= len(base))
        ):
            raise ValueError("a patch needs one value for each of its columns, all within the base")
        return self._scores(self.model.score(values, base, columns))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        """`gradient`: the derivative of the objective, as computed, by each weight."""
        if name not in self.probes:
            return super().probe(name, candidates)
        self._check_shape(candidates.shape[1])
        return self._scores(*self.model.gradients(candidates))

    def metrics(self, solution: Candidates) -> Metrics:
        _, infected = self._infected(solution)
        return {
            "cost": float(self.model.score(solution[np.newaxis])[1, 0]),
            "final_infected": float(infected[-1]),
            "peak_infected": float(infected.max()),
        }

    def series(self, solution: Candidates) -> list[Series]:
        times, infected = self._infected(solution)
        totals = solution.reshape(-1, self.block_size).sum(axis=1)
        return [
            Series("infected", infected, x=times),
            Series("total_weight", totals, x=np.arange(len(totals), dtype=np.float64)),
        ]

    def variables(self, solution: Candidates) -> list[Variables]:
        listed = solution != 0
        # One row stays even if it is 0, so that a solution that cuts every link is not missing.
        listed[0] |= not listed.any()
        steps, links = np.divmod(np.flatnonzero(listed), self.block_size)
        sources, targets, _ = self.model.links
        return [
            Variables(
                "weight", solution[listed], source=sources[links], target=targets[links], step=steps
            )
        ]

    def encode(self, answer: Any) -> Candidates:
        """Take a mapping from (source, target, step) to weight, or a whole candidate."""
        if not isinstance(answer, Mapping):
            values = super().encode(answer).ravel()
            self._check_shape(len(values))
            return values
        candidate = np.zeros(self.space.dimensions)
        if not answer:
            return candidate
        try:
            if not all(isinstance(key, tuple) for key in answer):
                raise TypeError
            sources, targets, times = zip(*answer, strict=True)
            steps, weights = np.array(times, np.float64), np.array([*answer.values()], np.float64)
        except (TypeError, ValueError):
            raise InputError(
                f"a solution of {self.name} maps (source, target, step) to a weight."
            ) from None
        nodes, links = self.network.node_count, self.model.links
        keys = self.network.positions(sources, "solution") * nodes
        keys += self.network.positions(targets, "solution")
        known = links.sources * nodes + links.targets
        places = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        found, last = known[places] == keys, self.settings.intervals - 1
        faults = {
            f"steps are whole numbers from 0 to {last}": ~np.isin(steps, np.arange(last + 1)),
            "weights are from 0 to 1": ~((weights >= 0) & (weights <= 1)),
            "a node has no link to itself": (keys // nodes == keys % nodes) & (weights != 0),
            "the network has no such link; `links: all` allows new ones": ~found & (weights != 0),
        }
        for rule, broken in faults.items():
            if broken.any():
                raise SettingError("solution", f"at {list(answer)[broken.argmax()]}: {rule}.")
        candidate[(steps.astype(np.int64) * self.block_size + places)[found]] = weights[found]
        return candidate

    def seconds_per_evaluation(self) -> float:
        nodes = self.network.node_count
        entries = min(nodes * nodes, DENSE_ENTRIES_PER_LINK * self.block_size)
        # Where all nodes are alike in rate, as with all links, steps can be much longer.
        per_rate = 0.5 if self.settings.links == "all" else 2.0
        products = self.settings.intervals * (8 + per_rate * self.fastest_rate)
        return 1e-6 + products * (6e-11 * entries + 1e-9 * nodes)

    def gradient_bytes(self) -> float:
        """About the most memory that a gradient takes for the states of one interval's steps."""
        return 8.0 * self.network.node_count * (1 + self.fastest_rate / 3)

    def _scores(self, rows: Floats, gradients: Floats | None = None) -> Scores:
        return Scores(rows[0], np.maximum(rows[1] - self.settings.budget, 0.0), gradients)

    def _infected(self, solution: Floats) -> tuple[Floats, Floats]:
        self._check_shape(len(solution))
        each = max(1, _CURVE_POINTS // self.settings.intervals)
        infected = self.model.infected(solution, each)
        return np.arange(len(infected)) / each, infected

    def _check_shape(self, length: int) -> None:
        if length != self.space.dimensions:
            raise InputError(
                f"a solution of {self.name} has {self.space.dimensions:,} weights here "
                f"({self.settings.intervals} intervals of {self.block_size:,}), not {length:,}."
            )

    def _check_size(self, own_links: int) -> None:
        intervals, links = self.settings.intervals, self.settings.links
        if self.block_size * intervals <= MAX_VARIABLES[links]:
            return
        size = (
            f"{self.block_size:,} links in {intervals:,} intervals make "
            f"{self.block_size * intervals:,} variables, and the limit is {MAX_VARIABLES[links]:,}."
        )
        if own_links * intervals <= MAX_VARIABLES["existing"]:
            cure = f"Set `links: existing` to adapt only the network's own {own_links:,} links."
            raise SettingError("links", f"{size} {cure}")
        raise SettingError("intervals", f"{size} Use fewer intervals or a smaller network.")

    def _check_weights(self) -> None:
        network = self.network
        if network.weights is None:
            return
        if network.weights.min() < 0:
            edge, cure = network.weights.argmin(), "Mend it, or leave the weights out."
        elif network.weights.max() > 1 and not self.settings.rescale:
            edge = network.weights.argmax()
            cure = "Set the problem's `rescale: true` to divide all weights by the largest."
        else:
            return
        raise InputError(
            f"{self.name} needs weights from 0 to 1, but the link from "
            f"'{network.labels[network.sources[edge]]}' to "
            f"'{network.labels[network.targets[edge]]}' weighs {network.weights[edge]:g}. {cure}"
        )

    def _per_node(self, setting: str, most: float = np.inf) -> Floats:
        given = getattr(self.settings, setting)
        if not isinstance(given, str):
            return np.full(self.network.node_count, float(given))
        values = self.network.numbers(given, setting)
        if (outside := (values < 0) | (values > most)).any():
            node = outside.argmax()
            allowed = "0 or more" if most == np.inf else f"from 0 to {most:g}"
            raise SettingError(
                setting,
                f"node '{self.network.labels[node]}' has {values[node]:g} for '{given}', "
                f"which must be {allowed}.",
            )
        return values

    def _checked_rate(self) -> float:
        """Return the largest γ + Σβ over a node's sources: its rate with all weights at 1."""
        network, beta = self.network, np.minimum(self._beta, 1e200)
        if self.settings.links == "all":
            pressure = beta.sum() - beta
        else:
            pressure = np.bincount(network.targets, beta[network.sources], len(beta))
            if not network.directed:
                pressure += np.bincount(network.sources, beta[network.targets], len(beta))
        rates = pressure + self._gamma
        node = rates.argmax()
        if rates[node] > MAX_RATE:
            raise SettingError(
                "beta" if pressure[node] > self._gamma[node] else "gamma",
                f"the rates at node '{network.labels[node]}' add up to {rates[node]:.3g} per "
                f"interval, and the limit is {MAX_RATE:,}. Use a shorter unit of time.",
            )
        return float(rates[node])
