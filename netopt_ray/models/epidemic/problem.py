"""Weights adaptation against an SIS epidemic (Feng and Wang)."""

from functools import cached_property

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics, Series
from netopt_ray.core.spaces import Box
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.decisions.items import Links
from netopt_ray.decisions.terms import Terms
from netopt_ray.models.epidemic.dynamics import DENSE_ENTRIES_PER_LINK, EpidemicModel
from netopt_ray.models.epidemic.schedules import Schedules
from netopt_ray.models.epidemic.settings import (
    EpidemicSettings,
    check_weights,
    count_links,
    fastest_rate,
    memory_notes,
    per_node,
)

_CURVE_POINTS = 200


class EpidemicWeights(Problem[EpidemicSettings]):
    """Adapt link weights over time, within a budget, to hold down an SIS epidemic.

    Minimise ∫Σ√p dt subject to Σ(w − w⁰)² ≤ C and 0 ≤ w ≤ 1 (equation 3), where
    p'[i] = (1 − p[i])·Σ w[i, j]·β[j]·p[j] − γ[i]·p[i] (equation 1). A candidate lists the weights
    interval by interval, and within one by source j, then by target i.

    References:
        Feng and Wang (2019). Weights Adaptation Optimization of Heterogeneous Epidemic Spreading
        Networks: A Constrained Cooperative Coevolution Strategy. arXiv:1901.00602.
    """

    name = "epidemic-weights"
    baseline = "constant-adaptation"
    decision = Allocate("links", kind="weight")
    probes = frozenset({"gradient"})

    space: Box

    def setup(self) -> None:
        network, settings = self.network, self.settings
        if not network.edge_count:
            raise InputError(f"{self.name} needs a network with at least one edge.")
        # The links per interval.
        self.block_size = count_links(settings, network)
        check_weights(settings, network)
        self._beta, self._gamma, self._initial = (
            per_node(settings, network, name) for name in ("beta", "gamma", "initial")
        )
        self.fastest_rate = fastest_rate(settings, network, self._beta, self._gamma)
        self.notes = memory_notes(self.block_size * settings.intervals)

    @cached_property
    def plans(self) -> Schedules:
        terms = Terms(Links(self.network), self.settings, self.files)
        return Schedules(terms, self.settings, self.block_size)

    @cached_property
    def model(self) -> EpidemicModel:
        links = self.plans.links
        return EpidemicModel(links, self._beta, self._gamma, self._initial, self.fastest_rate)

    def evaluate(self, candidates: Candidates) -> Scores:
        self.plans.check_length(candidates.shape[1])
        return self._scores(self._priced(self.model.score(candidates), candidates))

    def evaluate_patches(self, base: Floats, columns: Ints, values: Floats) -> Scores:
        self.plans.check_length(len(base))
        if values.shape[1] != len(columns) or np.any(
            (columns < -len(base)) | (columns >= len(base))
        ):
            raise ValueError("a patch needs one value for each of its columns, all within the base")
        if self.plans.prices is not None:
            return super().evaluate_patches(base, columns, values)
        return self._scores(self.model.score(values, base, columns))

    def probe(self, name: str, candidates: Candidates) -> Scores:
        """`gradient`: the derivative of the objective, as computed, by each weight."""
        if name not in self.probes:
            return super().probe(name, candidates)
        self.plans.check_length(candidates.shape[1])
        rows, gradients = self.model.gradients(candidates)
        return self._scores(self._priced(rows, candidates), gradients)

    def metrics(self, plan: Candidates) -> Metrics:
        _, infected = self._infected(plan)
        return {
            "cost": float(self._priced(self.model.score(plan[None]), plan[None])[1, 0]),
            "final_infected": float(infected[-1]),
            "peak_infected": float(infected.max()),
        }

    def series(self, plan: Candidates) -> list[Series]:
        times, infected = self._infected(plan)
        totals = plan.reshape(-1, self.block_size).sum(axis=1)
        return [
            Series("infected", infected, x=times),
            Series("total_weight", totals, x=np.arange(len(totals), dtype=np.float64)),
        ]

    def seconds_per_evaluation(self) -> float:
        return self.nominal_seconds

    @property
    def nominal_seconds(self) -> float:
        """Of one evaluation. It sets the samples of the stress tests: see `affordable`."""
        nodes = self.network.node_count
        entries = min(nodes * nodes, DENSE_ENTRIES_PER_LINK * self.block_size)
        # Where all nodes are alike in rate, as with all links, steps can be much longer.
        per_rate = 0.5 if self.settings.links == "all" else 2.0
        products = self.settings.intervals * (8 + per_rate * self.fastest_rate)
        return 1e-6 + products * (6e-11 * entries + 1e-9 * nodes)

    def gradient_bytes(self) -> float:
        """About the most memory that a gradient takes for the states of one interval's steps."""
        return 8.0 * self.network.node_count * (1 + self.fastest_rate / 3)

    def _priced(self, rows: Floats, schedules: Floats) -> Floats:
        """The kernel's objectives and costs. It knows no prices, so those are applied here."""
        if self.plans.prices is not None:
            rows[1] = self.plans.costs(schedules)
        return rows

    def _scores(self, rows: Floats, gradients: Floats | None = None) -> Scores:
        return Scores(rows[0], np.maximum(rows[1] - self.plans.budget, 0.0), gradients)

    def _infected(self, plan: Floats) -> tuple[Floats, Floats]:
        self.plans.check_length(len(plan))
        each = max(1, _CURVE_POINTS // self.settings.intervals)
        infected = self.model.infected(plan, each)
        return np.arange(len(infected)) / each, infected
