"""What an optimizer asks to have evaluated."""

from dataclasses import dataclass, replace

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints


@dataclass(frozen=True)
class Batch:
    """Candidates, one per row of `values`. Each row counts as one evaluation.

    With `base` and `columns`, a candidate is `base` with those columns replaced by its row, so
    that a search on a few variables of many need not build whole vectors. `probe` names a detail
    that the problem is to return with the scores.
    """

    values: Candidates
    base: Floats | None = None
    columns: Ints | None = None
    probe: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | Ints) -> "Batch":
        return replace(self, values=self.values[rows])

    def whole(self) -> Candidates:
        """Return the complete candidates."""
        if self.base is None:
            return self.values
        candidates = np.tile(self.base, (len(self), 1))
        candidates[:, self.columns] = self.values
        return candidates
