"""Stress tests: a finished plan, scored again under conditions that its search never saw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.solution import Metrics

# About the work that one of netopt's own tests spends on a plan, in nominal seconds.
_SECONDS = 4.0


@dataclass(frozen=True, kw_only=True)
class StressTest:
    """One way in which the world may differ from the model that a plan was made for.

    Args:
        name: What the column `stress` calls it.
        condition: When it applies, as the end of a sentence: "if one driver is lost".
        score: Takes the problem, a plan and a NumPy generator. Returns the objective under
            the condition, and a mapping of metrics. All plans on one instance get the same random
            numbers, which no search has had.
        cure: A sentence for the warning that a plan has failed it, naming the setting to change.
        revision: Raise it when a released test changes, so that stored scores are computed anew.
        problems: The classes of the problems that it applies to; by default all of its model's.

    Example:
        >>> from netopt_ray import StressTest
        >>> def halved(problem, amounts, rng):
        ...     return problem.objective(amounts / 2), {}
        >>> StressTest(name="half-built", condition="if only half is built", score=halved).name
        'half-built'
    """

    name: str
    condition: str
    score: Callable[[Any, Candidates, np.random.Generator], tuple[float, Metrics]]
    cure: str = ""
    revision: int = 1
    problems: tuple[type, ...] = ()


def affordable(nominal_seconds: float, fewest: int, most: int) -> int:
    """How many samples a test takes, where each takes so long on a nominal machine.

    That time is a fixed formula of the problem's size, so that no machine changes the result. To
    change a formula is to change the stored scores: it needs a new `revision` of the test.
    """
    return int(np.clip(_SECONDS / nominal_seconds, fewest, most))
