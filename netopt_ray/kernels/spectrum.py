"""The two ends of the spectrum of L + diag(gains)."""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.network import Network


class Spectrum:
    """The extreme eigenvalues of one network's Laplacian, with gains added at some nodes.

    >>> lowest, highest = Spectrum(network).ends(np.array([[3, 5]]), 10.0)[0]
    """

    def __init__(self, network: Network) -> None:
        self._network = network

    def ends(self, nodes: Ints, gains: Floats | float, weights: Floats | None = None) -> Floats:
        """Return a row of λmin and λmax for each row of `nodes`, `gains` and link `weights`."""
        return self.modes(nodes, gains, weights)[:, :2]

    def modes(self, nodes: Ints, gains: Floats | float, weights: Floats | None = None) -> Floats:
        """As `ends`; each row goes on with the unit eigenvectors of λmin and of λmax."""
        network, rows = self._network, []
        own = 1.0 if network.weights is None else network.weights
        for row, pinned in enumerate(nodes):
            matrix = np.zeros((network.node_count,) * 2)
            matrix[network.sources, network.targets] -= own if weights is None else weights[row]
            matrix += matrix.T
            matrix -= np.diag(matrix.sum(axis=1))
            matrix[pinned, pinned] += np.broadcast_to(gains, nodes.shape)[row]
            values, vectors = np.linalg.eigh(matrix)
            lowest = values[0] if values[0] > 1e-13 * values[-1] else 0.0
            rows.append([lowest, values[-1], *vectors[:, 0], *vectors[:, -1]])
        return np.array(rows)
