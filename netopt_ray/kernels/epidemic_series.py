"""One step of the SIS equations by Taylor series, with the nodes in lanes.

With the pressure s = M·p, equation (1) of Feng and Wang reads p' = s − γp − ps. It is quadratic,
so each further order of p costs one product with M and one convolution. The same goes for
u = √(p / p(0)), whose series gives both the objective and each node's relative error.

The work array holds rows of `padded` numbers; row P + k is the coefficient of t^k in p, and so on.
"""

import math

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.kernels.epidemic_links import Matrix, dense_product, sparse_product
from netopt_ray.kernels.jit import inline, inner
from netopt_ray.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    aligned_zeros,
    below,
    fma,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    total,
)
from netopt_ray.kernels.tiles import (
    TILE,
    Tile,
    add_tiles,
    fma_tile,
    load_tile,
    multiply_tiles,
    store_tile,
    subtract_tiles,
    tile_of,
)

MAX_ORDER = 14
P, S, U = 0, MAX_ORDER + 1, 2 * (MAX_ORDER + 1)
GAMMA, INVERSE, SPARE = U + MAX_ORDER + 1, U + MAX_ORDER + 2, U + MAX_ORDER + 3
# Added to p under the root, which has no derivative at 0.
FLOOR = 2.0**-100
_ROOT_OF_FLOOR = 2.0**-50

# The largest last term of u at any node. The objective's error is some hundred times smaller.
_TOLERANCE = 5e-6
# The term before the last counts too, at this weight, since one term can vanish by chance.
_EARLIER_TERM = 0.125
_MIN_ORDER = 3
# A coefficient beyond this marks a node that is leaving p = 0; later ones would overflow.
_SINGULAR = 1e90
# How far each order follows exp(−x) to 2%. Near an equilibrium the terms are small at any step,
# but the response to a change of weights, and so the gradient, is right only within this reach.
_REACH = np.array([(0.02 * math.factorial(k + 1)) ** (1 / (k + 1)) for k in range(MAX_ORDER + 1)])
RECIPROCALS = 1 / np.arange(1, MAX_ORDER + 2)


@inner
def new_work(matrix: Matrix, gamma: Floats) -> Floats:
    work = aligned_zeros((SPARE + 1) * matrix.padded)
    for node in range(matrix.nodes):
        work[GAMMA * matrix.padded + node] = gamma[node]
    return work


@inline
def _largest(tile: Tile, so_far: Lanes) -> Lanes:
    return maximum(
        maximum(absolute(tile[0]), absolute(tile[1])), maximum(absolute(tile[2]), so_far)
    )


@inline
def _largest_lane(lanes: Lanes, work: Floats, spare: int) -> float:
    store(work, spare, lanes)
    largest = 0.0
    for lane in range(WIDTH):
        largest = max(largest, work[np.uint64(spare + lane)])
    return largest


@inline
def _next_order(matrix: Matrix, work: Floats, k: int) -> Lanes:
    """Compute order k of s and order k + 1 of p and u. Return the largest |u| in each lane."""
    n = matrix.padded
    sparse = len(matrix.targets) > 0
    if sparse:
        sparse_product(matrix, work, (P + k) * n, (S + k) * n)
    size = splat(0.0)
    for i in range(0, n, TILE):
        # (k + 1)·p[k + 1] = s[k] − γ·p[k] − Σ p[j]·s[k − j]
        loss = multiply_tiles(load_tile(work, GAMMA * n + i), load_tile(work, (P + k) * n + i))
        if sparse:
            pressure = load_tile(work, (S + k) * n + i)
        else:
            pressure = dense_product(matrix, i, work, (P + k) * n)
            store_tile(work, (S + k) * n + i, pressure)
        # 2·u[k + 1] = p[k + 1] / p[0] − Σ u[j]·u[k + 1 − j], whose terms come in equal pairs.
        pairs = mirrored = tile_of(0.0)
        low, high = n + i, k * n + i
        while low < high:
            loss = fma_tile(load_tile(work, P * n + low), load_tile(work, (S - 1) * n + high), loss)
            mirrored = fma_tile(
                load_tile(work, P * n + high), load_tile(work, (S - 1) * n + low), mirrored
            )
            pairs = fma_tile(load_tile(work, U * n + low), load_tile(work, U * n + high), pairs)
            low, high = low + n, high - n
        if low == high:
            loss = fma_tile(load_tile(work, P * n + low), load_tile(work, (S - 1) * n + low), loss)
            middle = load_tile(work, U * n + low)
            pairs = fma_tile(multiply_tiles(middle, tile_of(0.5)), middle, pairs)
        healthy = subtract_tiles(tile_of(1.0), load_tile(work, P * n + i))
        slope = subtract_tiles(multiply_tiles(healthy, pressure), add_tiles(loss, mirrored))
        p = multiply_tiles(slope, tile_of(RECIPROCALS[np.uint64(k)]))
        store_tile(work, (P + k + 1) * n + i, p)
        u = subtract_tiles(multiply_tiles(p, load_tile(work, INVERSE * n + i)), pairs)
        store_tile(work, (U + k + 1) * n + i, u)
        size = _largest(u, size)
    return size


@inline
def expand(matrix: Matrix, work: Floats, remaining: float) -> tuple[int, float]:
    """Expand about the state in row P. Return the order and the step that it allows.

    The order rises until the series reaches over all the time that remains. Failing that, the step
    is a power of 2^(1/8): it stays put under small changes of the weights.
    """
    n = matrix.padded
    for i in range(0, n, WIDTH):
        store(work, INVERSE * n + i, 0.5 / (load(work, P * n + i) + FLOOR))
    size = earlier = rates = splat(0.0)
    order, power = 0, 1.0
    while order < MAX_ORDER and not (order >= _MIN_ORDER and below(_SINGULAR, size)):
        earlier, size = size, _next_order(matrix, work, order)
        if order == 0:
            for i in range(0, n, WIDTH):
                rates = maximum(rates, load(work, S * n + i) + load(work, GAMMA * n + i))
        order += 1
        error = maximum(size * remaining, earlier * _EARLIER_TERM) * power
        power *= remaining
        too_far = below(_TOLERANCE, error) | below(_REACH[np.uint64(order)], rates * remaining)
        if order >= _MIN_ORDER and not too_far:
            return order, remaining
    last = _largest_lane(size, work, SPARE * n)
    before = _largest_lane(earlier, work, SPARE * n) * _EARLIER_TERM
    exponent = min(
        math.log2(_TOLERANCE / last) / order,
        math.log2(_TOLERANCE / before) / (order - 1),
        math.log2(_REACH[np.uint64(order)] / _largest_lane(rates, work, SPARE * n)),
    )
    return order, min(remaining, 2.0 ** (np.floor(8 * exponent) / 8))


@inline
def plan_step(
    matrix: Matrix, work: Floats, remaining: float, shortest: float
) -> tuple[int, int, float]:
    """Expand, and return the orders of p and of u to use, and the step.

    Where a node leaves p = 0, the series of its root converges nowhere. A step of `shortest`,
    with the root held constant, gets past that point.
    """
    order, step = expand(matrix, work, remaining)
    if step < min(shortest, remaining):
        return order, 0, min(shortest, remaining)
    return order, order, step


@inline
def advance(work: Floats, n: int, order: int, root_order: int, step: float) -> float:
    """Move row P a step on, and return ∫Σ√p dt over that step: equation (3)."""
    integral = splat(0.0)
    h = tile_of(step)
    for i in range(0, n, TILE):
        p = mean = tile_of(0.0)
        for k in range(order, 0, -1):
            p = fma_tile(p, h, load_tile(work, (P + k) * n + i))
            if k <= root_order:
                share = tile_of(RECIPROCALS[np.uint64(k)])
                mean = fma_tile(mean, h, multiply_tiles(load_tile(work, (U + k) * n + i), share))
        for part in range(3):
            at = P * n + i + part * WIDTH
            start = load(work, at)
            integral += fma(sqrt(start + FLOOR), fma(mean[part], step, 1.0), -_ROOT_OF_FLOOR)
            store(work, at, minimum(maximum(fma(p[part], step, start), 0.0), 1.0))
    return step * total(integral)  # type: ignore[no-any-return]


@inner
def integrate(matrix: Matrix, work: Floats, duration: float, shortest: float) -> float:
    """Move row P on by `duration`, and return the objective's share."""
    integral = 0.0
    while duration > 0:
        order, root_order, step = plan_step(matrix, work, duration, shortest)
        integral += advance(work, matrix.padded, order, root_order, step)
        duration -= step
    return integral
