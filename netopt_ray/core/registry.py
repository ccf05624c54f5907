"""Look-up of networks, problems and optimizers by name."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

from netopt_ray.core.errors import InputError, SettingError, suggest

T = TypeVar("T")


class Registry(Generic[T]):
    """Classes by name. Built-in ones are given as "module:Class" and imported on first use."""

    def __init__(self, kind: str, package: str, built_in: Mapping[str, str]) -> None:
        self.kind = kind
        self._package = package
        self._built_in = dict(built_in)
        self._added: dict[str, type[T]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter([*self._built_in, *self._added])

    def __getitem__(self, name: str) -> type[T]:
        if name in self._added:
            return self._added[name]
        if name not in self._built_in:
            raise SettingError("type", f"there is no {self.kind} '{name}'. {suggest(name, self)}")
        module, _, attribute = self._built_in[name].partition(":")
        found: type[T] = getattr(importlib.import_module(f"{self._package}.{module}"), attribute)
        return found

    def is_built_in(self, name: str) -> bool:
        return name in self._built_in

    def add(self, name: str, cls: type[T]) -> None:
        """Add a user's class. Adding a name again replaces it, as re-running a notebook does."""
        if name in self._built_in:
            raise InputError(f"'{name}' is a built-in {self.kind}. Give yours another name.")
        self._added[name] = cls
