"""Distributed parameter sweeps for optimization on complex networks.

The names here, and `netopt_ray.testing`, are the whole public interface. They load on first use,
so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netopt_ray.api.single import Score, Solution, score, solve
    from netopt_ray.api.sweeps import load_results, run_sweep
    from netopt_ray.core.errors import InputError
    from netopt_ray.core.optimizer import Optimizer
    from netopt_ray.core.problem import Problem
    from netopt_ray.core.ranking import Scores
    from netopt_ray.core.settings import Settings
    from netopt_ray.core.spaces import Box, Subset
    from netopt_ray.report import Report
    from netopt_ray.results.reading import Results
    from netopt_ray.sweep.plugins import register

__all__ = [
    "Box",
    "InputError",
    "Optimizer",
    "Problem",
    "Report",
    "Results",
    "Score",
    "Scores",
    "Settings",
    "Solution",
    "Subset",
    "load_results",
    "register",
    "run_sweep",
    "score",
    "solve",
]

_HOMES = {
    "api.single": ("Score", "Solution", "score", "solve"),
    "api.sweeps": ("load_results", "run_sweep"),
    "core.errors": ("InputError",),
    "core.optimizer": ("Optimizer",),
    "core.problem": ("Problem",),
    "core.ranking": ("Scores",),
    "core.settings": ("Settings",),
    "core.spaces": ("Box", "Subset"),
    "report": ("Report",),
    "results.reading": ("Results",),
    "sweep.plugins": ("register",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
