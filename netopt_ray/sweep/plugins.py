"""A user's own problems and optimizers."""

import importlib.util
import inspect
import re
import sys
import traceback
from pathlib import Path
from typing import Any, TypeVar

from netopt_ray.core.errors import InputError
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.optimizers import OPTIMIZERS
from netopt_ray.problems import PROBLEMS
from netopt_ray.sweep.user_code import is_own

C = TypeVar("C", bound=type[Problem[Any]] | type[Optimizer[Any]])

_RESERVED_SETTINGS = {"type", "label", "stop"}
# The latest sweep's plug-ins, and the user's modules that they imported.
LOADED_MODULES: set[str] = set()


def register(cls: C) -> C:
    """Class decorator: make a problem or an optimizer known by its `name`."""
    added: Any = cls
    if not (isinstance(added, type) and issubclass(added, Problem | Optimizer)):
        raise InputError(f"{cls!r} must be a subclass of Problem or of Optimizer.")
    if not isinstance(vars(added).get("name"), str):
        raise InputError(f'Give {added.__name__} a name for sweeps to use: name = "my-name".')
    if inspect.isabstract(added):
        missing = " and ".join(sorted(added.__abstractmethods__))
        raise InputError(f"{added.__name__} must define {missing}.")
    if taken := _RESERVED_SETTINGS & set(added.settings_type.model_fields):
        raise InputError(f"{added.__name__} cannot have a setting '{taken.pop()}'. Rename it.")
    registry: Any = PROBLEMS if issubclass(added, Problem) else OPTIMIZERS
    registry.add(added.name, added)
    return cls


def forget_plugins() -> None:
    """Unload what earlier plug-ins imported: it may have been edited, or be another folder's."""
    while LOADED_MODULES:
        sys.modules.pop(LOADED_MODULES.pop(), None)
    importlib.invalidate_caches()


def load_plugin(path: Path) -> None:
    """Run a Python file that a sweep names under `plugins`."""
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"there is no Python file {path}. Paths start at the sweep's folder.")
    # A name of its own, so that a plug-in called random.py hides nothing.
    name = "netopt_plugin_" + re.sub(r"\W", "_", path.stem)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    before = set(sys.modules)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    # Cached bytecode can miss an edit made within a second, so none is written.
    skipped, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{path.name}{line} raised {type(error).__name__}: {error}") from None
    finally:
        LOADED_MODULES.update(filter(is_own, set(sys.modules) - before))
        sys.dont_write_bytecode = skipped
        sys.path.remove(str(path.parent))
