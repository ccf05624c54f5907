"""Compiled kernels: arrays in, arrays out.

Importing any module of this package imports numba, which takes a second. Callers therefore
import a kernel inside the function that needs it, and checking a sweep never does.
"""

from netopt_ray.core.clock import loading

with loading():
    import numba  # noqa: F401
