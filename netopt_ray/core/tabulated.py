"""What a problem says about its columns in the tables."""

from typing import ClassVar

from netopt_ray.core.decision import from_decision


class Tabulated:
    """The members of `Problem` that tell commands and reports what its columns mean.

    A decision fills in the first three.
    """

    # The `kind` of the rows that make up a plan.
    solution_kind: ClassVar[str] = from_decision("kind", "x")
    # The setting that counts a plan's items, which `netopt score` can then take from the plan.
    count_setting: ClassVar[str | None] = from_decision("count", None)
    # The settings that say how much a plan may spend. The report tells what more would buy.
    budget_settings: ClassVar[tuple[str, ...]] = from_decision("budget_settings", ())
    # The metrics that are the same for all plans, which the report does not plot.
    instance_metrics: ClassVar[tuple[str, ...]] = ()
    # Where the minimum is known: the metric that says how far above it a plan is.
    excess_metric: ClassVar[str | None] = None
    # Where a search can overfit its samples: the metric that gives the objective on fresh ones.
    fresh_metric: ClassVar[str | None] = None
    # Released plug-ins may set it. Nothing reads it, since repeats are always paired.
    draws_instance: ClassVar[bool] = False
