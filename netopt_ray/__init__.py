"""Distributed parameter sweeps for optimization on complex networks.

The names here, and `netopt_ray.testing`, are the whole public interface. They load on first use,
so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netopt_ray.api.single import Score, Solution, score, solve
    from netopt_ray.api.sweeps import load_results, run_sweep
    from netopt_ray.api.tuning import trainable
    from netopt_ray.core.batch import Batch
    from netopt_ray.core.errors import InputError
    from netopt_ray.core.model import Model
    from netopt_ray.core.optimizer import Baseline, Optimizer
    from netopt_ray.core.probe import Probe
    from netopt_ray.core.problem import Problem
    from netopt_ray.core.ranking import Scores
    from netopt_ray.core.settings import Settings
    from netopt_ray.core.solution import Series
    from netopt_ray.core.spaces import Box, Subset
    from netopt_ray.core.stress import StressTest
    from netopt_ray.decisions.declarations import Allocate, Choose, Order
    from netopt_ray.plotting.scene import Scene
    from netopt_ray.plotting.sheet import Plot
    from netopt_ray.registry import register
    from netopt_ray.report import Report
    from netopt_ray.results.reading import Results

__all__ = [
    "Allocate",
    "Baseline",
    "Batch",
    "Box",
    "Choose",
    "InputError",
    "Model",
    "Optimizer",
    "Order",
    "Plot",
    "Probe",
    "Problem",
    "Report",
    "Results",
    "Scene",
    "Score",
    "Scores",
    "Series",
    "Settings",
    "Solution",
    "StressTest",
    "Subset",
    "load_results",
    "register",
    "run_sweep",
    "score",
    "solve",
    "trainable",
]

_HOMES = {
    "api.single": ("Score", "Solution", "score", "solve"),
    "api.sweeps": ("load_results", "run_sweep"),
    "api.tuning": ("trainable",),
    "core.errors": ("InputError",),
    "core.batch": ("Batch",),
    "core.model": ("Model",),
    "core.optimizer": ("Baseline", "Optimizer"),
    "plotting.scene": ("Scene",),
    "plotting.sheet": ("Plot",),
    "core.probe": ("Probe",),
    "core.solution": ("Series",),
    "decisions.declarations": ("Allocate", "Choose", "Order"),
    "core.problem": ("Problem",),
    "core.ranking": ("Scores",),
    "core.settings": ("Settings",),
    "core.spaces": ("Box", "Subset"),
    "core.stress": ("StressTest",),
    "report": ("Report",),
    "results.reading": ("Results",),
    "registry": ("register",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
