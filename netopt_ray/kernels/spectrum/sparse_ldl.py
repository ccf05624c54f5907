"""LDLᵀ of a shifted, pinned Laplacian in lanes, and inverse iteration with it.

A `matrix` is (starts, rows, targets, link weights, gains), laid out by an elimination order.
A `factor` is (multipliers, inverse pivots).
"""

from typing import Any

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.kernels.jit import inner
from netopt_ray.kernels.lanes import (
    WIDTH,
    Lanes,
    below,
    fma,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)

# Added to every entry of an iterate, whose tails would otherwise decay into slow denormals.
_FLOOR = 1e-80


@inner
def factorise(matrix: Any, factor: Any, sign: float, shift: Lanes) -> int:
    """Factorise sign·A − shift, and return the lanes in which it is positive definite.

    It carries row sums in place of the diagonal. Large weights then never cancel, so a tiny λmin
    keeps its digits, and a part of the network without gain has a pivot of exactly 0.
    """
    starts, rows, targets, links, gains = matrix
    shares, sums = factor
    for at in range(0, len(links), WIDTH):
        store(shares, at, load(links, at))
    for at in range(0, len(gains), WIDTH):
        store(sums, at, fma(-sign, shift, load(gains, at)))
    least, pair = splat(np.inf), np.uint64(0)
    for column in range(len(starts) - 1):
        first, last = np.int64(starts[column]), np.int64(starts[column + 1])
        pivot = own = load(sums, column * WIDTH)
        for entry in range(first, last):
            pivot += load(shares, entry * WIDTH)
        least = minimum(sign * pivot, least)
        inverse = 1.0 / pivot
        store(sums, column * WIDTH, sign * inverse)
        for entry in range(first, last):
            share, row = load(shares, entry * WIDTH) * inverse, rows[entry]
            store(shares, entry * WIDTH, share)
            store(sums, row, fma(share, own, load(sums, row)))
            for other in range(entry + 1, last):
                target = targets[pair]
                store(shares, target, fma(share, load(shares, other * WIDTH), load(shares, target)))
                pair += np.uint64(1)
    definite: int = below(0.0, least)
    return definite


@inner
def iterate(
    matrix: Any, factor: Any, moving: int, vector: Floats, work: Floats
) -> tuple[Lanes, Lanes]:
    """Take one step of inverse iteration in the lanes `moving`.

    `vector` has unit length and `work` equals it, before and after. Return the new vector's
    Rayleigh quotient less the shift, and the norm of its residual.
    """
    starts, rows = matrix[0], matrix[1]
    shares, inverses = factor
    size = len(starts) - 1
    for column in range(size):
        own = load(work, column * WIDTH)
        for entry in range(starts[column], starts[column + 1]):
            row = rows[entry]
            store(work, row, fma(load(shares, entry * WIDTH), own, load(work, row)))
    overlap = squares = splat(0.0)
    for column in range(size - 1, -1, -1):
        own = load(work, column * WIDTH) * load(inverses, column * WIDTH)
        for entry in range(starts[column], starts[column + 1]):
            own = fma(load(shares, entry * WIDTH), load(work, rows[entry]), own)
        store(work, column * WIDTH, own)
        overlap = fma(own, load(vector, column * WIDTH), overlap)
        squares = fma(own, own, squares)
    scale = 1.0 / sqrt(squares)
    moving &= below(0.0, scale) & below(scale, np.inf)
    for at in range(0, len(vector), WIDTH):
        store(work, at, where(moving, fma(load(work, at), scale, _FLOOR), load(vector, at)))
        store(vector, at, load(work, at))
    cosine = overlap * scale
    return cosine * scale, scale * sqrt(maximum(1.0 - cosine * cosine, 0.0))
