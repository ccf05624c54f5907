"""Compiled kernels: arrays in, arrays out.

Importing any module of this package imports numba, which takes a second. Callers therefore
import a kernel inside the function that needs it, and checking a sweep never does.
"""
