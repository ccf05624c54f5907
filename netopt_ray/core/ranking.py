"""Scores, and the one ranking of candidates: by violation, then objective, NaN last."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.core.state import Saved


class Scores(Saved):
    """An objective (to minimise) and a violation (0 when feasible) for each candidate.

    Candidates rank by violation, then by objective, with NaN last.

    Args:
        objective: A number for each candidate.
        violation: How far each is from feasible. By default all are feasible.
        detail: A row for each candidate, such as a gradient, if the `Batch` named a probe.

    Example:
        >>> import netopt_ray as netopt
        >>> scores = netopt.Scores([3.0, 1.0, 2.0], violation=[0.0, 0.5, 0.0])
        >>> scores.order().tolist()
        [2, 0, 1]
    """

    # For each row, what the batch's `Probe` found.
    findings: list[Any] | None = None

    def __init__(
        self, objective: ArrayLike, violation: ArrayLike | None = None, detail: Floats | None = None
    ) -> None:
        self.objective: Floats = np.array(objective, dtype=np.float64, ndmin=1)
        self.violation: Floats = (
            np.zeros(len(self.objective))
            if violation is None
            else np.array(violation, dtype=np.float64, ndmin=1)
        )
        self.detail = detail

    def __len__(self) -> int:
        return len(self.objective)

    def __getitem__(self, rows: Any) -> "Scores":
        """Copy some rows. One row stays a `Scores` of length 1, which compares with any length."""
        detail = None if self.detail is None else np.array(self.detail[rows], ndmin=2)
        scores = Scores(self.objective[rows], self.violation[rows], detail)
        if self.findings is not None:
            scores.findings = [self.findings[row] for row in np.arange(len(self))[rows].flat]
        return scores

    def __setitem__(self, rows: Any, other: "Scores") -> None:
        """Overwrite the objective and violation of some rows."""
        if isinstance(rows, int | np.integer):
            rows = [rows]
        self.objective[rows] = other.objective
        self.violation[rows] = other.violation

    def __repr__(self) -> str:
        return f"Scores({self.objective!r}, {self.violation!r})"

    @staticmethod
    def concatenate(parts: Sequence["Scores"]) -> "Scores":
        details = [part.detail for part in parts if part.detail is not None]
        scores = Scores(
            np.concatenate([part.objective for part in parts]),
            np.concatenate([part.violation for part in parts]),
            np.concatenate(details) if details else None,
        )
        if findings := [finding for part in parts for finding in part.findings or ()]:
            scores.findings = findings
        return scores

    def undefined(self) -> Bools:
        return np.isnan(self.objective) | np.isnan(self.violation)

    def order(self, slack: float = 0.0) -> Ints:
        """Rows from best to worst; ties keep their order. A violation up to `slack` counts as 0."""
        return np.lexsort((self.objective, self._excess(slack), self.undefined()))

    def best(self, slack: float = 0.0) -> int:
        return int(self.order(slack)[0])

    def beats(self, other: "Scores", slack: float = 0.0) -> Bools:
        """Row by row, whether these scores rank strictly before `other`."""
        mine, theirs = self._excess(slack), other._excess(slack)
        ahead = (mine < theirs) | ((mine == theirs) & (self.objective < other.objective))
        wins: Bools = ~self.undefined() & (ahead | other.undefined())
        return wins

    def _excess(self, slack: float) -> Floats:
        return np.where(self.violation <= slack, 0.0, self.violation) if slack else self.violation
