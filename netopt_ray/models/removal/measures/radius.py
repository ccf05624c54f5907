"""The spectral radius: the largest eigenvalue of the adjacency matrix, weighted if it is."""

import heapq
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from netopt_ray.core.arrays import Bools, Floats, Ints
from netopt_ray.models.removal.measures.measure import Measure

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Exchange:
    """The constants of the local search."""

    # Lanczos steps for an estimate.
    STEPS = 20
    # Eigenvalues within about this share of the largest count too. A good plan leaves many close
    # together, and lowering one is no use if that raises the next.
    BLURS = (0.01, 0.03, 0.1, 0.3)
    # A swap that raises the radius by about this share at most may be accepted at first.
    TOLERANCE = 0.004
    # The work of calling the kernel and solving the small eigenproblem.
    OVERHEAD = 40_000


# Rising Ritz values, their vectors as columns in terms of a basis, and that basis.
Estimate = tuple[Floats, Floats, Floats]

_RESIDUAL = 1e-9
_MOST_RESTARTS, _STEPS_PER_RESTART = 200, 30


class SpectralRadius(Measure):
    def value(self, removed: Bools) -> float:
        from scipy.linalg import eigh_tridiagonal

        from netopt_ray.models.removal.kernels.lanczos import lanczos

        weights, gone = self._remaining(removed)
        if gone.all():
            return 0.0
        # A start of ones has a part in the leading eigenvector of every component.
        basis, band = self._basis(3, np.where(gone, 0.0, 1.0)), np.zeros((2, 0))
        last, steps = -np.inf, 0
        while True:
            band = np.hstack([band, np.zeros((2, 16 + steps // 4))])
            steps = lanczos(*self.links, weights, gone, steps, basis, band[0], band[1])
            top = {"select": "i", "select_range": (steps - 1, steps - 1)}
            (radius,), vector = eigh_tridiagonal(band[0, :steps], band[1, : steps - 1], **top)
            residual = abs(band[1, steps - 1] * vector[-1, 0])
            if residual <= _RESIDUAL * radius or residual == 0 or radius - last <= 1e-14 * radius:
                return max(float(radius), 0.0)
            last = radius

    def work_per_value(self) -> float:
        return 2 * self._work_per_estimate

    def marginals(self, removed: Bools, rng: np.random.Generator, work: float) -> Floats:
        return self._marginals(removed, self._estimate(removed), Exchange.BLURS[2])

    def rules(self) -> list[Bools]:
        return [*super().rules(), self.choice.mask(self.netshield())]

    def netshield(self) -> Ints:
        """The nodes that greedily raise the shield value Σ 2λuᵢ² − Σ Aᵢⱼuᵢuⱼ (Tong et al. 2010)."""
        (radius, vector), choice = self._leading_pair(), self.choice
        starts, neighbours, _ = self.network.adjacency
        scores, left = 2 * radius * vector**2, choice.limit
        keys = (-scores / choice.costs)[choice.eligible]
        heap = list(zip(keys.tolist(), choice.eligible.tolist(), strict=True))
        heapq.heapify(heap)
        order, cheapest = [], choice.costs.min()
        while heap and left >= cheapest:
            known, node = heapq.heappop(heap)
            if (key := -scores[node] / choice.costs[node]) > known:
                heapq.heappush(heap, (key, node))
            elif choice.costs[node] <= left:
                order.append(node)
                left -= choice.costs[node]
                own = slice(starts[node], starts[node + 1])
                around = neighbours[own]
                scores[around] -= 2 * self._weights[own] * vector[node] * vector[around]
        return np.array(order, np.int64)

    def start(self, rng: np.random.Generator, work: int) -> Bools:
        rounds = max(1, int(work / 4 / self._work_per_estimate))
        limit = self.choice.limit * rng.uniform(1, 1.5)
        if rng.random() < 0.5 and rounds > 4:
            removed = self.removed_up_to(
                np.zeros(len(self.choice.costs), bool), limit, rounds, rng, 0
            )
        else:
            removed = self.most_influential(0, limit)
        return self.improve(removed, rng, work * 3 // 4)

    def improve(self, removed: Bools, rng: np.random.Generator, work: int) -> Bools:
        """Swap nodes at the peak of the leading eigenvectors for those that would add least."""
        moves = max(1, int(work / 2 / self._work_per_estimate))
        best = removed = self.completed(self.restored(removed, 1 + moves // 2, rng, 0), rng)
        costs, kept = self.choice.costs, self.choice.kept
        estimate = self._estimate(removed | kept)
        lowest, failures = self.value(removed | kept), np.zeros(len(removed))
        tolerance = Exchange.TOLERANCE * rng.random() ** 2
        for move in range(moves):
            free = np.flatnonzero(~removed & np.isfinite(costs))
            if not len(free) or not lowest:
                break
            blur, trial = rng.choice(Exchange.BLURS), removed.copy()
            # Where there are few moves for many nodes, each takes several.
            count = 1 + int(rng.random() ** 3 * (2 + self.choice.limit / moves))
            gains = self._marginals(removed, estimate, blur)[free] / costs[free]
            gains *= rng.random(len(free)) / (1 + failures[free])
            trial[free[np.argsort(-gains, kind="stable")[:count]]] = True
            gone = np.flatnonzero(removed)
            rises = self._marginals(trial, self._estimate(trial | kept), blur)[gone] / costs[gone]
            rises *= rng.uniform(0.5, 1, len(gone)) * (1 + failures[gone]) ** 2
            gone = gone[np.argsort(rises, kind="stable")]
            if (excess := self.choice.spent(trial) - self.choice.limit) > 0:
                trial[gone[: np.searchsorted(np.cumsum(costs[gone]), excess) + 1]] = False
            if self.choice.spent(trial) > self.choice.limit:
                continue
            tried, slack = (
                self._estimate(trial | kept),
                tolerance * (1 - move / moves) * rng.exponential(),
            )
            failures *= 0.98
            failures[trial != removed] += 1
            if tried[0][-1] <= estimate[0][-1] * (1 + slack + 1e-9):
                removed, estimate = trial, tried
                if (
                    tried[0][-1] < lowest * (1 - 1e-5)
                    and (exact := self.value(trial | kept)) < lowest
                ):
                    best, lowest = trial, exact
        return best

    @cached_property
    def links(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """With the kept nodes, which Lanczos takes out as it does any others."""
        starts, neighbours, _ = self.network.adjacency
        return starts.astype(np.uint32), neighbours.astype(np.uint32)

    def _remaining(self, removed: Bools) -> tuple[Floats, Bools]:
        """The weights in the order of the adjacency, and the nodes that are gone."""
        return self._weights, removed

    @cached_property
    def _weights(self) -> Floats:
        """In the order of the adjacency."""
        weights, edges = self.network.weights, self.network.adjacency.edges
        return np.ones(len(edges)) if weights is None else weights[edges]

    @property
    def _work_per_estimate(self) -> float:
        return Exchange.STEPS * self.size / 2.5 + Exchange.OVERHEAD

    def _basis(self, rows: int, start: Floats) -> Floats:
        basis = np.empty((rows, len(start)))
        basis[0] = start / (np.sqrt(np.square(start).sum()) or 1)
        return basis

    def _estimate(
        self, removed: Bools, start: Floats | None = None, steps: int = Exchange.STEPS
    ) -> Estimate:
        from netopt_ray.models.removal.kernels.lanczos import lanczos

        weights, gone = self._remaining(removed)
        basis = self._basis(steps + 1, np.where(gone, 0.0, 1.0) if start is None else start)
        band = np.zeros((2, steps))
        steps = lanczos(*self.links, weights, gone, 0, basis, band[0], band[1])
        values, vectors = np.linalg.eigh(
            np.diag(band[0, :steps]) + np.diag(band[1, : steps - 1], -1)
        )
        return values, vectors, basis[:steps]

    def _marginals(self, removed: Bools, estimate: Estimate, blur: float) -> Floats:
        """To first order λuᵢ², where a removed node has the uᵢ that its neighbours would give."""
        if self._has_no_links(estimate):
            return self.network.degrees * 1.0 * removed
        radius, vector = estimate[0][-1], self._blurred_vector(estimate, blur)
        vector[removed] = (self._matrix @ vector)[removed] / radius
        marginals: Floats = radius * vector**2
        return marginals

    def _has_no_links(self, estimate: Estimate) -> bool:
        return bool(estimate[0][-1] <= 1e-12 * self._weights.max(initial=1))

    def _blurred_vector(self, estimate: Estimate, blur: float) -> Floats:
        values, vectors, basis = estimate
        vector = (vectors @ (vectors[0] * np.exp((values / values[-1] - 1) / blur))) @ basis
        unit: Floats = vector / np.sqrt(np.square(vector).sum())
        return unit

    @cached_property
    def _matrix(self) -> "csr_array":
        from scipy.sparse import csr_array

        starts, neighbours, _ = self.network.adjacency
        return csr_array((self._weights, neighbours, starts), (len(starts) - 1,) * 2)

    def _leading_pair(self) -> tuple[float, Floats]:
        """Of the network without the kept items, by restarted Lanczos."""
        from scipy.sparse import csr_array

        kept, (starts, neighbours, _) = self.choice.kept, self.network.adjacency
        weights, gone = self._remaining(kept)
        matrix = csr_array((weights, neighbours, starts), (len(gone),) * 2)
        vector = np.where(gone, 0.0, 1.0)
        for _ in range(_MOST_RESTARTS):
            values, vectors, basis = self._estimate(kept, vector, _STEPS_PER_RESTART)
            vector = np.abs(vectors[:, -1] @ basis)
            error = (matrix @ vector) * ~gone - values[-1] * vector
            if np.square(error).sum() <= (_RESIDUAL * values[-1]) ** 2:
                break
        return float(values[-1]), vector
