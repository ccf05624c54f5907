"""Probes: evaluations that find out more about a candidate than its score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from netopt_ray.core.ranking import Scores

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Probe(Generic[Finding]):
    """A question that an optimizer puts to its problem, with `Batch(candidates, probe=...)`.

    It is answered where the batch is evaluated, which may be on another machine.

    Args:
        answer: Takes the problem and a part of the batch. Returns its scores, and for each row a
            finding of any type that can be pickled. Rows with a NaN objective are never reported.

    Example:
        >>> import numpy as np
        >>> import netopt_ray as netopt
        >>> def signs(problem, batch):
        ...     return problem.evaluate(batch.values), [set(np.sign(row)) for row in batch.values]
        >>> SIGNS = netopt.Probe(signs)
        >>> @netopt.register
        ... class Curious(netopt.Optimizer[netopt.Settings]):
        ...     name = "curious"
        ...     def ask(self):
        ...         return netopt.Batch(self.problem.space.lower[None], probe=SIGNS)
        ...     def tell(self, scores):
        ...         self.finished = SIGNS.findings(scores) == [{-1}]
        >>> netopt.solve(None, "function", "curious").evaluations
        1
    """

    answer: Callable[[Any, Any], tuple[Scores, Sequence[Finding]]]

    def findings(self, scores: Scores) -> list[Finding]:
        """What it found for each row of the batch that has these scores."""
        if scores.findings is None:
            raise ValueError("these are the scores of a batch without a Probe")
        return scores.findings
