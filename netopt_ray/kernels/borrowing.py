"""Compiling functions that only borrow their arrays: they create none and return none.

numba counts references to array arguments, and cannot always remove that from nested loops. Each
count is an atomic call, around which all vector registers are spilled. These variants of `inner`
and `inline` count nothing.
"""

from typing import cast

import numba

from netopt_ray.kernels.jit import F

_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def borrowing(function: F) -> F:
    return cast(F, numba.njit(**_OPTIONS)(function))


def borrowing_inline(function: F) -> F:
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))
