"""The two ends of the spectrum of L + diag(gains), by the method that suits the network."""

from functools import cached_property

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.kernels.lanes import WIDTH
from netopt_ray.kernels.spectrum.elimination import SOLVES_PER_ROUND, eliminate
from netopt_ray.kernels.spectrum.elimination_order import EliminationOrder, elimination_order
from netopt_ray.kernels.spectrum.lanczos import LOW_RESIDUAL, lanczos
from netopt_ray.kernels.spectrum.pinned_lanes import Indices

# The most updates of one factorisation that an order may list.
_MAX_UPDATES = 8_000_000
# The rounds of elimination that both eigenvalues usually take.
_USUAL_ELIMINATION_ROUNDS = 10
# The Lanczos steps that they take at best.
_FEWEST_STEPS = 80
# The limit on Lanczos steps. A trial run that needs many raises it.
_TRIAL_STEPS = 3000
# Beyond so many nodes, set-up is kept to about two evaluations: the second eigenvalue is found only
# to within a share, and a network with many loops on which Lanczos is quick is never ordered.
_LARGE, _ROUGH_RESIDUAL, _QUICK_STEPS = 20_000, 0.02, 600


class Spectrum:
    """The extreme eigenvalues of one network's Laplacian, with gains added at some nodes.

    These are λmin and λmax of L + diag(gains), whose ratio pinning control minimises.

    Args:
        network: An undirected network.
        method: "elimination" or "lanczos". By default it is the one that takes fewer operations,
            which depends on the network alone. What Lanczos cannot settle goes to a sure method.

    References:
        Orouskhani, Jalili and Yu (2016). Optimizing Dynamical Network Structure for Pinning
        Control. Scientific Reports 6, 24252. https://doi.org/10.1038/srep24252

    Example:
        >>> import numpy as np
        >>> from netopt_ray.core.network import Network
        >>> from netopt_ray.kernels.spectrum import Spectrum
        >>> pair = Network.from_edges("ab", [0], [1])
        >>> Spectrum(pair).ends(np.array([[0]]), 1.5).round(6).tolist()
        [[0.5, 3.0]]
    """

    def __init__(self, network: Network, method: str | None = None) -> None:
        self.network = network
        self._most_steps = _TRIAL_STEPS
        self.method = method or self._choose_method()

    def ends(self, nodes: Ints, gains: Floats | float, weights: Floats | None = None) -> Floats:
        """Return a row of λmin and λmax for each row of `nodes` and `gains`.

        Rows of link `weights` replace the network's own. λmin is exactly 0 where some part of
        the network has no gain.
        """
        return self._solve(nodes, gains, weights, 0.0, 2)

    def modes(
        self, nodes: Ints, gains: Floats | float, weights: Floats | None = None, blur: float = 0.0
    ) -> Floats:
        """As `ends`; each row goes on with the unit eigenvectors of λmin and of λmax.

        With `blur`, the first is about (A − (1 − blur)·λmin)⁻¹1 at unit length. That shows all
        the weakly controlled regions, where the eigenvector shows only the weakest.
        """
        return self._solve(nodes, gains, weights, blur, 2 + 2 * self.network.node_count)

    def _solve(
        self, nodes: Ints, gains: Floats | float, weights: Floats | None, blur: float, width: int
    ) -> Floats:
        nodes = np.ascontiguousarray(nodes, dtype=np.int64)
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < self.network.node_count:
            raise IndexError("a driver is not a node of the network")
        gains = np.full(nodes.shape, gains, dtype=np.float64)
        if weights is not None:
            weights = np.full((len(nodes), self.network.edge_count), weights, dtype=np.float64)
        out = np.empty((len(nodes), width))
        if self.method == "elimination":
            self._solve_surely(nodes, gains, weights, blur, out)
            return out
        second = self._second_eigenvalue if weights is None else 0.0
        self._run_lanczos(nodes, gains, weights, second, blur, out)
        if len(failed := np.flatnonzero(np.isnan(out[:, 0] + out[:, 1]))):
            again = out[failed]
            their_weights = None if weights is None else weights[failed]
            self._solve_surely(nodes[failed], gains[failed], their_weights, blur, again)
            out[failed] = again
        return out

    def _solve_surely(
        self, nodes: Ints, gains: Floats, weights: Floats | None, blur: float, out: Floats
    ) -> None:
        weights = self._own_weights if weights is None else weights
        if self._order is not None:
            eliminate(*self._order, nodes, gains, weights, blur, out)
            return
        from netopt_ray.kernels.spectrum.pinned_matrix import modes_by_scipy

        for row in range(len(out)):
            links = weights[min(row, len(weights) - 1)]
            modes = modes_by_scipy(self.network, nodes[row], gains[row], links, blur)
            out[row] = modes[: out.shape[1]]

    def _run_lanczos(
        self,
        nodes: Ints,
        gains: Floats,
        weights: Floats | None,
        second: float,
        blur: float,
        out: Floats,
        residual: float = LOW_RESIDUAL,
    ) -> int:
        if weights is None:
            weights = np.empty((1, 0)) if self.network.weights is None else self._own_weights
        connected = self._connected and bool(weights.all())
        limits = self._most_steps, residual, second, blur
        return lanczos(*self._rows, nodes, gains, weights, connected, *limits, out)

    def _choose_method(self) -> str:
        """Compare the loads and stores of the two methods, with a trial run if it is not plain."""
        size, links = self.network.node_count, self.network.edge_count
        # The tests of convergence cost as much as a step on some 100 nodes.
        step = 2 * links + 7 * size + 1500
        has_many_loops = size > _LARGE and 2 * links > 3 * size
        if has_many_loops and self._trial(_QUICK_STEPS)[1]:
            return "lanczos"
        order = self._order_within(_FEWEST_STEPS * step)
        if order is None:
            steps, has_converged = self._trial(_TRIAL_STEPS)
            order = self._order_within(1.25 * steps * step if has_converged else np.inf)
        if order is None:
            return "lanczos"
        self._order = order
        return "elimination"

    def _trial(self, most_steps: int) -> tuple[int, bool]:
        """The steps that Lanczos takes with random drivers, and whether they were enough."""
        size, out, self._most_steps = self.network.node_count, np.empty((1, 2)), most_steps
        drivers = np.random.default_rng(0).permutation(size)[None, : 1 + size // 20].copy()
        gains = np.full(drivers.shape, 10.0 * self._own_weights.mean())
        steps = self._run_lanczos(drivers, gains, None, self._second_eigenvalue, 0.0, out)
        self._most_steps = max(_TRIAL_STEPS, 4 * steps)
        return steps, not np.isnan(out).any()

    def _order_within(self, work: float) -> EliminationOrder | None:
        size, per_round = self.network.node_count, work / _USUAL_ELIMINATION_ROUNDS
        order = elimination_order(self.network, min(_MAX_UPDATES, per_round / 2))
        if order is None:
            return None
        entries = len(order.rows)
        solves = SOLVES_PER_ROUND * (3 * entries + 5 * size)
        spent = 2 * len(order.targets) + 5 * entries + 6 * size + solves
        return order if spent <= per_round else None

    @cached_property
    def _order(self) -> EliminationOrder | None:
        return elimination_order(self.network, _MAX_UPDATES)

    @cached_property
    def _own_weights(self) -> Floats:
        weights = self.network.weights
        return np.full((1, self.network.edge_count), 1.0 if weights is None else weights)

    @cached_property
    def _connected(self) -> bool:
        return self.network.component_count == 1

    @cached_property
    def _second_eigenvalue(self) -> float:
        """Of L, or 0 if it is hard to find. Gains only raise eigenvalues."""
        if not (self._connected and self._own_weights.all()):
            return 0.0
        out, is_large = np.empty((1, 2)), self.network.node_count > _LARGE
        residual, margin = (_ROUGH_RESIDUAL, 0.8) if is_large else (LOW_RESIDUAL, 0.999)
        none = np.empty((1, 0))
        self._run_lanczos(none.astype(np.int64), none, None, 0.0, 0.0, out, residual)
        return margin * float(np.nan_to_num(out[0, 0]))

    @cached_property
    def _rows(self) -> tuple[Ints, Indices, Indices, Indices, Floats]:
        """Compressed rows in order of degree, which makes the loops' lengths predictable."""
        network, adjacency = self.network, self.network.adjacency
        order = np.argsort(network.degrees, kind="stable")
        places = np.argsort(order)
        entries = np.argsort(np.repeat(places, network.degrees), kind="stable")
        return (
            places,
            np.concatenate([[0], np.cumsum(network.degrees[order])]).astype(np.uint32),
            (WIDTH * places[adjacency.neighbours[entries]]).astype(np.uint32),
            (WIDTH * adjacency.edges[entries]).astype(np.uint32),
            np.random.default_rng(0).uniform(-0.9, 0.9, network.node_count),
        )
