import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netopt_ray.core.network import Network
from netopt_ray.kernels.spectrum import Spectrum
from netopt_ray.kernels.spectrum.pinned_matrix import pinned_matrix, sketch_top
from tests.helpers import network_of
from tests.models.pinning import reference
from tests.models.pinning.networks import ieee

GRAPHS = {
    "one node": nx.empty_graph(1),
    "one link": nx.path_graph(2),
    "ring": nx.cycle_graph(200),
    "path": nx.path_graph(200),
    "star": nx.star_graph(60),
    "complete": nx.complete_graph(25),
    "lattice": nx.grid_2d_graph(12, 12),
    "long grid": nx.grid_2d_graph(3, 70),
    "torus": nx.grid_2d_graph(8, 8, periodic=True),
    "hypercube": nx.hypercube_graph(6),
    "bipartite": nx.complete_bipartite_graph(12, 12),
    "barbell": nx.barbell_graph(15, 30),
    "tree": nx.balanced_tree(3, 4),
    "scale-free": nx.barabasi_albert_graph(200, 3, seed=0),
    "small world": nx.connected_watts_strogatz_graph(200, 6, 0.02, seed=0),
}
METHODS = pytest.mark.parametrize("method", ["elimination", "lanczos", "scipy"])


def spectrum_by(method, network):
    """For "scipy": Lanczos gives up at once, and elimination is taken to fill in too much."""
    spectrum = Spectrum(network, "lanczos" if method == "scipy" else method)
    if method == "scipy":
        spectrum._most_steps, spectrum._order = 1, None
    return spectrum


def matrix_of(graph, nodes, gains, weight=None):
    labels = list(graph)
    pinned = {labels[node]: gain for node, gain in zip(nodes, gains, strict=True)}
    return reference.pinned_laplacian(graph, pinned, weight)


def check_modes(spectrum, graph, nodes, gains, weight=None):
    for row, found in enumerate(spectrum.modes(nodes, gains)):
        matrix = matrix_of(graph, nodes[row], gains[row], weight)
        expected = np.linalg.eigvalsh(matrix)[[0, -1]]
        np.testing.assert_allclose(found[:2], expected, rtol=1e-9, atol=1e-14 * expected[1])
        for value, vector in zip(found[:2], found[2:].reshape(2, -1), strict=True):
            assert np.linalg.norm(vector) == pytest.approx(1)
            assert np.linalg.norm(matrix @ vector - value * vector) < 1e-5 * expected[1]


@pytest.mark.parametrize("method", ["elimination", "lanczos"])
@pytest.mark.parametrize("name", GRAPHS)
def test_awkward_graphs(name, method):
    graph, rng = GRAPHS[name], np.random.default_rng(0)
    size = len(graph)
    spectrum = spectrum_by(method, network_of(graph))
    for count in {1, min(2, size), 1 + size // 20, size}:
        # Evenly spaced drivers keep the graph's symmetry, and nearly equal gains barely break it.
        even = np.arange(count) * (size // count)
        nodes = np.array([even, even, even, rng.permutation(size)[:count]])
        gains = np.full(nodes.shape, 10.0)
        gains[1] += 1e-6 * rng.random(count)
        gains[2:] = 10 ** rng.uniform(-2, 3, (2, count))
        check_modes(spectrum, graph, nodes, gains)


@METHODS
@given(seed=st.integers(0, 10**6), size=st.integers(4, 40), orders=st.sampled_from([0, 1, 4]))
def test_random_weighted_graphs(method, seed, size, orders):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(size, int(rng.choice([2, 4])), 0.4, seed=seed)
    for _, _, link in graph.edges(data=True):
        link["weight"] = 10 ** rng.uniform(-orders, orders)
    spectrum = spectrum_by(method, network_of(graph, weighted=True))
    nodes = np.array([rng.permutation(size)[:3] for _ in range(2)])
    check_modes(spectrum, graph, nodes, rng.uniform(0.1, 100, nodes.shape), "weight")


@METHODS
@pytest.mark.parametrize("gain", [1e-7, 1e-13])
def test_a_tiny_lowest_eigenvalue_keeps_its_digits(method, gain):
    spectrum = spectrum_by(method, network_of(GRAPHS["hypercube"]))
    assert spectrum.ends([[5]], gain)[0, 0] == pytest.approx(gain / 64, rel=1e-7, abs=0)


@METHODS
def test_a_part_without_gain_has_exactly_zero(method):
    spectrum = spectrum_by(method, network_of(nx.path_graph(6)))
    nodes, whole, cut = [[0, 5]] * 4, [0.3] * 5, [0.3, 0.3, 0, 0.3, 0.3]
    found = spectrum.ends(nodes, [[0, 0], [7, 0], [7, 0], [7, 7]], [whole, whole, cut, cut])
    assert (found[:, 0] > 0).tolist() == [False, True, False, True]
    assert found[[0, 2], 0].tolist() == [0, 0]
    assert found[0, 1] == pytest.approx(0.3 * (2 + 3**0.5))
    assert spectrum.ends([[0]], 0.0, [[0] * 5])[0] == pytest.approx([0, 0])
    apart = spectrum_by(method, network_of(nx.disjoint_union(*[nx.cycle_graph(5)] * 2)))
    assert (apart.ends([[0, 1], [0, 5]], 10.0)[:, 0] > 0).tolist() == [False, True]


@pytest.mark.parametrize("method", ["elimination", "lanczos"])
@pytest.mark.parametrize("weighted", [False, True])
def test_results_do_not_depend_on_the_batch(method, weighted):
    network, rng = network_of(GRAPHS["small world"]), np.random.default_rng(1)
    spectrum = spectrum_by(method, network)
    nodes = np.array([rng.permutation(200)[:6] for _ in range(19)])
    gains = 10 ** rng.uniform(-2, 2, nodes.shape)
    gains[3], gains[11] = 0.0, 1e-9
    weights = rng.uniform(-1, 3, (19, network.edge_count)).clip(0) if weighted else None

    def solve(solver, rows, **options):
        return solver(nodes[rows], gains[rows], weights[rows] if weighted else None, **options)

    rows = np.arange(19)
    for blur in (0.0, 0.1):
        together = solve(spectrum.modes, rows, blur=blur)
        alone = np.vstack([solve(spectrum.modes, [row], blur=blur) for row in rows])
        np.testing.assert_array_equal(alone, together)
        np.testing.assert_array_equal(solve(spectrum.ends, rows[::-1]), together[::-1, :2])


@METHODS
def test_the_blurred_vector_is_the_resolvent_of_ones(method):
    graph, nodes = GRAPHS["lattice"], [3, 70, 130]
    found = spectrum_by(method, network_of(graph)).modes([nodes], 10.0, blur=0.5)[0]
    shifted = matrix_of(graph, nodes, [10] * 3) - 0.5 * found[0] * np.eye(144)
    expected = np.linalg.solve(shifted, np.ones(144))
    np.testing.assert_allclose(found[2:146], expected / np.linalg.norm(expected), atol=2e-4)


def test_the_sketch_is_a_power_of_the_matrix():
    network = network_of(nx.karate_club_graph())
    matrix = pinned_matrix(network, np.array([4]), np.array([3.0]), np.ones(network.edge_count))
    highest = np.linalg.eigvalsh(matrix.toarray())[-1]
    power = np.linalg.matrix_power(matrix.toarray() / highest, 64)
    expected = power @ sketch_top(matrix, highest, 0)
    found = sketch_top(matrix, highest, 64)
    np.testing.assert_allclose(found, expected / np.linalg.norm(expected), atol=1e-3)


def test_the_method_suits_the_network():
    assert Spectrum(ieee(300)).method == "elimination"
    assert Spectrum(network_of(nx.cycle_graph(2000))).method == "elimination"
    assert Spectrum(network_of(nx.barabasi_albert_graph(1000, 3, seed=0))).method == "lanczos"


@pytest.mark.slow
def test_ten_thousand_nodes_need_no_dense_matrix():
    from scipy.sparse.linalg import eigsh

    network = network_of(nx.barabasi_albert_graph(10_000, 3, seed=0))
    nodes = np.arange(0, 10_000, 20)
    Spectrum(network_of(nx.path_graph(3)), "lanczos").ends([[0]], 1.0)
    tracemalloc.start()
    found = Spectrum(network).ends(nodes[None], 10.0)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    matrix = pinned_matrix(network, nodes, np.full(500, 10.0), np.ones(network.edge_count))
    expected = [eigsh(matrix, 1, which=end, v0=np.ones(10_000))[0][0] for end in ("SA", "LA")]
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert peak < 80e6


def test_a_long_path_matches_its_closed_form():
    size = 10_000
    path = Network.from_edges(range(size), range(size - 1), range(1, size))
    expected = 4 * np.sin(np.array([1, 2 * size - 1]) * np.pi / (4 * size + 2)) ** 2
    np.testing.assert_allclose(Spectrum(path).ends([[0]], 1.0)[0], expected, rtol=1e-9)


def test_a_driver_outside_the_network_is_refused():
    with pytest.raises(IndexError, match="not a node"):
        Spectrum(ieee(14)).ends([[14]], 1.0)


@pytest.mark.parametrize("name", ["scale-free", "small world", "barbell", "tree"])
def test_the_quick_set_up_of_a_large_network_loses_no_accuracy(name, monkeypatch):
    monkeypatch.setattr("netopt_ray.kernels.spectrum._LARGE", 0)
    graph, nodes = GRAPHS[name], np.array([[0, 5, 11], [1, 2, 40]])
    spectrum = Spectrum(network_of(graph))
    assert ("_order" in vars(spectrum)) == (name == "tree")
    assert spectrum._second_eigenvalue <= nx.laplacian_spectrum(graph)[1]
    for gain, found in zip((0.1, 10.0), spectrum.ends(nodes, [[0.1], [10.0]]), strict=True):
        matrix = matrix_of(graph, nodes[int(gain > 1)], [gain] * 3)
        np.testing.assert_allclose(found, np.linalg.eigvalsh(matrix)[[0, -1]], rtol=1e-9)
