"""What the problems that pin some nodes of a network have in common."""

import threading
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
from cachetools import LRUCache, cached
from pydantic import Field, model_validator

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.clock import loading
from netopt_ray.core.decision import Decision
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics
from netopt_ray.core.spaces import Subset
from netopt_ray.decisions.choice import DEFAULT_SHARE, Choice
from netopt_ray.decisions.declarations import Choose
from netopt_ray.decisions.items import Nodes
from netopt_ray.decisions.settings import ChosenNodes
from netopt_ray.decisions.terms import Terms

if TYPE_CHECKING:
    from netopt_ray.kernels.spectrum import Spectrum

# The `blur` of `Spectrum.modes` in the "guide" probe, which then shows all weak regions.
GUIDE_BLUR = 0.1


class DriverSettings(ChosenNodes):
    """Which nodes may be pinned, and how many."""

    later = ("keep", "cost", "budget")

    drivers: int | None = Field(
        None, ge=1, description="The number of driver nodes. Or give `driver_share` or `budget`."
    )
    driver_share: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Drivers as a share of all nodes, rounded to the nearest count and at least "
        "one. Without this, `drivers` or `budget`: 0.05.",
    )

    @model_validator(mode="after")
    def _count_drivers_one_way(self) -> Self:
        if self.drivers is not None and self.driver_share is not None:
            raise ValueError("give either `drivers` or `driver_share`, not both")
        if not self._has_count():
            object.__setattr__(self, "driver_share", DEFAULT_SHARE)
        return self

    def _has_count(self) -> bool:
        return any(count is not None for count in (self.drivers, self.driver_share, self.budget))


ChoiceT = TypeVar("ChoiceT", bound=Choice)
DriverSettingsT = TypeVar("DriverSettingsT", bound=DriverSettings)


# Choosing its method costs dozens of evaluations. Runs, threads and stress tests share that set-up.
@cached(LRUCache(2), lock=threading.Lock())
def _spectrum_of(network: Network) -> "Spectrum":
    from netopt_ray.kernels.spectrum import Spectrum

    return Spectrum(network)


class PinnedProblem(Problem[DriverSettingsT]):
    """A problem on L + diag(gains), where L is the Laplacian, weighted if the network is."""

    decision: ClassVar[Decision] = Choose("nodes", count="drivers", kind="gain")
    lanes = 8
    budget_settings = ("drivers", "driver_share", "budget")
    instance_metrics: ClassVar[tuple[str, ...]] = ("network_degree",)

    @cached_property
    def spectrum(self) -> "Spectrum":
        """Computes the ends of the spectrum of L + diag(gains)."""
        with loading():
            return _spectrum_of(self.network)

    @property
    @abstractmethod
    def nominal_seconds(self) -> float:
        """Of one evaluation. It sets the samples of the stress tests: see `affordable`."""

    def seconds_per_evaluation(self) -> float:
        return self.nominal_seconds

    @abstractmethod
    def control(self, candidate: Candidates) -> tuple[Ints, Floats, Floats | None]:
        """The drivers of a plan, their gains, and the links' weights if it sets them."""

    def degree_metrics(self, nodes: Ints) -> dict[str, float]:
        """Compare the drivers with as many hubs, and with the whole network."""
        degrees = self.network.degrees
        hubs = np.argsort(-degrees, kind="stable")[: len(nodes)]
        return {
            "driver_degree": float(degrees[nodes].mean()),
            "hub_degree": float(degrees[hubs].mean()),
            "network_degree": float(degrees.mean()),
            "hub_overlap": float(np.isin(nodes, hubs).mean()),
        }

    def _check_network(self) -> None:
        if self.network.directed:
            raise InputError(
                f"{self.name} needs an undirected network, since its model rests on a symmetric "
                "Laplacian. Set `directed: false` on the network."
            )
        weights = self.network.weights
        if weights is not None and not np.all(np.isfinite(weights) & (weights >= 0)):
            raise InputError(
                f"{self.name} needs link weights that are finite and not negative. Mend them, or "
                "set `weighted: false` on the network."
            )

    def _choice_of_drivers(self, form: type[ChoiceT], **more: Any) -> ChoiceT:
        """Nothing else could control a component, so each needs a driver."""
        network, settings = self.network, self.settings
        setting, count = "drivers", settings.drivers
        if settings.driver_share is not None:
            setting = "driver_share"
            count = max(1, int(settings.driver_share * network.node_count + 0.5 + 1e-9))
        terms = Terms(Nodes(network), settings, self.files)
        choice = form(terms, "gain", count, setting, groups=self.parts, **more)
        largest = "or set `component: largest` on the network."
        if (node := self._first_unreached(np.flatnonzero(~choice.excluded))) is not None:
            raise SettingError(
                "exclude",
                f"it leaves no possible driver in the component of node '{node}'. Exclude fewer "
                f"nodes, {largest}",
            )
        cheapest = choice.one_of_each_group(np.argsort(choice.costs, kind="stable"))
        if choice.spent(cheapest) > choice.limit:
            parts = f"the network has {self.parts.max() + 1:,} components, and each needs a driver"
            if count is None:
                raise SettingError("budget", f"{parts}. Raise the budget, {largest}")
            only = "is only 1" if count == 1 else f"are only {count:,}"
            kept = ", with those of `keep`" if choice.kept.any() else ""
            raise SettingError(
                setting, f"{parts}, but there {only}{kept}. Ask for more drivers, {largest}"
            )
        return choice

    @cached_property
    def parts(self) -> Ints:
        """Each node's component. A link of weight 0 joins nothing."""
        network = self.network
        if network.weights is None or network.weights.all():
            return network.components
        kept = network.weights > 0
        return Network(network.labels, network.sources[kept], network.targets[kept]).components

    def _first_unreached(self, nodes: Ints) -> str | None:
        """The label of a node whose component holds none of `nodes`."""
        unreached = np.flatnonzero(~np.isin(self.parts, self.parts[nodes]))
        return self.network.labels[unreached[0]] if len(unreached) else None


class DriverProblem(PinnedProblem[DriverSettingsT]):
    """Choose the nodes to pin, all with one gain.

    Its probes screen candidates by the spectrum. The detail of "spectrum" is λmin and λmax; that
    of "guide" goes on with two unit vectors over all nodes: one that is large where control is
    weak, and the eigenvector of λmax.
    """

    probes = frozenset({"spectrum", "guide"})

    space: Subset

    @property
    @abstractmethod
    def gain(self) -> float:
        """The feedback gain of every driver, as the solution reports it."""

    @property
    def relative_gain(self) -> float:
        """The gain in units of the coupling: what a driver adds to the diagonal of L."""
        return self.gain

    def setup(self) -> None:
        self._check_network()

    @cached_property
    def plans(self) -> Choice:
        return self._choice_of_drivers(Choice, amount=self.gain)

    def probe(self, name: str, candidates: Candidates) -> Scores:
        if name not in DriverProblem.probes:
            return super().probe(name, candidates)
        detail = self.plans.each(self._modes if name == "guide" else self._ends, candidates)
        return Scores(np.full(len(candidates), np.nan), detail=detail)

    def metrics(self, candidate: Candidates) -> Metrics:
        return self.degree_metrics(self.plans.plan(candidate))

    def control(self, candidate: Candidates) -> tuple[Ints, Floats, None]:
        drivers = self.plans.plan(candidate)
        return drivers, np.full(len(drivers), self.gain), None

    def _ends(self, drivers: Ints) -> Floats:
        return self.spectrum.ends(drivers, self.relative_gain)

    def _modes(self, drivers: Ints) -> Floats:
        return self.spectrum.modes(drivers, self.relative_gain, blur=GUIDE_BLUR)
