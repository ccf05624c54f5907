"""Distributed parameter sweeps for optimization on complex networks."""
