"""A user's own problems and optimizers."""

import hashlib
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

C = TypeVar("C", bound=type[Problem[Any]] | type[Optimizer[Any]])

_RESERVED_SETTINGS = {"type", "label", "stop"}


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


def load_plugin(path: Path) -> None:
    """Run a Python file that a sweep names under `plugins`."""
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"there is no Python file {path}. Paths start at the sweep's folder.")
    # A name of its own, so that a plug-in called random.py hides nothing.
    name = "netopt_plugin_" + re.sub(r"\W", "_", path.stem)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    try:
        # From the source itself: cached bytecode can miss an edit made within a second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{path.name}{line} raised {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(path.parent))


def own_modules(cls: type) -> dict[str, Path]:
    """The user's modules that a plug-in class draws on: its own, and those that they import."""
    found: dict[str, Path] = {}
    waiting = [cls.__module__]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if name in found or file is None or _is_installed(name, Path(file)):
            continue
        found[name] = Path(file)
        for value in list(vars(sys.modules[name]).values()):
            if inspect.ismodule(value):
                waiting.append(value.__name__)
            elif inspect.isclass(value) or inspect.isroutine(value):
                waiting.append(getattr(value, "__module__", None) or name)
    return found


def _is_installed(name: str, file: Path) -> bool:
    package = name.partition(".")[0]
    if package == "netopt_ray" or package in sys.stdlib_module_names:
        return True
    return bool({"site-packages", "dist-packages"} & set(file.parts))


def code_digest(cls: type) -> str:
    """Identify a plug-in by its code, so that an edit never meets a stale result."""
    files = own_modules(cls)
    texts = []
    # A script or notebook holds much else, such as the sweep itself.
    if files.pop("__main__", None) or not files:
        try:
            texts.append(inspect.getsource(cls).encode())
        except (OSError, TypeError):
            texts += [_compiled(member) for member in vars(cls).values()]
    texts += [file.read_bytes().replace(b"\r\n", b"\n") for _, file in sorted(files.items())]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


def _compiled(member: Any) -> bytes:
    code = getattr(member, "__code__", member)
    if not inspect.iscode(code):
        return repr(member).encode() if isinstance(member, int | float | str) else b""
    return b"".join(
        [code.co_code, *map(str.encode, code.co_names), *map(_compiled, code.co_consts)]
    )
