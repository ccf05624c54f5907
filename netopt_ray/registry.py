"""The models, problems and optimizers that are known: netopt's, installed ones, and the user's.

Models are found at run time, so no code below them imports one.
"""

import dataclasses
import functools
import importlib
import pkgutil
import warnings
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, TypeVar

from netopt_ray.core.errors import InputError, Notice
from netopt_ray.core.model import Model
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem, decision_of
from netopt_ray.core.registry import Registry
from netopt_ray.core.stress import StressTest

ENTRY_POINTS = "netopt.models"

Registered = TypeVar("Registered", bound=type[Problem[Any]] | type[Optimizer[Any]] | Model)

_RESERVED_SETTINGS = {"type", "label", "stop"}
# The models that this program has registered, the latest first.
_added_models: list[Model] = []


@functools.cache
def built_in_models() -> list[Model]:
    package = importlib.import_module("netopt_ray.models")
    folders = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return [importlib.import_module(folder.name).MODEL for folder in folders]


def first_problem_names() -> tuple[str, ...]:
    """The problems that were built into the first release."""
    names: tuple[str, ...] = importlib.import_module("netopt_ray.models").FIRST_PROBLEMS
    return names


@functools.cache
def installed_models() -> dict[Model, str]:
    """Each with the name and version of its package. A broken one must not stop other work."""
    found = {}
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.name
        try:
            model = entry.load()
            if not isinstance(model, Model):
                raise InputError(f"{entry.value} is not a Model.")
            _check_model(model)
        except Exception as error:
            message = f"The model of {package} is left out: {type(error).__name__}: {error}"
            warnings.warn(message, Notice, stacklevel=1)
        else:
            found[model] = package
    return found


def _by_name(models: Iterable[Model], base: type) -> dict[str, Any]:
    return {cls.name: cls for model in models for cls in model.classes if issubclass(cls, base)}


def _built_in_optimizers() -> dict[str, Any]:
    general = importlib.import_module("netopt_ray.optimizers").GENERAL
    return {**general, **_by_name(built_in_models(), Optimizer)}


def _installed(base: type) -> dict[str, Any]:
    found = _by_name(installed_models(), base)
    for cls in found.values():
        if cls.name in _registry_of(cls).built_in:
            _tell_of_precedence(cls)
    return found


PROBLEMS: Registry[Problem[Any]] = Registry(
    "problem", lambda: _by_name(built_in_models(), Problem), lambda: _installed(Problem)
)
OPTIMIZERS: Registry[Optimizer[Any]] = Registry(
    "optimizer", _built_in_optimizers, lambda: _installed(Optimizer)
)


def register(declared: Registered) -> Registered:
    """Make a problem, an optimizer or a whole model known to sweeps and to `solve`.

    A class takes the place of any other of its kind with the same `name`. If that is one of
    netopt's own, a warning says so.

    Args:
        declared: A subclass of `Problem` or of `Optimizer`, or a `Model`.

    Returns:
        The same, so that this serves as a class decorator.

    Raises:
        InputError: If a class has no `name`, or lacks a method that it must define.

    Example:
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class Centre(netopt.Baseline[netopt.Settings]):
        ...     name, spaces = "centre", (netopt.Box,)
        ...     def solution(self):
        ...         return (self.problem.space.lower + self.problem.space.upper) / 2
        >>> netopt.solve(None, {"type": "function", "name": "F1"}, "centre").values
        {0: 0.5}
    """
    if isinstance(declared, Model):
        _check_model(declared)
        _added_models.insert(0, declared)
        classes = declared.classes
    else:
        _check_class(declared)
        classes = [declared]
    for cls in classes:
        registry = _registry_of(cls)
        if cls.name in registry.built_in or cls.name in registry.installed:
            if registry[cls.name] is cls:
                continue
            _tell_of_precedence(cls)
        registry.added[cls.name] = cls
    return declared


def restore_built_ins(is_stale: Callable[[type], bool]) -> None:
    """Undo the registrations of such classes, where they hide or change what was there before."""
    registries: list[Registry[Any]] = [PROBLEMS, OPTIMIZERS]
    for registry in registries:
        for name, cls in list(registry.added.items()):
            if is_stale(cls) and (name in registry.built_in or name in registry.installed):
                del registry.added[name]
    for place, model in enumerate(_added_models):
        kept = [c for c in model.specialists if not is_stale(c) or all(map(is_stale, c.problems))]
        _added_models[place] = dataclasses.replace(model, specialists=kept)


def registrations() -> tuple[Any, ...]:
    """What this program has registered, for `adopt_registrations` in another process."""
    return PROBLEMS.added, OPTIMIZERS.added, _added_models


def adopt_registrations(registered: tuple[Any, ...]) -> None:
    PROBLEMS.added, OPTIMIZERS.added, _added_models[:] = registered


def model_of(problem: type[Problem[Any]] | None) -> Model:
    """The model that declares a problem, or an empty one."""
    return next((model for model in _all_models() if problem in model.problems), Model())


def specialists_for(problem: Problem[Any]) -> list[type[Optimizer[Any]]]:
    """Those that models declare for this problem, the user's before netopt's."""
    # Of the user's classes, a later one of the same name has replaced an earlier one.
    added = [c for m in _added_models for c in m.specialists if OPTIMIZERS[c.name] is c]
    fixed = [c for m in (*installed_models(), *built_in_models()) for c in m.specialists]
    return [cls for cls in (*added, *fixed) if isinstance(problem, cls.problems)]


def package_of(cls: type) -> str | None:
    """The name and version of the installed package whose model declares a class."""
    return next((name for model, name in installed_models().items() if cls in model.classes), None)


def _all_models() -> list[Model]:
    return [*_added_models, *installed_models(), *built_in_models()]


def _registry_of(cls: type) -> Registry[Any]:
    return PROBLEMS if issubclass(cls, Problem) else OPTIMIZERS


def _tell_of_precedence(cls: Any) -> None:
    warnings.warn(
        f"Your class {cls.__name__} takes the place of the {_registry_of(cls).kind} '{cls.name}' "
        "that was already known. To use both, give yours another name.",
        Notice,
        stacklevel=3,
    )


def _check_model(model: Model) -> None:
    for part, base in (("problems", Problem), ("baselines", Optimizer), ("specialists", Optimizer)):
        classes = getattr(model, part)
        if not isinstance(classes, list | tuple) or not all(
            isinstance(cls, type) and issubclass(cls, base) for cls in classes
        ):
            raise InputError(f"A model's `{part}` is a list of subclasses of {base.__name__}.")
    for cls in model.classes:
        _check_class(cls)
    for cls in model.specialists:
        if not (cls.problems and isinstance(cls.problems, tuple)):
            raise InputError(f"Say what {cls.__name__} is made for: problems = (MyProblem,).")
    tests = model.stress_tests
    if not isinstance(tests, list | tuple) or not all(isinstance(t, StressTest) for t in tests):
        raise InputError("A model's `stress_tests` is a list of StressTest.")
    if not isinstance(model.figures, list | tuple):
        raise InputError("A model's `figures` is a list of functions.")


def _undefined(cls: Any) -> list[str]:
    """What a problem lacks, of the methods that it needs with its decision or without one."""
    if not issubclass(cls, Problem):
        return []
    lacking = [
        name
        for name in ("objective", "evaluate", "setup")
        if getattr(cls, name) is getattr(Problem, name)
    ]
    if decision_of(cls):
        return ["objective"] if {"objective", "evaluate"} <= set(lacking) else []
    if "objective" not in lacking and "evaluate" in lacking:
        return ['a decision, such as decision = netopt.Choose("nodes")']
    return [name for name in lacking if name != "objective"]


def _check_class(cls: Any) -> None:
    if not (isinstance(cls, type) and issubclass(cls, Problem | Optimizer)):
        raise InputError(f"{cls!r} must be a subclass of Problem or of Optimizer, or a Model.")
    if not isinstance(vars(cls).get("name"), str):
        raise InputError(f'Give {cls.__name__} a name for sweeps to use: name = "my-name".')
    if missing := " and ".join(sorted({*cls.__abstractmethods__, *_undefined(cls)})):
        raise InputError(f"{cls.__name__} must define {missing}.")
    if taken := _RESERVED_SETTINGS & set(cls.settings_type.model_fields):
        raise InputError(f"{cls.__name__} cannot have a setting '{taken.pop()}'. Rename it.")
