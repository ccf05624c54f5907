"""The problems of critical nodes and of critical links."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, TypeVar

from pydantic import Field

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.network import Network
from netopt_ray.core.solution import Metrics
from netopt_ray.decisions.declarations import Choose
from netopt_ray.decisions.settings import ChosenLinks, ChosenNodes
from netopt_ray.models.removal.measures.links import LinkLargestComponent, LinkPairs, LinkRadius
from netopt_ray.models.removal.measures.measure import Measure
from netopt_ray.models.removal.measures.pieces import LargestComponent, Pairs, pairs_in
from netopt_ray.models.removal.measures.radius import SpectralRadius
from netopt_ray.models.removal.problem import RemovalProblem

MeasureName = Annotated[
    Literal["pairs", "largest-component", "spectral-radius"],
    Field(
        description="What to minimise: the pairs of nodes that a path still joins, the size of "
        "the largest component, or the largest eigenvalue of the adjacency matrix."
    ),
]
_HOW_MANY = "The number of {} to remove. Without this or `budget`: 5% of all."


class CriticalNodesSettings(ChosenNodes):
    later = ("keep",)

    remove: int | None = Field(None, ge=1, description=_HOW_MANY.format("nodes"))
    measure: MeasureName = "pairs"


class CriticalLinksSettings(ChosenLinks):
    remove: int | None = Field(None, ge=1, description=_HOW_MANY.format("links"))
    measure: MeasureName = "pairs"


CriticalSettingsT = TypeVar("CriticalSettingsT", CriticalNodesSettings, CriticalLinksSettings)


class Critical(RemovalProblem[CriticalSettingsT]):
    _measures: ClassVar[Mapping[str, type[Pairs | SpectralRadius]]]

    def setup(self) -> None:
        if self.settings.measure == "spectral-radius":
            self._require_sound_weights()
        super().setup()

    def measure_on(self, network: Network) -> Measure:
        return self._measures[self.settings.measure](network, self.plans)

    def metrics(self, candidate: Candidates) -> Metrics:
        removed = self.removed(candidate)
        sizes = self.measure.component_sizes(removed)
        metrics = {
            **super().metrics(candidate),
            "pairs": pairs_in(sizes),
            "largest_component": float(sizes.max(initial=0)),
            "components": float(len(sizes)),
        }
        if isinstance(self.measure, SpectralRadius) and (radius := self.measure.value(removed)):
            metrics["epidemic_threshold"] = 1 / radius
        return metrics


class CriticalNodes(Critical[CriticalNodesSettings]):
    """Remove the nodes that hold a network together.

    The measure `pairs` is Σ |C| (|C| − 1) / 2 over the components C that remain. Of the measures,
    only the spectral radius uses link weights. Its inverse is the epidemic threshold.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> best = netopt.solve(nx.path_graph(7), {"type": "critical-nodes", "remove": 1})
        >>> list(best.values), best.objective
        ([3], 6.0)
    """

    name, baseline = "critical-nodes", "adaptive-degree"
    decision = Choose("nodes", count="remove", kind="removed")
    _measures: ClassVar = {
        "pairs": Pairs,
        "largest-component": LargestComponent,
        "spectral-radius": SpectralRadius,
    }


class CriticalLinks(Critical[CriticalLinksSettings]):
    """Remove the links that hold a network together, by the measures of critical-nodes.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> best = netopt.solve(nx.barbell_graph(4, 0), {"type": "critical-links", "remove": 1})
        >>> list(best.values), best.objective
        ([(3, 4)], 12.0)
    """

    name, baseline = "critical-links", "adaptive-betweenness"
    decision = Choose("links", count="remove", kind="removed")
    _measures: ClassVar = {
        "pairs": LinkPairs,
        "largest-component": LinkLargestComponent,
        "spectral-radius": LinkRadius,
    }
