"""A sweep as plain data that remembers where each value was written."""

import glob
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.sweep.foreign_axes import foreign_axis_hint

# Keys and list positions from the top of a document down to a value.
Place = tuple[str | int, ...]
_MARKED_NUMBER = re.compile(r"[-+]?[0-9][0-9.]*(?:(?:,[0-9]|[ '’\xa0\u202f][0-9]{3})[0-9.]*)+")


@dataclass
class Document:
    data: Any
    # What its paths are relative to.
    folder: Path
    # The file's name as the user gave it; empty for a sweep made in Python.
    file: str = ""
    lines: dict[Place, int] = field(default_factory=dict)
    overrides: dict[Place, str] = field(default_factory=dict)
    # In a submitted job: where each file that the sweep names has been put.
    shipped: Mapping[str, str] = field(default_factory=dict)
    # Each file that the sweep names, by the name written for it.
    files: dict[str, Path] = field(default_factory=dict)
    # The files that each pattern has matched. A submitted job brings these along.
    globs: dict[str, list[str]] = field(default_factory=dict)
    # The networks that have been read for it, with their identities, by their settings.
    networks: dict[str, tuple[Network, dict[str, Any]]] = field(default_factory=dict)

    def find(self, place: Place, written: str) -> Path:
        """Locate a file that the setting at `place` names."""
        given = Path(self.shipped.get(written, written)).expanduser()
        path = self.folder / given
        # One types a path on the command line from where one stands.
        if self.override_at(place) and not path.exists():
            path = given.absolute()
        self.files[written] = path
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path

    def glob(self, place: Place, pattern: str) -> list[str]:
        """The files that match, named as the user would write them, with net2 before net10."""
        if pattern not in self.globs:
            folders = [self.folder, *([Path.cwd()] if self.override_at(place) else [])]
            expanded = str(Path(pattern).expanduser()) if pattern.startswith("~") else pattern
            # Unlike Path.glob, this takes absolute patterns, and passes over hidden files.
            matches = (glob.glob(expanded, root_dir=at, recursive=True) for at in folders)  # noqa: PTH207
            if not (found := next(filter(None, matches), None)):
                raise self.error(
                    place,
                    f"no file matches {pattern}. Correct the pattern, which is relative to "
                    f"{'the sweep file' if self.file else 'the working folder'}.",
                )
            names = {Path(name).as_posix() for name in found}
            self.globs[pattern] = sorted(names, key=lambda name: (_by_numbers(name), name))
        return self.globs[pattern]

    def override_at(self, place: Place) -> str | None:
        """The `--set` that wrote this place, if one did."""
        found = (self.overrides.get(place[:length]) for length in range(len(place), 0, -1))
        return next(filter(None, found), None)

    def error(self, place: Place, message: str) -> InputError:
        """Make an error that opens with the file, the line and the setting."""
        lines = (self.lines.get(place[:length]) for length in range(len(place), 0, -1))
        line = next(filter(None, lines), None)
        if override := self.override_at(place):
            source = f"--set {override}"
        else:
            source = f"{self.file}, line {line}" if line else self.file
        setting = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place)
        if hint := foreign_axis_hint(self._value_at(place)):
            message += f" {hint}"
        elif place and place[-1] != "columns" and (text := _marked_number(self._value_at(place))):
            message += (
                f" {text} is read as text. Write a number with a decimal point and no thousands "
                "mark, and a list between brackets."
            )
        return InputError(": ".join(filter(None, [source, setting.lstrip("."), message])))

    def _value_at(self, place: Place) -> Any:
        value = self.data
        for key in place:
            if isinstance(value, dict):
                value = value.get(key)
            elif isinstance(value, list) and isinstance(key, int) and key < len(value):
                value = value[key]
            else:
                return None
        return value


def _by_numbers(name: str) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", name))]


def _marked_number(value: Any) -> str | None:
    """Find text like 1,000 or 0,5 in one setting's value."""
    if isinstance(value, dict) and "type" not in value:
        value = list(value.values())
    if isinstance(value, list):
        return next(filter(None, map(_marked_number, value)), None)
    is_short = isinstance(value, str) and len(value) < 30
    return value if is_short and _MARKED_NUMBER.fullmatch(value) else None
