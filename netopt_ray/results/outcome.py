"""What a run leaves behind."""

import math
from dataclasses import dataclass, field
from typing import Any

from netopt_ray.decisions.rows import Rows

# In rising order of worth: a stored run is only ever replaced by a worthier one.
FAILED, STOPPED, INFEASIBLE, OK = "failed", "stopped", "infeasible", "ok"
COMPLETE = (OK, INFEASIBLE)

# A table as its columns.
Columns = dict[str, Any]


@dataclass
class Outcome:
    run_id: str
    status: str
    error: str | None = None
    objective: float = math.nan
    violation: float = math.nan
    evaluations: int = 0
    generations: int = 0
    seconds: float = 0.0
    metrics: dict[str, float | str] = field(default_factory=dict)
    history: Columns = field(default_factory=dict)
    solutions: Columns = field(default_factory=dict)
    series: Columns = field(default_factory=dict)

    @property
    def nodes(self) -> tuple[str, ...]:
        """The labels of the nodes that its solution names."""
        return tuple(node for node in self.solutions.get("node", ()) if node is not None)


def plan_values(solution: Columns, kind: str) -> dict[Any, float]:
    """A stored plan's values of one kind, by what each row is about."""
    return Rows(solution).of_kind(kind).values()
