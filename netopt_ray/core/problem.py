"""The contract of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Configured, SettingsT
from netopt_ray.core.solution import Metrics, Series, Variables
from netopt_ray.core.spaces import Box, Space, Subset

_NO_NETWORK = Network.from_edges([], [], [])


@dataclass(frozen=True)
class FirstStage:
    """A run whose chosen nodes a problem builds on. Its setting `placed_by` names the optimizer."""

    problem: Mapping[str, Any]
    optimizer: str | Mapping[str, Any]


class Problem(Configured[SettingsT], ABC):
    """Something to minimise on a network.

    A candidate's score must depend on that candidate alone, to the last bit: never on the rest of
    its batch or on earlier calls. Randomness of the instance comes from `seed`, which is the same
    for all optimizers and all problem settings on one network and repeat.

    Args:
        settings: An instance of the `Settings` class named in the brackets of the base class.
        network: The network, or None if `needs_network` is false.
        seed: For whatever the instance draws at random.
        files: By setting, the text of each file that one of `file_settings` names.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class Hubs(netopt.Problem[netopt.Settings]):
        ...     name = "hubs"
        ...     def setup(self):
        ...         self.space = netopt.Subset(self.network.node_count, 1)
        ...     def evaluate(self, candidates):
        ...         return netopt.Scores(-self.network.degrees[candidates].sum(axis=1))
        >>> best = netopt.solve(nx.star_graph(4), "hubs", "exhaustive")
        >>> list(best.values), best.objective
        ([0], -4.0)
    """

    needs_network: ClassVar[bool] = True
    # The optimizer that `netopt solve` shows a solution beside.
    baseline: ClassVar[str] = "random"
    # The kind of the `variables` that make up a solution.
    solution_kind: ClassVar[str] = "x"
    # The names of its probes: evaluations that also return a detail, such as a gradient.
    probes: ClassVar[frozenset[str]] = frozenset()
    # Where a search can overfit its samples: the metric that gives the objective on fresh ones.
    fresh_metric: ClassVar[str | None] = None
    # The metrics that are the same for all solutions, which the report does not plot.
    instance_metrics: ClassVar[tuple[str, ...]] = ()
    # Where the minimum is known: the metric that says how far above it a solution is.
    excess_metric: ClassVar[str | None] = None
    # The settings that say how much a plan may spend. The report tells what more would buy.
    budget_settings: ClassVar[tuple[str, ...]] = ()
    # The setting that counts a plan's nodes, which `netopt score` can then take from the plan.
    count_setting: ClassVar[str | None] = None
    # How many candidates its kernel scores at once, so that fewer cost it as much.
    lanes: ClassVar[int] = 1
    # The settings in which a piece of text names a file. Its content counts in a run's identity.
    file_settings: ClassVar[tuple[str, ...]] = ()
    # Whether it reads `network.grid`, which then counts in the identity too.
    reads_grid: ClassVar[bool] = False

    space: Space
    # What the user should know of how it takes its input. Commands print them before the work.
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        settings: SettingsT,
        network: Network | None = None,
        seed: int = 0,
        files: Mapping[str, str] | None = None,
    ) -> None:
        self.files = files or {}
        self.settings = settings
        self.network = network or _NO_NETWORK
        self.seed = seed
        self.setup()

    @abstractmethod
    def setup(self) -> None:
        """Set `space`, and raise `InputError` for what cannot work.

        Checking a sweep calls this for every combination, so costly preparation belongs in
        cached properties.
        """

    @abstractmethod
    def evaluate(self, candidates: Candidates) -> Scores:
        """Score each row. The array may be read-only."""

    def evaluate_patches(self, base: Floats, columns: Ints, values: Floats) -> Scores:
        """Score `base` with `columns` replaced by each row, exactly as `evaluate` would."""
        batch = Batch(values, base, columns)
        rows = max(1, 2**22 // len(base))
        return Scores.concatenate(
            [self.evaluate(batch[at : at + rows].whole()) for at in range(0, len(batch), rows)]
        )

    def probe(self, name: str, candidates: Candidates) -> Scores:
        """Score each row as `evaluate` would, with one of `probes` as the scores' detail.

        A probe that only screens candidates gives NaN objectives, so that none is reported.
        """
        raise NotImplementedError(f"{self.name} has no probe '{name}'")

    def sample(self, name: str, candidates: Candidates, samples: Ints) -> Scores:
        """As `probe`, for one that is random. A row's result depends on its sample's number too."""
        raise NotImplementedError(f"{self.name} has no random probe '{name}'")

    def score(self, batch: Batch) -> Scores:
        """Answer a batch of any form."""
        if batch.probe is not None and batch.samples is not None:
            scores = self.sample(batch.probe, batch.whole(), batch.samples)
        elif batch.probe is not None:
            scores = self.probe(batch.probe, batch.whole())
        elif batch.base is not None and batch.columns is not None:
            scores = self.evaluate_patches(batch.base, batch.columns, batch.values)
        else:
            scores = self.evaluate(batch.values)
        wanted = (len(batch),)
        if not (
            isinstance(scores, Scores)
            and scores.objective.shape == scores.violation.shape == wanted
        ):
            raise TypeError(f"{self.name} must return Scores with one number per candidate")
        return scores

    def metrics(self, solution: Candidates) -> Metrics:
        """Figures about one solution, for the `metric.*` columns."""
        return {}

    def series(self, solution: Candidates) -> list[Series]:
        """Curves and per-node values about one solution, for figures."""
        return []

    def variables(self, solution: Candidates) -> list[Variables]:
        """One solution as rows. By default, the items of a subset of all nodes are those nodes."""
        values = np.asarray(solution, dtype=np.float64)
        if self._chooses_nodes():
            return [Variables(self.solution_kind, np.ones(len(values)), node=solution)]
        return [Variables(self.solution_kind, values, step=np.arange(len(values)))]

    def encode(self, answer: Any) -> Candidates:
        """Turn a user's own solution into a candidate, or raise `InputError`.

        It must accept the inverse of `variables`: a mapping to values from node labels, from
        (source, target) or (source, target, step), or from steps, whichever the rows have.
        """
        if self._chooses_nodes():
            return np.sort(self.network.positions(answer, "solution"))
        if isinstance(answer, Mapping):
            answer = [answer[step] for step in sorted(answer)]
        try:
            values = np.array(answer, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"a solution of {self.name} is a list of numbers") from None
        return values.astype(np.int64) if isinstance(self.space, Subset) else values

    def first_stage(self) -> FirstStage | None:
        """The run that must choose this problem's nodes first, if there is one."""
        return None

    def follow(self, nodes: Ints) -> None:
        """Take the nodes that the first stage chose. Called before any evaluation."""
        raise NotImplementedError(f"{self.name} has no first stage")

    def seconds_per_evaluation(self) -> float:
        """A rough guess from the problem's size, for `netopt plan` and for sharing out work."""
        return 1e-4 + (1e-8 * self.space.dimensions if isinstance(self.space, Box) else 0.0)

    def _chooses_nodes(self) -> bool:
        return isinstance(self.space, Subset) and self.space.n == self.network.node_count
