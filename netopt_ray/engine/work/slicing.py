"""Cutting a batch into slices for several cores."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores

# The cores together take this share of the rows left, so slices shrink toward the end.
_SHARE_PER_ROUND = 0.6


@dataclass(frozen=True)
class Allowance:
    """How far one run may spread."""

    cores: int = 1
    most_slices: int = 1
    # Whether cores would otherwise idle, so that even small slices pay.
    has_idle_cores: bool = False


@dataclass(frozen=True)
class Slicer:
    allowance: Allowance
    # Only the last few slices of a batch are shorter than this.
    least_seconds: float
    # The scores of each slice, with the seconds of work that they took.
    score: Callable[[list[Batch]], Iterable[tuple[Scores, float]]]
    # Whether this process must evaluate nothing itself, as an actor must not.
    is_remote: bool = False

    def count(self, seconds: float) -> int:
        """The most slices that a batch of so much work is worth."""
        return max(1, int(min(seconds / self.least_seconds, self.allowance.most_slices)))

    def cut(self, batch: Batch, seconds: float, lanes: int) -> list[Batch]:
        most = self.count(seconds)
        cores = min(most, self.allowance.cores)
        return [batch[rows] for rows in slices_of(len(batch), cores, most, lanes)]


def slices_of(rows: int, cores: int, most: int, lanes: int) -> Iterator[slice]:
    """Large slices first and small ones last, so that few of them keep all cores busy to the end.

    None but the last ones is smaller than if there were `most` equal slices. A kernel scores
    `lanes` rows at once, so no such group is cut.
    """
    groups, start = math.ceil(rows / lanes), 0
    smallest = math.ceil(groups / most)
    while left := groups - start:
        size = max(smallest, math.ceil(_SHARE_PER_ROUND * left / cores))
        size = min(size, math.ceil(left / cores))
        for _ in range(cores):
            if start < groups:
                yield slice(lanes * start, min(rows, lanes * (start + size)))
            start = min(groups, start + size)
