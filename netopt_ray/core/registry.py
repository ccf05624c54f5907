"""Look-up of networks, problems and optimizers by name."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from netopt_ray.core.errors import SettingError, suggest

T = TypeVar("T")
# A class, or "module:Class" for one that is imported on first use.
Entries = Mapping[str, type[T] | str]


class Registry(Generic[T]):
    """Classes by name. One that a program adds goes before an installed one, and that before ours.

    `built_in` and `installed` are called when the first name is looked up.
    """

    def __init__(
        self,
        kind: str,
        built_in: Callable[[], Entries[T]],
        installed: Callable[[], Entries[T]] = dict,
    ) -> None:
        self.kind = kind
        self._find_built_in, self._find_installed = built_in, installed
        self.added: dict[str, type[T]] = {}

    @cached_property
    def built_in(self) -> Entries[T]:
        return self._find_built_in()

    @cached_property
    def installed(self) -> Entries[T]:
        return self._find_installed()

    def __iter__(self) -> Iterator[str]:
        return iter({**self.built_in, **self.installed, **self.added})

    def __getitem__(self, name: str) -> type[T]:
        found = self.added.get(name) or self.installed.get(name) or self.built_in.get(name)
        if found is None:
            raise SettingError("type", f"there is no {self.kind} '{name}'. {suggest(name, self)}")
        return _imported(found)

    def own(self, name: str) -> type[T] | None:
        """netopt's class of this name, even if another has taken its place."""
        return _imported(self.built_in[name]) if name in self.built_in else None

    def from_plugins(self, name: str) -> list[type[T]]:
        found = (self.added.get(name), self.installed.get(name))
        return [_imported(entry) for entry in found if entry]

    def is_built_in(self, name: str) -> bool:
        """Whether the name now stands for netopt's own class."""
        return name in self.built_in and name not in self.installed and name not in self.added


def _imported(entry: type[T] | str) -> type[T]:
    cls: type[T] = pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    return cls
