"""What a user's class is made of: for its runs' identity, and for sending it to the workers.

This follows the loaded objects, not the files: a module in memory may be older than its file.
"""

import dis
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from netopt_ray.core.decision import Decision
from netopt_ray.core.errors import InputError
from netopt_ray.core.probe import Probe

_PLAIN = (type(None), int, float, complex, str, bytes, np.generic, range, Path)


def is_own(name: str | None) -> bool:
    """Whether a module is the user's, and not one that the workers have installed."""
    if name == "__main__":
        return True
    package = (name or "").partition(".")[0]
    if name not in sys.modules or package == "netopt_ray" or package in sys.stdlib_module_names:
        return False
    spec = vars(sys.modules[str(name)])
    place = spec.get("__file__") or next(iter(spec.get("__path__", ())), None)
    return place is not None and not {"site-packages", "dist-packages"} & set(Path(place).parts)


class UserCode:
    """A class with all of the user's functions, classes, modules and values that it refers to."""

    def __init__(self, cls: object) -> None:
        self.modules: set[str] = set()
        # The attributes and globals that its code mentions.
        self.names: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, object] = {}
        self._visit(cls)
        self.digest = self._hash.hexdigest()

    def _visit(self, value: Any) -> None:
        if isinstance(value, _PLAIN):
            self._hash.update(repr(value).encode() + b"\0")
            return
        # A tuple cannot hold itself, and whether equal ones are shared is up to the compiler.
        if not isinstance(value, tuple | frozenset | CodeType):
            if id(value) in self._seen:
                return
            self._seen[id(value)] = value
        self._hash.update(b"(")
        for part in self._parts(value):
            self._visit(part)
        self._hash.update(b")")

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, CodeType):
            self.names.update(value.co_names)
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, set | frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, np.ndarray):
            yield value.shape
            yield (
                value.tolist()
                if value.dtype.hasobject
                else hashlib.sha256(value.tobytes()).digest()
            )
        elif isinstance(value, ModuleType | type | FunctionType):
            yield from self._definition(value)
        elif isinstance(value, Decision):
            yield repr(value)
        elif isinstance(value, Probe):
            yield value.answer
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, functools.partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, functools.cached_property):
            yield value.func
        elif hasattr(value, "__wrapped__") or inspect.ismethod(value):
            # Static and class methods, caches, and numba's functions.
            yield getattr(value, "__wrapped__", None) or value.__func__
        elif is_own(type(value).__module__):
            yield from (type(value), getattr(value, "__dict__", None))
        elif hasattr(value, "to_numpy"):
            yield value.to_numpy()
        else:
            yield getattr(value, "__name__", type(value).__name__)

    def _definition(self, value: ModuleType | type | FunctionType) -> Iterator[Any]:
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if not is_own(home):
            yield value.__name__
            return
        self.modules.add(home)
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield from inspect.getclosurevars(value).nonlocals.values()
            for name in dict.fromkeys(_globals_used(value.__code__)):
                yield value.__globals__.get(name)
            return
        yield from value.__bases__ if isinstance(value, type) else ()
        for name, member in sorted(vars(value).items()):
            # The rest is the bookkeeping of Python, of pickle and of pydantic.
            if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType):
                yield name, member


def _globals_used(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
        elif instruction.opname == "IMPORT_NAME":
            _refuse_late_import(code, instruction.argval.partition(".")[0])
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_used(constant)


def _refuse_late_import(code: CodeType, name: str) -> None:
    file = Path(code.co_filename)
    if name and (file.with_name(f"{name}.py").is_file() or is_own(name)):
        raise InputError(
            f"{file.name} imports your module {name} inside {code.co_name}(), where the workers "
            "cannot find it. Import it at the top of the file."
        )
