"""A run's state as bytes that are safe to read back: JSON and plain arrays, never a pickle."""

import gc
import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from netopt_ray.core.settings import Settings

STATE_VERSION = 1

_SEQUENCES: dict[str, type] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_BIT_GENERATORS = {
    cls.__name__: cls for cls in (np.random.SFC64, np.random.PCG64, np.random.MT19937)
}


class Saved:
    """Base class of objects that a checkpoint can hold.

    Their attributes may be None, numbers, text, bytes, numeric arrays, NumPy generators, settings,
    other `Saved` objects, the run's problem, and lists, tuples, sets and dicts of these. An object
    held twice is restored as one, but a view of an array is restored as a copy.
    """

    # Each "module:Class" that released checkpoints have, for a class that has been renamed since.
    former_name: ClassVar[str | tuple[str, ...]] = ()
    # The new name of each attribute that a released checkpoint has under an old one.
    renamed_attributes: ClassVar[Mapping[str, str]] = {}


class StateError(Exception):
    """State that cannot be saved, or bytes that are not such state."""


def dump_state(root: Saved, problem: object) -> bytes:
    """Save `root`, leaving out the problem, which its reader builds again."""
    writer = _Writer(problem)
    tree = json.dumps({"version": STATE_VERSION, "root": writer.write(root)})
    buffer = io.BytesIO()
    np.savez(buffer, np.frombuffer(tree.encode(), np.uint8), *writer.arrays)
    return buffer.getvalue()


def load_state(data: bytes, problem: object) -> Any:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            count = sum(name.startswith("arr_") for name in archive.files)
            text, *arrays = (archive[f"arr_{index}"] for index in range(count))
        tree = json.loads(text.tobytes())
        if tree["version"] != STATE_VERSION:
            raise StateError(f"its format is version {tree['version']}, not {STATE_VERSION}")
        return _Reader(problem, arrays).read(tree["root"])
    except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise StateError(f"it is damaged ({error})") from error


def _family(cls: type) -> Iterator[type]:
    yield cls
    children: list[type] = cls.__subclasses__()
    for child in children:
        yield from _family(child)


def _class_name(cls: type) -> str:
    return f"{cls.__module__}:{cls.__qualname__}"


def _find_class(name: str, base: type) -> Any:
    """Find a class among those already loaded; a name in a file never causes an import.

    netopt's own classes have distinct names, so they are found even if they have since moved.
    """
    if sum(_class_name(cls) == name for cls in _family(base)) > 1:
        # Each time that a user's class arrives through Ray, an empty twin is made and dropped.
        gc.collect()
    classes = list(_family(base))
    former = [cls for cls in classes if "former_name" in vars(cls)]
    renamed = {old: cls for cls in former for old in np.ravel(vars(cls)["former_name"])}
    if name in renamed:
        return renamed[name]
    namesakes = [cls for cls in classes if name.endswith(cls.__qualname__)]
    return {_lasting(_class_name(cls)): cls for cls in namesakes}[_lasting(name)]


def _lasting(name: str) -> str:
    module, _, own = name.partition(":")
    return f"netopt_ray:{own}" if module.startswith("netopt_ray.") else name


class _Writer:
    def __init__(self, problem: object) -> None:
        self.arrays: list[Any] = []
        # Holding the objects keeps their ids from being used again.
        self._seen: dict[int, tuple[int, object]] = {id(problem): (0, problem)}

    def write(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return ["scalar", None, self._keep(np.asarray(value))]
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) in self._seen:
            return ["again", None, self._seen[id(value)][0]]
        number = len(self._seen)
        self._seen[id(value)] = number, value
        kind, content = self._describe(value)
        return [kind, number, content]

    def _keep(self, array: Any) -> int:
        if array.dtype.hasobject:
            raise StateError("an array of Python objects cannot be saved")
        self.arrays.append(array)
        return len(self.arrays) - 1

    def _describe(self, value: Any) -> tuple[str, Any]:
        if isinstance(value, np.ndarray):
            return "array", self._keep(value)
        if isinstance(value, bytes):
            return "bytes", value.hex()
        if type(value) in _SEQUENCES.values():
            return type(value).__name__, [self.write(item) for item in value]
        if type(value) is dict:
            return "dict", [[self.write(key), self.write(item)] for key, item in value.items()]
        if isinstance(value, np.random.Generator):
            return "generator", self.write(value.bit_generator.state)
        if isinstance(value, Settings):
            return "settings", [_class_name(type(value)), value.model_dump(mode="json")]
        if isinstance(value, Saved):
            fields = {name: self.write(item) for name, item in vars(value).items()}
            return "object", [_class_name(type(value)), fields]
        raise StateError(f"a {type(value).__name__} cannot be saved")


class _Reader:
    def __init__(self, problem: object, arrays: list[Any]) -> None:
        self._arrays = arrays
        self._seen: dict[int, Any] = {0: problem}

    def read(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        kind, number, content = node
        if kind == "scalar":
            return self._arrays[content][()]
        if kind == "again":
            return self._seen[content]
        if kind == "object":
            # Known before its fields are read, since they may lead back to it.
            value = self._seen[number] = object.__new__(_find_class(content[0], Saved))
            renamed = type(value).renamed_attributes
            for name, item in content[1].items():
                vars(value)[renamed.get(name, name)] = self.read(item)
            return value
        self._seen[number] = self._build(kind, content)
        return self._seen[number]

    def _build(self, kind: str, content: Any) -> Any:
        if kind == "array":
            return self._arrays[content]
        if kind == "bytes":
            return bytes.fromhex(content)
        if kind == "dict":
            return {self.read(key): self.read(item) for key, item in content}
        if kind == "generator":
            state = self.read(content)
            bits = _BIT_GENERATORS[state["bit_generator"]](0)
            bits.state = state
            return np.random.Generator(bits)
        if kind == "settings":
            return _find_class(content[0], Settings).model_validate(content[1])
        return _SEQUENCES[kind](self.read(item) for item in content)
