"""How far each kernel is from the processor's limit, estimated from the operations that it needs.

Only its method's own loads, stores and arithmetic count, as if all data were in the nearest cache
and no operation waited for another. The busiest kind of port then sets the limit.
"""

from typing import NamedTuple

import numba
import numpy as np
from scipy.sparse.csgraph import shortest_path

from benchmarks import peers
from benchmarks.measuring import best_times, built, header, published, row, span, times
from netopt_ray.kernels.betweenness import betweenness
from netopt_ray.kernels.differential import make_trials
from netopt_ray.kernels.spectrum.elimination import SOLVES_PER_ROUND, eliminate
from netopt_ray.models.blackout.base_case import base_case
from netopt_ray.models.blackout.settings import FlowSettings
from netopt_ray.models.blackout.simulator import Simulator
from netopt_ray.models.epidemic.kernels.rate_matrix import empty_matrix, fill
from netopt_ray.models.epidemic.kernels.taylor import advance, expand, new_work
from netopt_ray.models.removal.kernels.lanczos import lanczos
from netopt_ray.models.removal.kernels.percolation import percolate
from tests.helpers import make_problem

# Loads, stores and arithmetic operations per cycle, in numbers of 8 bytes.
AVX2, AVX512, SCALAR = np.array([8, 4, 8]), np.array([16, 8, 16]), np.array([3, 2, 4])


class Work(NamedTuple):
    name: str
    run: object
    # What one call of `run` does, and its loads, stores and arithmetic operations in all.
    items: int
    operations: object
    has_lanes: bool = True


@numba.njit
def _multiply_in_turn(value, count):
    for _ in range(count):
        value *= value
    return value


def cycles_per_second():
    """An integer multiplication takes three cycles on current processors."""
    (seconds,), _ = best_times(lambda: _multiply_in_turn(3, 10**7))
    return 3e7 / seconds


def shortest_paths():
    network = built("barabasi-albert", n=500, m=2)
    hops = shortest_path(peers.adjacency_of(network), unweighted=True)
    steps = np.count_nonzero(hops[:, network.sources] != hops[:, network.targets])
    operations = steps * np.array([4, 2, 2]) + hops.size * np.array([3, 2, 4])
    return Work("betweenness, N = 500", lambda: betweenness(*network.adjacency[:2]), 1, operations)


def _pinned(network, share):
    problem = make_problem("pinning-drivers", network, driver_share=share)
    drivers = problem.space.sample(np.random.default_rng(0), 48)
    return problem.spectrum, drivers, np.full(drivers.shape, 10.0), np.empty((48, 2))


def lanczos_in_lanes():
    network = built("barabasi-albert", n=1000, m=3)
    spectrum, drivers, gains, out = _pinned(network, 0.05)

    def run():
        return spectrum._run_lanczos(drivers, gains, None, spectrum._second_eigenvalue, 0.0, out)

    step = 2 * network.edge_count * np.array([1, 0, 1]) + network.node_count * np.array([5, 2, 6])
    return Work("eigenratio by Lanczos, N = 1000", run, 48, 8 * run() * step)


def elimination():
    spectrum, drivers, gains, out = _pinned(built("ieee", buses=300), 0.14)
    order = spectrum._order

    def run():
        return eliminate(*order, drivers, gains, spectrum._own_weights, 0.0, out)

    sizes = np.array([len(order.targets), len(order.rows), 300])
    factor = sizes @ [[2, 1, 1], [4, 3, 3], [2, 2, 4]]
    solve = sizes @ [[0, 0, 0], [4, 1, 2], [6, 3, 4]]
    operations = 8 * run() * (factor + SOLVES_PER_ROUND * solve)
    return Work("eigenratio by elimination, IEEE 300", run, 48, operations)


def rollouts():
    network = built("barabasi-albert", n=50, m=5, m0=12)
    problem = make_problem("chaos-pinning", network, drivers=10)
    batch = problem.space.sample(np.random.default_rng(0), 24)
    step = 2 * network.edge_count * np.array([3, 0, 3]) + 50 * np.array([4, 3, 16])
    operations = 24 * problem.steps * step
    return Work("chaotic rollout, N = 50", lambda: problem.evaluate(batch), 24, operations)


@numba.njit
def _orders(gamma, initial, _, betas, slots, targets, ends, sources, shortest, schedule):
    matrix, orders = empty_matrix(len(gamma), targets, ends, sources), []
    work = new_work(matrix, gamma)
    work[: len(initial)] = initial
    for first in range(0, len(schedule), len(slots)):
        fill(matrix, schedule, first, betas, slots)
        remaining = 1.0
        while remaining > 0:
            step = expand(matrix, work, remaining, shortest)
            advance(work, matrix.padded, step)
            remaining -= step.time
            orders.append(step.order)
    return np.array(orders)


def epidemics():
    problem = make_problem("epidemic-weights", built("barabasi-albert", n=20, m=5))
    batch = problem.space.sample(np.random.default_rng(0), 32)
    orders = np.concatenate([_orders(*problem.model._arguments, each) for each in batch])
    # Order k takes a product with the matrix, and convolutions of 1.5 k terms at each node.
    operations = orders.sum() * 20 * np.array([20 + 8, 3, 20 + 14])
    operations += (orders * (orders - 1)).sum() * 15 * np.array([2, 0, 1])
    operations += batch.size * np.array([2, 1, 3])
    return Work("epidemic, N = 20", lambda: problem.evaluate(batch), 32, operations)


def trials():
    rng = np.random.default_rng(0)
    points, out = rng.random((2, 350, 380))
    parents, forced = rng.integers(350, size=(350, 3)), rng.integers(380, size=350)
    arguments = points, parents, rng.random(350), forced, 0.9, 0, np.zeros(380), np.ones(380), out
    operations = points.size * np.array([6, 1, 6])
    return Work("a trial of 380 variables", lambda: make_trials(*arguments), 350, operations)


def power_flow():
    if (network := published("grids/polish-secure.m")) is None:
        return
    simulator = Simulator(base_case(network, FlowSettings()), 0)
    grid = simulator._grid
    ones, others = np.arange(256), np.arange(256, 512)
    operations = 256**2 * len(grid.rating) * np.array([4, 0, 6])
    yield Work(
        "a quiet pair, Polish grid", lambda: simulator.sift(ones, others), 256**2, operations
    )

    # Losing the most loaded branches starts long cascades.
    loaded = np.argsort(-np.abs(simulator.case.flow))[:40].reshape(-1, 2)
    rounds = simulator.run(loaded).trips.sum() + len(loaded)
    sizes = np.array([len(grid.lower), len(grid.load), len(grid.rating)])
    operations = rounds * sizes @ [[10, 2, 4], [3, 2, 1], [8, 1, 5]]
    yield Work("a round of a blackout", lambda: simulator.run(loaded), rounds, operations, False)


def node_removal():
    network = built("barabasi-albert", n=5000, m=3)
    nodes, links = network.node_count, network.edge_count
    none, roots, out = np.zeros(nodes, bool), np.empty(nodes, np.int64), np.empty((50, 2))
    model = network.sources, network.targets, np.full(links, 0.2), np.ones(nodes), none, 0, 0
    # A random number for each link, a union for each that is kept, and three passes over the nodes.
    operations = 50 * np.array([links, 0.2 * links, nodes]) @ [[1, 1, 13], [9, 2, 6], [7, 4, 6]]
    name = "a sample of outbreaks, N = 5000"
    yield Work(name, lambda: percolate(*model, out, roots), 50, operations, False)

    starts, neighbours = (part.astype(np.uint32) for part in network.adjacency[:2])
    basis, band, weights = np.empty((3, nodes)), np.empty((2, 30)), np.ones(2 * links)

    def run():
        basis[0] = nodes**-0.5
        return lanczos(starts, neighbours, weights, none, 0, basis, *band)

    operations = run() * np.array([2 * links, nodes]) @ [[3, 0, 2], [7, 3, 9]]
    yield Work("a step to the spectral radius, N = 5000", run, 30, operations, False)


def main():
    clock = cycles_per_second()
    has_avx512 = numba.core.codegen.get_host_cpu_features().count("+avx512f")
    print(f"{clock / 1e9:.1f} GHz, {'AVX-512' if has_avx512 else 'AVX2'}\n")
    header("work", "bytes", "arithmetic", "limit: AVX2", "AVX-512", "measured", "distance")
    makers = shortest_paths, lanczos_in_lanes, elimination, rollouts, epidemics, trials
    for work in [*(make() for make in makers), *power_flow(), *node_removal()]:
        (seconds,), _ = best_times(work.run, seconds=2)
        each, operations = seconds / work.items, work.operations / work.items
        limits = [
            (operations / (ports if work.has_lanes else SCALAR)).max() / clock
            for ports in (AVX2, AVX512)
        ]
        counts = (f"{float(f'{n:.2g}'):,.0f}" for n in (8 * operations[:2].sum(), operations[2]))
        row(work.name, *counts, *map(span, [*limits, each]), times(each / limits[has_avx512]))
