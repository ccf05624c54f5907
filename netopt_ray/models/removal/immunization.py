"""Whom to vaccinate against a stochastic SIR outbreak."""

import math

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Bools, Candidates, Floats
from netopt_ray.core.errors import SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.settings import Label
from netopt_ray.core.solution import Metrics
from netopt_ray.decisions.declarations import Choose
from netopt_ray.decisions.items import Nodes
from netopt_ray.decisions.settings import ChosenNodes
from netopt_ray.decisions.terms import Terms
from netopt_ray.models.removal.measures.measure import new_seed
from netopt_ray.models.removal.measures.outbreak import OutbreakSize
from netopt_ray.models.removal.problem import RemovalProblem

# By default the samples have this many nodes and links in all, within these counts of samples.
_SAMPLED, _FEWEST_SAMPLES, _MOST_SAMPLES = 10_000_000, 8, 2000
# The report has this many times the search's samples, and no fewer than a normal interval needs.
_FRESH_FACTOR, _FEWEST_FRESH = 10, 100
_NORMAL_95 = 1.96


class ImmunizationSettings(ChosenNodes):
    later = ("keep",)

    doses: int | None = Field(
        None, ge=1, description="The nodes to vaccinate. Without this or `budget`: 5% of all."
    )
    transmission: float = Field(
        0.1,
        ge=0,
        le=1,
        description="The chance T that a case infects a neighbour. On a weighted network it is "
        "per unit of weight: a link of weight w transmits with the chance 1 − (1 − T)^w.",
    )
    first_cases: list[Label] | str | None = Field(
        None,
        description="The nodes of which one is the first case: a list of their labels, or the "
        "name of a true-or-false node attribute. By default it is anyone.",
    )
    large_outbreak: float = Field(
        0.1, gt=0, le=1, description="The share of all nodes from which an outbreak is large."
    )
    samples: int | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="The samples that the objective is a mean of; by default 8 to 2,000, fewer "
        "on larger networks. The reported size comes from ten times as many others.",
    )


class Immunization(RemovalProblem[ImmunizationSettings]):
    """Vaccinate the nodes that keep the expected size of an SIR outbreak lowest.

    A case is infectious for a fixed time, so an outbreak is the first case's component after each
    link is kept with its chance of transmitting. A vaccinated node is never a case, not even the
    first. The order of contacts in time is ignored.

    The objective is a mean over fixed samples, which a search can overfit. The metric
    `outbreak_size` comes from samples that no search sees, as does `large_outbreak_chance`. Each
    has a 95% interval in the metrics that end in `_low` and `_high`.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> problem = {"type": "immunization", "doses": 1, "transmission": 0.5}
        >>> best = netopt.solve(nx.star_graph(9), problem)
        >>> list(best.values), round(best.metrics["outbreak_size"], 6)
        ([0], 0.9)
    """

    name, baseline = "immunization", "adaptive-degree"
    decision = Choose("nodes", count="doses", kind="removed")
    fresh_metric = "outbreak_size"
    instance_metrics = ("unprotected_size", "large_outbreak_from", "fresh_samples")

    measure: OutbreakSize

    def setup(self) -> None:
        self._require_sound_weights()
        network, settings = self.network, self.settings
        first = np.ones(network.node_count, np.bool_)
        if settings.first_cases is not None:
            first = Terms(Nodes(network), settings).marked("first_cases")
            if not first.any():
                raise SettingError("first_cases", "it names no node. Name one, or leave it out.")
        self._shares = first / first.sum()
        affordable = _SAMPLED // (network.node_count + network.edge_count)
        self._samples = settings.samples or min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES)
        rng = np.random.default_rng(self.seed)
        self._search_seed, self._fresh_seed = new_seed(rng), new_seed(rng)
        super().setup()

    def measure_on(self, network: Network, factor: float = 1.0) -> OutbreakSize:
        """`factor` multiplies the rate of transmission, as longer contacts would."""
        weights = np.ones(network.edge_count) if network.weights is None else network.weights
        chances = 1 - (1 - self.settings.transmission) ** (factor * weights)
        return OutbreakSize(
            network, self.plans, chances, self._shares, self._samples, self._search_seed
        )

    def metrics(self, candidate: Candidates) -> Metrics:
        removed, count = self.removed(candidate), self.network.node_count
        samples = max(_FRESH_FACTOR * self._samples, _FEWEST_FRESH)
        large = max(2, math.ceil(self.settings.large_outbreak * count - 1e-9))
        sizes, chances = self.measure.outbreaks(removed, samples, self._fresh_seed, large).T
        return {
            **super().metrics(candidate),
            **_with_interval("outbreak_size", sizes, count),
            **_with_interval("large_outbreak_chance", chances, 1),
            "large_outbreak_from": large,
            "unprotected_size": self._fresh_size(np.zeros_like(removed), samples),
            "fresh_samples": samples,
            "order_of_contacts": "ignored",
        }

    def _on_curve(self, removed: Bools) -> float:
        return self._fresh_size(removed, self._samples)

    def _fresh_size(self, removed: Bools, samples: int) -> float:
        return float(self.measure.outbreaks(removed, samples, self._fresh_seed)[:, 0].mean())


def _with_interval(name: str, values: Floats, most: float) -> dict[str, float]:
    mean, margin = values.mean(), _NORMAL_95 * values.std(ddof=1) / math.sqrt(len(values))
    # What no sample shows may still happen in about 3 of that many (the rule of three).
    high = mean + margin if mean else 3 / len(values)
    ends = {name: mean, f"{name}_low": mean - margin, f"{name}_high": high}
    return {key: float(np.clip(value, 0, most)) for key, value in ends.items()}
