"""The declaration of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.stress import StressTest


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """Some problems, with all that belongs to them. Built-in models and plug-ins both use this.

    Args:
        problems: The classes of its problems.
        baselines: Simple rules to compare with.
        specialists: Optimizers that `auto` prefers to the general ones, the best first. Each
            lists the problems that it is made for in its attribute `problems`.
        stress_tests: Conditions under which a finished plan is scored again.
        figures: Functions that take a `Scene` and return a `Plot`, a list of them, or None if
            there is nothing to draw. The text "module:function" names one that is imported only
            when a report is made, which keeps matplotlib out of the workers.
        words: The labels of columns in figures: of `objective`, `problem.NAME` and `metric.NAME`.
            If it names any metrics, only those are plotted, in this order.
        shares: The metrics and series that cannot exceed 1, where their intervals then end.
        plan_summary: For netopt's own models: the "module:function" that puts a plan into words.
            Without one, the report names the plan's nodes, links or variables, and draws it.
        screening: For netopt's own models: the "module:Class" behind `netopt screen`.

    Example:
        >>> import netopt_ray as netopt
        >>> class Parabola(netopt.Problem[netopt.Settings]):
        ...     name, needs_network = "parabola", False
        ...     def setup(self):
        ...         self.space = netopt.Box([-1], [1])
        ...     def evaluate(self, candidates):
        ...         return netopt.Scores(candidates[:, 0] ** 2 + 3)
        >>> _ = netopt.register(netopt.Model(problems=[Parabola], words={"objective": "Height"}))
        >>> round(netopt.solve(None, "parabola", stop={"evaluations": 200}).objective, 3)
        3.0
    """

    problems: Sequence[type[Problem[Any]]] = ()
    baselines: Sequence[type[Optimizer[Any]]] = ()
    specialists: Sequence[type[Optimizer[Any]]] = ()
    stress_tests: Sequence[StressTest] = ()
    figures: Sequence[Callable[[Any], Any] | str] = ()
    words: Mapping[str, str] = field(default_factory=dict)
    shares: Sequence[str] = ()
    plan_summary: str | None = None
    screening: str | None = None

    @property
    def classes(self) -> list[Any]:
        return [*self.problems, *self.baselines, *self.specialists]
