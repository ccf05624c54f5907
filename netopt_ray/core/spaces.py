"""Search spaces, and the one decoder through which continuous optimizers reach subsets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from netopt_ray.core.arrays import Bools, Candidates, Floats, Ints


class Box:
    """Real vectors between `lower` and `upper`.

    Args:
        lower: The least value of each variable, or one for all.
        upper: The greatest value of each, or one for all.
        usual_upper: Where the bounds are far wider than sensible solutions, the top of the part
            in which a search starts and by which it scales its steps.

    Raises:
        ValueError: If the bounds are not finite, or not in order.

    Example:
        >>> import numpy as np
        >>> import netopt_ray as netopt
        >>> netopt.Box([0, 0], [1, 10]).clip(np.array([[2.0, 5.0]])).tolist()
        [[1.0, 5.0]]
    """

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, usual_upper: ArrayLike | None = None
    ) -> None:
        bounds = np.broadcast_arrays(lower, upper, upper if usual_upper is None else usual_upper)
        self.lower, self.upper, self.usual_upper = (
            np.array(bound, dtype=np.float64, ndmin=1) for bound in bounds
        )
        ordered = (self.lower <= self.usual_upper) & (self.usual_upper <= self.upper)
        if self.lower.ndim != 1 or not np.all(ordered & np.isfinite(self.upper - self.lower)):
            raise ValueError("a box needs vectors of finite bounds with lower <= upper")

    @property
    def dimensions(self) -> int:
        return len(self.lower)

    @property
    def span(self) -> Floats:
        """The width of the usual part: the scale for steps, speeds and mutations."""
        return self.usual_upper - self.lower

    @property
    def box(self) -> "Box":
        """Where a continuous optimizer moves."""
        return self

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.lower + self.span * rng.random((count, self.dimensions))

    def clip(self, points: Floats) -> Floats:
        return np.clip(points, self.lower, self.upper)

    def decode(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Turn points into candidates. Points outside the box go to its surface."""
        return self.clip(points)

    def repair(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Return points of the box that decode, without further chance, as these ones would."""
        return self.clip(points)

    def contains(self, candidates: Candidates) -> Bools:
        return np.asarray(((candidates >= self.lower) & (candidates <= self.upper)).all(axis=1))


@dataclass(frozen=True)
class Subset:
    """Exactly `k` of the items 0 to `n` - 1. A candidate lists them in rising order.

    Continuous optimizers reach it through `decode`, the transform of the paper below.

    Args:
        n: The number of items.
        k: How many of them to choose.

    Raises:
        ValueError: Unless 1 ≤ k ≤ n.

    References:
        Alanis et al. (2023). Constrained Binary Optimization Approach for Pinned Node Selection in
        Pinning Control of Complex Dynamical Networks. Axioms 12(12), 1088.
        https://doi.org/10.3390/axioms12121088

    Example:
        >>> import numpy as np
        >>> import netopt_ray as netopt
        >>> points = np.array([[7.9, 0.2, 4.5]])
        >>> netopt.Subset(10, 3).decode(points, np.random.default_rng(0)).tolist()
        [[0, 4, 7]]
    """

    n: int
    k: int

    def __post_init__(self) -> None:
        if not 1 <= self.k <= self.n:
            raise ValueError(f"cannot choose {self.k} of {self.n} items")

    @property
    def dimensions(self) -> int:
        return self.k

    @cached_property
    def box(self) -> Box:
        return Box(np.zeros(self.k), np.full(self.k, self.n))

    def sample(self, rng: np.random.Generator, count: int) -> Ints:
        return self.decode(self.box.sample(rng, count), rng)

    def decode(self, points: Floats, rng: np.random.Generator) -> Ints:
        """Apply the binary-constrained transform (Alanis et al. 2023, Algorithm 5).

        Each coordinate, rounded down, names an item. Coordinates that are out of bounds or that
        repeat an earlier one are replaced by random items not yet chosen.
        """
        return np.sort(self.members(points, rng), axis=1)

    def repair(self, points: Floats, rng: np.random.Generator) -> Floats:
        items = self.members(points, rng)
        return np.where(items == np.floor(points), points, items + 0.5)

    def members(self, points: Floats, rng: np.random.Generator) -> Ints:
        """As `decode`, with each item left in the place of the coordinate that named it."""
        items = np.where((points >= 0) & (points < self.n), points, -1).astype(np.int64)
        vacant = _repeats(items) | (items < 0)
        if 2 * self.k > self.n:
            # Drawing until distinct would take many rounds in so full a subset.
            for row in np.flatnonzero(vacant.any(axis=1)):
                free = np.delete(np.arange(self.n), items[row, ~vacant[row]])
                items[row, vacant[row]] = rng.permutation(free)[: vacant[row].sum()]
            return items
        while vacant.any():
            items[vacant] = rng.integers(self.n, size=np.count_nonzero(vacant))
            vacant = _repeats(items, yielding=vacant)
        return items

    def contains(self, candidates: Candidates) -> Bools:
        valid = (candidates >= 0) & (candidates < self.n) & (candidates == np.floor(candidates))
        rising = (np.diff(candidates, axis=1) > 0).all(axis=1)
        return np.asarray(valid.all(axis=1) & rising & (candidates.shape[1] == self.k))


def _repeats(items: Ints, yielding: Bools | int = 0) -> Bools:
    """Mark all but the first copy of an item in each row; `yielding` places count as last."""
    rows = np.arange(len(items))[:, None]
    order = np.argsort(2 * items + yielding, axis=1, kind="stable")
    ranked = items[rows, order]
    repeated = np.zeros(items.shape, dtype=np.bool_)
    repeated[rows, order[:, 1:]] = ranked[:, 1:] == ranked[:, :-1]
    return repeated


@dataclass(frozen=True)
class ValuedSubset:
    """A subset with a value per member. A candidate is the k rising items, then their values.

    Any further `values` belong to no member, and follow those.
    """

    subset: Subset
    values: Box

    @property
    def dimensions(self) -> int:
        return self.subset.k + self.values.dimensions

    @cached_property
    def box(self) -> Box:
        places, values = self.subset.box, self.values
        return Box(
            np.concatenate([places.lower, values.lower]),
            np.concatenate([places.upper, values.upper]),
            np.concatenate([places.usual_upper, values.usual_upper]),
        )

    def join(self, members: Ints, values: Floats) -> Floats:
        """Make candidates from rows of distinct members, in any order, and their values."""
        rows = np.arange(len(members))[:, None]
        order = np.argsort(members, axis=1)
        further = values[:, self.subset.k :]
        return np.hstack([members[rows, order], values[rows, order], further], dtype=np.float64)

    def split(self, candidates: Candidates) -> tuple[Ints, Floats]:
        k = self.subset.k
        return candidates[..., :k].astype(np.int64), np.ascontiguousarray(candidates[..., k:])

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.decode(self.box.sample(rng, count), rng)

    def decode(self, points: Floats, rng: np.random.Generator) -> Floats:
        k = self.subset.k
        return self.join(self.subset.members(points[:, :k], rng), self.values.clip(points[:, k:]))

    def repair(self, points: Floats, rng: np.random.Generator) -> Floats:
        k = self.subset.k
        return np.hstack([self.subset.repair(points[:, :k], rng), self.values.clip(points[:, k:])])

    def contains(self, candidates: Candidates) -> Bools:
        k = self.subset.k
        return self.subset.contains(candidates[:, :k]) & self.values.contains(candidates[:, k:])


Space = Box | Subset | ValuedSubset


def point_of(space: Space, candidate: Candidates) -> Floats:
    """A point of the space's box that decodes to this candidate."""
    point = candidate.astype(np.float64)
    if not isinstance(space, Box):
        point[: (space if isinstance(space, Subset) else space.subset).k] += 0.5
    return point
