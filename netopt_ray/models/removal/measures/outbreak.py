"""The expected size of an SIR outbreak, from samples of bond percolation."""

import numpy as np

from netopt_ray.core.arrays import Bools, Floats
from netopt_ray.core.network import Network
from netopt_ray.decisions.choice import Choice
from netopt_ray.models.removal.measures.measure import Measure, new_seed

# A run of the local search is this many rounds of removing or of putting back, where it can be.
_ROUNDS = 48


class OutbreakSize(Measure):
    """The value is a mean over fixed samples. The local search draws new ones in every round.

    Args:
        chances: That each link transmits.
        shares: Each node's chance of being the first case.
        samples: How many the value is a mean of.
        seed: Of those samples.
    """

    def __init__(
        self,
        network: Network,
        choice: Choice,
        chances: Floats,
        shares: Floats,
        samples: int,
        seed: int,
    ) -> None:
        super().__init__(network, choice)
        self.chances, self.shares, self.samples, self.seed = chances, shares, samples, seed
        self._work_per_sample = network.edge_count / 2 + 3 * chances.sum() + network.node_count

    def outbreaks(self, removed: Bools, samples: int, seed: int, large: int = 0) -> Floats:
        """For each sample, the mean size over first cases, and the chance of `large` or more."""
        from netopt_ray.models.removal.kernels.percolation import percolate

        out, roots = np.empty((samples, 2)), np.empty(len(removed), np.int64)
        ends = self.network.sources, self.network.targets
        percolate(*ends, self.chances, self.shares, removed, large, seed, out, roots)
        return out

    def value(self, removed: Bools) -> float:
        return float(self.outbreaks(removed, self.samples, self.seed)[:, 0].mean())

    def work_per_value(self) -> float:
        return float(self.samples * self._work_per_sample)

    def marginals(self, removed: Bools, rng: np.random.Generator, work: float) -> Floats:
        from netopt_ray.models.removal.kernels.percolation import add_marginals

        samples, sums = max(1, int(work / 3 / self._work_per_sample)), np.zeros(len(removed))
        ends = self.network.sources, self.network.targets
        add_marginals(*ends, self.chances, self.shares, removed, samples, new_seed(rng), sums)
        return sums / samples

    def start(self, rng: np.random.Generator, work: int) -> Bools:
        """Too many doses stop the large outbreaks, and then the least useful are taken back."""
        removed = self.most_influential(0, self.choice.limit * rng.uniform(1, 5))
        rounds = self._rounds(work // 2)
        return self.improve(self.restored(removed, rounds, rng, work / 2 / rounds), rng, work // 2)

    def improve(self, removed: Bools, rng: np.random.Generator, work: int) -> Bools:
        """Give some doses too many and take back the least useful, with fewer each time."""
        rounds, limit = self._rounds(work), self.choice.limit
        extra, each = limit * 0.5 * rng.random() ** 2, work / rounds
        while rounds > 0:
            steps = int(np.clip(np.sqrt(extra), 1, max(rounds // 6, 1)))
            removed = self.removed_up_to(removed, limit + max(extra, 0.5), steps, rng, each)
            back = int(np.clip(self.choice.spent(removed) - limit + 1, 1, max(rounds // 3, 1)))
            removed = self.restored(removed, back, rng, each)
            rounds, extra = rounds - steps - back, extra / 2
        return removed

    def _rounds(self, work: int) -> int:
        return int(np.clip(work / 3 / self._work_per_sample, 2, _ROUNDS))
