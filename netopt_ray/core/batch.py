"""What an optimizer asks to have evaluated."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.probe import Probe


@dataclass(frozen=True)
class Batch:
    """Candidates, one per row of `values`. A row counts as `evaluations_each` evaluations.

    With `base` and `columns`, a candidate is `base` with those columns replaced by its row, so
    that a search on a few variables of many need not build whole vectors.

    Args:
        values: A row for each candidate.
        base: The vector that the rows change.
        columns: The places in `base` that the rows replace.
        probe: Asks for more than the scores. It is a `Probe`, or the name of one of the problem's
            `probes`, which answers with a row of numbers in `Scores.detail`, such as a gradient.
        samples: For a probe that is random: a number for each row, to draw its random numbers from.
        evaluations_each: More than 1 for a probe that does the work of many evaluations.

    Example:
        >>> import numpy as np
        >>> import netopt_ray as netopt
        >>> batch = netopt.Batch(np.array([[7.0], [8.0]]), base=np.zeros(3), columns=np.array([1]))
        >>> batch.whole().tolist()
        [[0.0, 7.0, 0.0], [0.0, 8.0, 0.0]]
    """

    values: Candidates
    base: Floats | None = None
    columns: Ints | None = None
    probe: str | Probe[Any] | None = None
    samples: Ints | None = None
    evaluations_each: int = 1

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | Ints) -> "Batch":
        samples = None if self.samples is None else self.samples[rows]
        return replace(self, values=self.values[rows], samples=samples)

    def whole(self) -> Candidates:
        """Return the complete candidates."""
        if self.base is None:
            return self.values
        candidates = np.tile(self.base, (len(self), 1))
        candidates[:, self.columns] = self.values
        return candidates
