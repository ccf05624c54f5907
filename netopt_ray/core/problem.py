"""The contract of a problem."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.decision import Decision, Plans, from_decision
from netopt_ray.core.errors import InputError
from netopt_ray.core.first_stage import Staged
from netopt_ray.core.network import Network
from netopt_ray.core.ranking import Scores
from netopt_ray.core.scoring import Scoring
from netopt_ray.core.settings import Configured, SettingsT
from netopt_ray.core.solution import Metrics, Series, Variables
from netopt_ray.core.spaces import Space, Subset
from netopt_ray.core.tabulated import Tabulated

_NO_NETWORK = Network.from_edges([], [], [])


class Problem(Configured[SettingsT], Scoring, Tabulated, Staged):
    """Something to minimise on a network: a `name`, a `decision` and an `objective`.

    The decision gives it the settings `exclude`, `keep`, `cost` and `budget`, its search space, its
    plan's file and its baselines. A problem about neither nodes nor links sets `space` in `setup`
    instead, and defines `evaluate`; its plans are its candidates. All else is optional, as is all
    of `Scoring` and `Tabulated`.

    `class Mine(Problem[MySettings], maximise=True)` maximises instead. Its methods return the true
    objective, which is also what users see: only optimizers get it negated, from `score`.

    A plan's score must depend on that plan alone, to the last bit: never on the rest of its batch
    or on earlier calls. Randomness of the instance comes from `seed`, which is the same for all
    optimizers and all problem settings on one network and repeat.

    Args:
        settings: An instance of the `Settings` class named in the brackets of the base class.
        network: The network, or None if `needs_network` is false.
        seed: For whatever the instance draws at random.
        files: By setting, the text of each file that one of `file_settings` names.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class Hubs(netopt.Problem[netopt.Settings], maximise=True):
        ...     name, decision = "hubs", netopt.Choose("nodes")
        ...     def objective(self, nodes):
        ...         return self.network.degrees[nodes].sum()
        >>> best = netopt.solve(nx.star_graph(4), {"type": "hubs", "count": 1})
        >>> list(best.values), best.objective
        ([0], 4.0)
    """

    decision: ClassVar[Decision | None] = None
    # The optimizer that a plan is shown beside.
    baseline: ClassVar[str] = from_decision("baseline", "random")
    needs_network: ClassVar[bool] = True
    # The settings in which a piece of text names a file. Its content counts in a run's identity.
    file_settings: ClassVar[tuple[str, ...]] = ()
    # Whether it reads `network.grid`, which then counts in the identity too.
    reads_grid: ClassVar[bool] = False

    space: Space
    # What the user should know of how it takes its input. Commands print them before the work.
    notes: tuple[str, ...] = ()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if (decision := decision_of(cls)) is None:
            return
        own = cls.settings_type
        # A parent's settings may have been extended for another decision.
        own = own.__bases__[0] if own.__qualname__.endswith(".settings_type") else own
        if (extended := decision.with_its_settings(own)) is not own:
            # Pickle finds it under this name.
            extended.__module__ = cls.__module__
            extended.__qualname__ = f"{cls.__qualname__}.settings_type"
        cls.settings_type = extended

    def __init__(
        self,
        settings: SettingsT,
        network: Network | None = None,
        seed: int = 0,
        files: Mapping[str, Any] | None = None,
    ) -> None:
        self.files = files or {}
        self.settings = settings
        self.network = network or _NO_NETWORK
        self.seed = seed
        self.setup()
        if (plans := plans_of(self)) is not None:
            self.space, self.notes = plans.space, (*self.notes, *plans.notes)

    @cached_property
    def plans(self) -> Plans:
        """What its decision allows on this network, with these settings."""
        assert self.decision is not None
        return self.decision.on(self.network, self.settings, self.files)

    def setup(self) -> None:
        """Prepare, and raise `InputError` for what cannot work.

        Checking a sweep calls this for every combination, so costly preparation belongs in
        cached properties.
        """

    def objective(self, plan: Candidates) -> float:
        """The number to minimise, or to maximise if the class says so."""
        raise NotImplementedError(f"{self.name} defines neither objective nor evaluate")

    def evaluate(self, candidates: Candidates) -> Scores:
        """Score each row. The array may be read-only.

        A problem that defines this and no `objective` gets candidates wherever others get plans.
        """
        objectives = [self.objective(self.plans.plan(row)) for row in candidates]
        return Scores(objectives, self.plans.violations(candidates))

    def metrics(self, plan: Candidates) -> Metrics:
        """Figures about one plan, for the `metric.*` columns. `summary` puts it into words."""
        return {}

    def series(self, plan: Candidates) -> list[Series]:
        """Curves and values by node about one plan, for figures."""
        return []

    def variables(self, solution: Candidates) -> list[Variables]:
        """A candidate's plan as rows. Without a decision, a subset of all nodes is those nodes."""
        if (plans := plans_of(self)) is not None:
            return [plans.rows(solution)]
        values = np.asarray(solution, dtype=np.float64)
        if self._chooses_nodes():
            return [Variables(self.solution_kind, np.ones(len(values)), node=solution)]
        return [Variables(self.solution_kind, values, step=np.arange(len(values)))]

    def encode(self, answer: Any) -> Candidates:
        """Turn a user's own plan into a candidate, or raise `InputError`.

        It must accept the inverse of `variables`: a mapping to values from node labels, from
        (source, target) or (source, target, step), or from steps, whichever the rows have.
        """
        if (plans := plans_of(self)) is not None:
            return plans.read(answer)
        if self._chooses_nodes():
            return np.sort(self.network.positions(answer, "solution"))
        if isinstance(answer, Mapping):
            answer = [answer[step] for step in sorted(answer)]
        try:
            values = np.array(answer, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"a solution of {self.name} is a list of numbers") from None
        return values.astype(np.int64) if isinstance(self.space, Subset) else values

    def _chooses_nodes(self) -> bool:
        return isinstance(self.space, Subset) and self.space.n == self.network.node_count


# These are no methods, since a plug-in may use their names for something of its own.


def decision_of(problem: type[Problem[Any]]) -> Decision | None:
    return problem.decision if isinstance(problem.decision, Decision) else None


def plans_of(problem: Problem[Any]) -> Plans | None:
    return problem.plans if decision_of(type(problem)) else None


def plan_of(problem: Problem[Any], candidate: Candidates) -> Candidates:
    """What `metrics`, `series` and stress tests get. Without an `objective`, the candidate."""
    plans = plans_of(problem)
    if plans is None or type(problem).objective is Problem.objective:
        return candidate
    return plans.plan(candidate)


def metrics_of(problem: Problem[Any], candidate: Candidates) -> Metrics:
    """The problem's own, and those of its decision that it lacks."""
    own = dict(problem.metrics(plan_of(problem, candidate)))
    if (plans := plans_of(problem)) is None:
        return own
    return own | {
        name: value for name, value in plans.metrics(candidate).items() if name not in own
    }
