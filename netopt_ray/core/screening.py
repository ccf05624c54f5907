"""The contract behind `netopt screen`: outages in independent parts, and what they show."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from netopt_ray.core.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

Part = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Findings:
    sentences: list[str]
    # The tables that the command can save, by the flags that name their files.
    tables: dict[str, "pd.DataFrame"]
    # The first rows of each ranking, as text, by their titles.
    rankings: dict[str, "pd.DataFrame"]
    # From a title to a page of HTML.
    page: Callable[[str], str]


class Screening(ABC):
    # A digest of all that decides its parts, so that stored ones are known for its own.
    key: str
    parts: int
    description: str
    notes: tuple[str, ...]

    @abstractmethod
    def __init__(
        self, problem: Problem[Any], outages: int | Path, samples: int | None, min_shed: float
    ) -> None:
        """`problem` is its model's first, with the user's settings."""

    @abstractmethod
    def work(self, index: int) -> Part:
        """It may be called from several threads, or on a copy in another process."""

    @abstractmethod
    def conclude(self, parts: Iterable[Part]) -> Findings:
        """From all the parts, in their order."""
