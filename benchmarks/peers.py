"""What a user would write with the best libraries at hand."""

import igraph
import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import eigsh

from benchmarks.measuring import edges_of


def igraph_of(network):
    graph = igraph.Graph(network.node_count, edges_of(network))
    graph.vs["node"] = range(network.node_count)
    return graph


class IgraphCascade:
    """Like netopt, it computes the first round once, since that is the same for all candidates."""

    def __init__(self, network, omega=0.8):
        graph, self.omega = igraph_of(network), omega
        self.initial = np.array(graph.betweenness())
        graph.delete_vertices([int(self.initial.argmax())])
        self.first = self._round(graph)

    def _round(self, graph):
        giant = graph.connected_components().giant()
        return giant, np.array(giant.vs["node"]), np.array(giant.betweenness())

    def objective(self, tolerances):
        limits = (1 + tolerances) * self.initial * (1 + 1e-9) + 1e-9
        graph, nodes, loads = self.first
        while len(overloaded := np.flatnonzero(loads > limits[nodes])):
            graph = graph.copy()
            graph.delete_vertices(overloaded.tolist())
            graph, nodes, loads = self._round(graph)
        lost = 1 - len(nodes) / len(tolerances)
        return self.omega * lost + (1 - self.omega) * tolerances.mean()


class Eigenratios:
    def __init__(self, network, gain=10.0):
        size = network.node_count
        ones = np.ones(network.edge_count)
        upper = scipy.sparse.coo_array((ones, (network.sources, network.targets)), (size, size))
        degrees = scipy.sparse.diags_array(network.degrees.astype(float))
        self.laplacian, self.gain = (degrees - upper - upper.T).tocsc(), gain
        self.dense = self.laplacian.toarray()

    def _matrix(self, drivers):
        gains = np.zeros(len(self.dense))
        gains[drivers] = self.gain
        return self.laplacian + scipy.sparse.diags_array(gains, format="csc")

    def eigvalsh(self, drivers):
        matrix = self.dense.copy()
        matrix[drivers, drivers] += self.gain
        values = scipy.linalg.eigvalsh(matrix, overwrite_a=True, check_finite=False)
        return values[-1] / values[0]

    def _end(self, matrix, **how):
        # The tolerance is on the residual; the eigenvalue is then right to well within 1e-8.
        return eigsh(matrix, 1, tol=1e-6, return_eigenvectors=False, **how)[0]

    def eigsh(self, drivers):
        matrix = self._matrix(drivers)
        start = np.ones(len(self.dense))
        return self._end(matrix, which="LA") / self._end(matrix, which="SA", v0=start)

    def shift_invert(self, drivers):
        matrix = self._matrix(drivers)
        return self._end(matrix, which="LA") / self._end(matrix, sigma=0)


def numpy_rollout(laplacian, drivers, state, dt, steps, coupling=100, gain=190):
    """Lorenz nodes, with the state as three rows."""
    damping = coupling * laplacian
    damping[drivers, drivers] += gain
    state, own = state.T.copy(), np.empty(state.T.shape)
    for _ in range(steps):
        x, y, z = state
        own[0], own[1], own[2] = 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z
        state += dt * (own - state @ damping)
    return np.abs(state).sum()


def ivp_epidemic(candidate, nodes=20, beta=0.4, gamma=0.3, initial=0.153, tolerance=1e-6):
    def slope(_, state, rates):
        p = state[:-1]
        return np.append((1 - p) * (p @ rates) - gamma * p, np.sqrt(np.maximum(p, 0)).sum())

    state, links = np.append(np.full(nodes, initial), 0.0), ~np.eye(nodes, dtype=bool)
    for weights in candidate.reshape(-1, nodes * (nodes - 1)):
        rates = np.zeros((nodes, nodes))
        rates[links] = beta * weights
        solved = solve_ivp(
            slope, (0, 1), state, args=(rates,), rtol=tolerance, atol=tolerance / 100
        )
        state = solved.y[:, -1]
    return state[-1]
