"""Opening a results folder."""

import os
from functools import cached_property

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from netopt_ray.results.folder import Folder, StorageError
from netopt_ray.results.origins import ORIGINS_KEY, Origins
from netopt_ray.results.records import read_manifest
from netopt_ray.results.schema import OPTIONAL_TABLES, check_schema, versioned


class Results:
    """The tables of a sweep as DataFrames, each read when it is first used.

    The tables are `runs`, `history`, `solutions`, `series` and `links`.

    Args:
        location: A results folder or an object-store address.

    Raises:
        InputError: If there are no results there.

    Example:
        >>> import tempfile
        >>> import netopt_ray as netopt
        >>> sweep = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 50}}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     results = netopt.run_sweep(sweep, folder, ray=False)
        ...     len(results.runs), len(results.solutions)
        (1, 5)
    """

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self._folder = Folder(location)
        if not self._folder.exists("runs.parquet"):
            raise StorageError(
                f"{self._folder.describe()} holds no netopt results. Name the folder that "
                "`netopt run` printed."
            )

    def __repr__(self) -> str:
        return f"Results({self._folder.describe()!r})"

    @property
    def location(self) -> str:
        return self._folder.location

    @cached_property
    def name(self) -> str:
        """The sweep's name."""
        fallback = self._folder.describe().rpartition("/")[2]
        return str(read_manifest(self._folder).get("name", fallback))

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run: its settings, objective and metrics."""
        return self._runs_and_record[0]

    @cached_property
    def history(self) -> pd.DataFrame:
        """The best objective of each run as it went on."""
        return self._table("history")

    @cached_property
    def solutions(self) -> pd.DataFrame:
        """A row per variable of each run's best solution."""
        return self._table("solutions")

    @cached_property
    def series(self) -> pd.DataFrame:
        """Curves and per-node values of each run's best solution."""
        return self._table("series")

    @cached_property
    def links(self) -> pd.DataFrame:
        """The edges of the first repeat's networks."""
        return self._table("links")

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The nodes of those networks, with their coordinates where the file has them."""
        return self._table("nodes")

    @cached_property
    def stress(self) -> pd.DataFrame:
        """A row per run and stress test: the objective and the metrics under that test."""
        return self._table("stress")

    @cached_property
    def _runs_and_record(self) -> tuple[pd.DataFrame, bytes | None]:
        """Read as one, since a sweep may replace the file at any time."""
        table = read_table(self._folder, "runs")
        return table.to_pandas(), (table.schema.metadata or {}).get(ORIGINS_KEY)

    def _table(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = read_table(self._folder, name).to_pandas()
        return frame


def origins_of(results: Results) -> Origins:
    return Origins(*results._runs_and_record, read_manifest(results._folder))


def read_table(folder: Folder, name: str, run_ids: list[str] | None = None) -> pa.Table:
    """Read one table, or its rows of some runs."""
    where = folder.describe(f"{name}.parquet")
    content = folder.read(f"{name}.parquet")
    if content is None and name in OPTIONAL_TABLES:
        return versioned(OPTIONAL_TABLES[name]).empty_table()
    filters = None if run_ids is None else [("run_id", "in", run_ids or [""])]
    try:
        table = pq.read_table(pa.BufferReader(content or b""), filters=filters)
    except (OSError, pa.ArrowException):
        raise StorageError(
            f"{where} is {'missing' if content is None else 'damaged'}. Run the sweep again: "
            "that writes the tables anew from the stored runs."
        ) from None
    check_schema(table.schema, where)
    return table
