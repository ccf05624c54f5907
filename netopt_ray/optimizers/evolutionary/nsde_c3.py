"""NSDE with constrained cooperative coevolution, as in Feng and Wang."""

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Candidates, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import point_of
from netopt_ray.optimizers.evolutionary.evolution import Evolution
from netopt_ray.optimizers.evolutionary.nsde import NeighbourhoodSearch, NsdeSettings
from netopt_ray.optimizers.population import as_candidates, as_patches

# As many groups as in the paper, for a problem that has no blocks of its own.
_GROUPS = 9


class NsdeC3Settings(NsdeSettings):
    group_size: int | None = Field(
        None,
        ge=1,
        description="Ds, the variables in a group; by default the problem's own block, such as "
        "the links of one interval, and otherwise a ninth of the variables.",
    )
    group_generations: int = Field(
        40, ge=1, description="The generations of NSDE that a group gets in each cycle."
    )


class NsdeC3(NeighbourhoodSearch[NsdeC3Settings]):
    """NSDE on one random group of variables at a time, with the rest held at the best solution.

    This is Algorithm 1. Each cycle deals the variables into new groups. For each group, the
    population's values of it are scored within the best solution, evolved by NSDE and written
    back; then the whole population is scored, and its best becomes the best solution.

    Each of those scorings counts as a generation, and one ε schedule spans the run. The paper does
    not give a group's share of evaluations; its 50 cycles imply 40 generations. Where the group
    size does not divide the variables, the last group is smaller.
    """

    name = "nsde-c3"

    def setup(self) -> None:
        self.points = self.problem.space.box.sample(self.rng, self.settings.population)
        self.best = self.points[0].copy()
        # The variables that still await their turn in this cycle, and those whose turn it is.
        self.waiting: Ints = np.empty(0, dtype=np.int64)
        self.columns = self.waiting
        # None while the whole population is being scored.
        self.group: Evolution | None = None
        self.group_age = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        self.points[0] = point_of(self.problem.space, candidate)

    @property
    def group_size(self) -> int:
        block_size: int | None = getattr(self.problem, "block_size", None)
        return self.settings.group_size or block_size or -(-len(self.best) // _GROUPS)

    def ask(self) -> Candidates | Batch:
        space = self.problem.space
        if self.group is None:
            return as_candidates(space, self.points, self.rng)  # Lines 3 and 13
        values = self.breed(self.group) if self.group_age else self.group.points  # Line 11
        return as_patches(space, self.best, self.columns, values, self.rng)

    def tell(self, scores: Scores) -> None:
        if self.group is None:
            self.count_generation(scores)
            self.best = self.points[scores.best(self.epsilon)].copy()
            self._start_group()
            return
        self.group.select(scores, self.epsilon)
        self.count_generation(scores)
        self.group_age += 1
        if self.group_age > self.settings.group_generations:
            self.points[:, self.columns] = self.group.points  # Line 12
            self.group = None

    def _start_group(self) -> None:
        if not len(self.waiting):
            self.waiting = self.rng.permutation(len(self.best))  # Line 5
        columns = self.columns = np.sort(self.waiting[: self.group_size])
        self.waiting = self.waiting[self.group_size :]
        box = self.problem.space.box
        values = self.points.take(columns, axis=1)  # Line 9
        self.group = Evolution(values, box.lower[columns], box.upper[columns])
        self.group_age = 0
