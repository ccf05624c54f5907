"""Pickling jobs for Ray. The user's classes are sent once, and from then on only their numbers."""

import contextlib
import io
import pickle
from collections.abc import Iterator, Sequence
from typing import Any

import ray.cloudpickle

from netopt_ray.sweep.expansion import Sweep


def own_classes(sweep: Sweep) -> list[Any]:
    """The user's problems and optimizers, and their settings, which are the slowest to pickle."""
    classes = [code for code in sweep.resolver.user_code if isinstance(code, type)]
    return [*classes, *(cls.settings_type for cls in classes if hasattr(cls, "settings_type"))]


@contextlib.contextmanager
def own_code_by_value(sweep: Sweep) -> Iterator[None]:
    """Put the user's code inside the pickles, since the workers may not have its files."""
    with contextlib.ExitStack() as stack:
        for module in sweep.own_modules():
            ray.cloudpickle.register_pickle_by_value(module)
            stack.callback(ray.cloudpickle.unregister_pickle_by_value, module)
        yield


def dumps(value: Any, known: Sequence[Any] = ()) -> bytes:
    """Leave out the `known` objects, of which the reader has its own."""
    numbers = {id(item): number for number, item in enumerate(known)}
    buffer = io.BytesIO()
    _Pickler(buffer, numbers).dump(value)
    return buffer.getvalue()


def loads(content: bytes, known: Sequence[Any] = ()) -> Any:
    return _Unpickler(content, known).load()


class _Pickler(ray.cloudpickle.CloudPickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, numbers: dict[int, int]) -> None:
        super().__init__(file, protocol=5)
        self._numbers = numbers

    def persistent_id(self, value: object) -> int | None:
        return self._numbers.get(id(value))


class _Unpickler(pickle.Unpickler):
    def __init__(self, content: bytes, known: Sequence[Any]) -> None:
        super().__init__(io.BytesIO(content))
        self._known = known

    def persistent_load(self, number: int) -> object:
        return self._known[number]
