"""Axes: the settings of an entry that take several values."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netopt_ray.sweep.document import Document, Place

MAX_RUNS = 1_000_000

LISTED = ("grid", "linspace", "logspace")
SAMPLED = ("uniform", "loguniform", "randint", "choice")


@dataclass(frozen=True)
class SampledAxis:
    """An axis that a search draws from: two ends, both included, or the values of a choice."""

    kind: str
    values: tuple[Any, ...]


@dataclass(frozen=True)
class Variant:
    """An entry with one value chosen on each listed axis. Places are within the entry."""

    data: Any
    place: Place
    chosen: Mapping[Place, Any] = field(default_factory=dict)
    sampled: Mapping[Place, SampledAxis] = field(default_factory=dict)

    def with_values(self, values: Mapping[Place, Any]) -> "Variant":
        data = self.data
        for place, value in values.items():
            data = _replaced(data, place, value)
        sampled = {place: axis for place, axis in self.sampled.items() if place not in values}
        return Variant(data, self.place, {**self.chosen, **values}, sampled)


class Entry:
    """One network, problem, optimizer or stop of a sweep, with its axes."""

    def __init__(self, document: Document, data: Any, place: Place, shrink: bool = False) -> None:
        self._listed: dict[Place, list[Any]] = {}
        sampled = {}
        for inner, kind, content in _find_axes(data, ()):
            try:
                values = _read_axis(kind, content)
            except ValueError as error:
                raise document.error((*place, *inner), str(error)) from None
            if kind in SAMPLED:
                sampled[inner] = SampledAxis(kind, tuple(values))
            else:
                self._listed[inner] = values[:: max(1, len(values) - 1)] if shrink else values
        self._template = Variant(data, place, sampled=sampled)

    @property
    def count(self) -> int:
        return math.prod(len(values) for values in self._listed.values())

    def variants(self) -> Iterator[Variant]:
        for values in itertools.product(*self._listed.values()):
            yield self._template.with_values(dict(zip(self._listed, values, strict=True)))


def _find_axes(data: Any, place: Place) -> Iterator[tuple[Place, str, Any]]:
    if not isinstance(data, dict):
        return
    if len(data) == 1 and (kind := next(iter(data))) in (*LISTED, *SAMPLED):
        yield place, kind, data[kind]
        return
    for key, value in data.items():
        yield from _find_axes(value, (*place, key))


def _replaced(data: Any, place: Place, value: Any) -> Any:
    if not place:
        return value
    return {**data, place[0]: _replaced(data[place[0]], place[1:], value)}


def _read_axis(kind: str, content: Any) -> list[Any]:
    if kind in ("grid", "choice"):
        if not isinstance(content, list) or not content:
            raise ValueError(f"write {{{kind}: [a, b, ...]}}, with at least one value.")
        return content
    shape = "[from, to, count]" if kind in LISTED else "[from, to]"
    if (
        not isinstance(content, list)
        or len(content) != shape.count(",") + 1
        or not all(type(x) is int or (isinstance(x, float) and math.isfinite(x)) for x in content)
    ):
        raise ValueError(f"write {{{kind}: {shape}}}, with numbers.")
    start, end = content[:2]
    if kind.startswith("log") and min(start, end) <= 0:
        raise ValueError(f"{kind} takes the values themselves, not exponents: both above 0.")
    if kind in SAMPLED:
        if start >= end:
            raise ValueError(f"{kind} runs from the lower value to the higher one.")
        if kind == "randint" and (start % 1 or end % 1):
            raise ValueError("randint takes whole numbers.")
        return [(int if kind == "randint" else float)(value) for value in content]
    count = content[2]
    if count % 1 or not 1 <= count <= MAX_RUNS:
        raise ValueError(f"the count of a {kind} is a whole number from 1 to {MAX_RUNS:,}.")
    spaced = (np.geomspace if kind == "logspace" else np.linspace)(start, end, int(count))
    # Rounded, so that 0.3 from a range is the same run as 0.3 from a grid.
    return [float(f"{value:.12g}") for value in spaced]
