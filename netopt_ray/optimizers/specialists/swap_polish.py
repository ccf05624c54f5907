"""Optimal gains for the drivers that `swap-search` has found in the joint task."""

import numpy as np

from netopt_ray.core.batch import Batch
from netopt_ray.core.ranking import Scores
from netopt_ray.core.state import Saved
from netopt_ray.optimizers.specialists.convex_descent import Descent
from netopt_ray.optimizers.specialists.convex_interior import MAX_STEPS, InteriorPoint
from netopt_ray.optimizers.specialists.swap_chain import Spot
from netopt_ray.optimizers.specialists.swap_guide import JointGuide

# The nodes up to which gains are solved for exactly, and up to which that is done at every turn.
EXACT_NODES, CHEAP_NODES = 400, 150
MOST_DESCENT_STEPS = 120


class Polish(Saved):
    """Solves for the gains, or descends for `steps` evaluations. One more scores the `result`."""

    def __init__(self, guide: JointGuide, spot: Spot, steps: int) -> None:
        assert spot.gains is not None
        self.guide, self.members = guide, spot.members
        self.gains, self.objective = spot.gains, spot.objective
        self.descent = Descent(self.gains, steps) if steps else None
        self.result: Spot | None = None

    def ask(self) -> Batch:
        pencil = self.guide.problem.pencil(self.members)
        if self.descent is not None and not self.descent.finished:
            candidate = np.concatenate([self.members, self.descent.values])
            return Batch(candidate[None], probe=self.descent.probe)
        if self.descent is None and pencil.network.node_count <= EXACT_NODES:
            solver = InteriorPoint(pencil, 1e-7)
            solver.advance(pencil, MAX_STEPS)
            self.gains = solver.values(pencil)
        return Batch(np.concatenate([self.members, self.gains])[None], probe="guide")

    def tell(self, scores: Scores) -> None:
        if self.descent is not None and not self.descent.finished:
            if scores.objective[0] < self.objective:
                self.gains, self.objective = self.descent.values, float(scores.objective[0])
            self.descent.tell(self.guide.problem.pencil(self.members), scores)
            return
        assert scores.detail is not None
        offers = self.guide.level_gains(float(scores.detail[0, 1]))
        self.result = Spot(self.members, self.gains, offers).scored(scores, 0)
