"""The store: the truth about finished runs.

Runs are kept in segments, Parquet files that never change and are named by their content. Each
stands twice, so that one damaged file loses nothing. Small segments are merged as they pile up.
"""

import hashlib
import itertools
import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import COMPLETE, STOPPED, Outcome
from netopt_ray.results.schema import DETAILS, SCALARS, SEGMENT, check_schema, with_link_number
from netopt_ray.sweep.runs import Run

_COPIES = ("store/runs", "store/mirror")
_CHECKPOINTS = "store/checkpoints"
_SEGMENT_NAME = re.compile(r"[0-9]{20}-[0-9a-f]{16}\.parquet")
_SMALL_BYTES = 2**20
_SMALL_RUNS = 1000
_MOST_SMALL = 16


class _Entry(NamedTuple):
    status: str
    evaluations: int
    segment: str

    @property
    def worth(self) -> tuple[int, int]:
        if self.status in COMPLETE:
            return 2, 0
        return (1, self.evaluations) if self.status == STOPPED else (0, 0)


class Store:
    def __init__(self, folder: Folder, notify: Callable[[str], None]) -> None:
        self.folder = folder
        self._notify = notify
        self._index: dict[str, _Entry] = {}
        # Every segment, and whether it is small enough to be merged.
        self._segments: dict[str, bool] = {}
        self._last_read: tuple[str, pa.Table] | None = None
        self._checkpoints = set(folder.sizes(_CHECKPOINTS))
        self._reload()

    def status(self, run_id: str) -> str | None:
        entry = self._index.get(run_id)
        return entry.status if entry else None

    def has_work_on(self, run_id: str) -> bool:
        """Whether it holds a result or a checkpoint of this run."""
        return self.status(run_id) in (*COMPLETE, STOPPED) or f"{run_id}.npz" in self._checkpoints

    def evaluations(self, run_id: str) -> int:
        return self._index[run_id].evaluations

    def add(self, settled: Sequence[tuple[Run, Outcome]]) -> None:
        """Store the outcomes of distinct runs as one segment."""
        if not settled:
            return
        self._write(_as_table(settled))
        if len(self._small_segments()) > _MOST_SMALL:
            self.merge_small_segments()

    def get(self, run_id: str) -> Outcome | None:
        entry = self._index.get(run_id)
        if entry is None:
            return None
        if self._last_read is None or self._last_read[0] != entry.segment:
            if (table := self._read(entry.segment)) is None:
                self._reload()
                return self.get(run_id)
            self._last_read = entry.segment, table
        table = self._last_read[1]
        row = table["run_id"].index(run_id).as_py()
        fields = {name: table[name][row].as_py() for name in SCALARS}
        for name, kinds in DETAILS.items():
            fields[name] = {c: _as_list(table[f"{name}.{c}"][row].values) for c in kinds}
        return Outcome(**fields, metrics=json.loads(table["metrics"][row].as_py()))

    def scan(self, columns: Iterable[str], wanted: Callable[[str], bool]) -> Iterator[pa.Table]:
        """Yield the wanted runs, each once, a segment at a time."""
        names = list(dict.fromkeys(["run_id", *columns]))
        given: set[str] = set()
        waiting = sorted(self._segments)
        while waiting:
            segment = waiting.pop(0)
            if (table := self._read(segment, names)) is None:
                self._reload()
                waiting = sorted(self._segments)
                continue
            ids = table["run_id"].to_pylist()
            fresh = [
                self._index[i].segment == segment and i not in given and wanted(i) for i in ids
            ]
            given.update(itertools.compress(ids, fresh))
            yield table.filter(fresh)

    def merge_small_segments(self) -> None:
        small = self._small_segments()
        if len(small) < 2:
            return
        # Judged among these alone: another driver may be merging away all the others.
        kept: dict[str, _Entry] = {}
        tables = {}
        for segment in small:
            if (table := self._read(segment)) is None:
                self._reload()
                return
            _enter(kept, segment, table)
            tables[segment] = table
        parts = [
            table.filter([kept[i].segment == segment for i in table["run_id"].to_pylist()])
            for segment, table in tables.items()
        ]
        self._write(pa.concat_tables(part.cast(SEGMENT) for part in parts), replaces=small)
        for segment in small:
            del self._segments[segment]
            for copy in _COPIES:
                self.folder.delete(f"{copy}/{segment}")

    def save_checkpoint(self, run_id: str, content: bytes) -> None:
        self.folder.write(f"{_CHECKPOINTS}/{run_id}.npz", content)
        self._checkpoints.add(f"{run_id}.npz")

    def checkpoint(self, run_id: str) -> bytes | None:
        name = f"{run_id}.npz"
        return self.folder.read(f"{_CHECKPOINTS}/{name}") if name in self._checkpoints else None

    def drop_checkpoint(self, run_id: str) -> None:
        if (name := f"{run_id}.npz") in self._checkpoints:
            self._checkpoints.remove(name)
            self.folder.delete(f"{_CHECKPOINTS}/{name}")

    def _small_segments(self) -> list[str]:
        return sorted(name for name, is_small in self._segments.items() if is_small)

    def _write(self, table: pa.Table, replaces: Sequence[str] = ()) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, compression="zstd")
        content = sink.getvalue().to_pybytes()
        segment = f"{time.time_ns():020d}-{_checksum(content)}.parquet"
        for copy in _COPIES:
            self.folder.write(f"{copy}/{segment}", content)
        self._segments[segment] = _is_small(len(content), len(table))
        _enter(self._index, segment, table, replaces)

    def _reload(self) -> None:
        """Index all segments: at the start, and when one has gone.

        It may be damaged, or merged by another driver on the same object store.
        """
        # Replaced only at the end, so that an outage leaves the old index whole.
        index: dict[str, _Entry] = {}
        segments = {}
        listed = {name: size for copy in _COPIES for name, size in self.folder.sizes(copy).items()}
        for segment in sorted(filter(_SEGMENT_NAME.fullmatch, listed)):
            table = self._read(segment, ["run_id", "status", "evaluations"], check_both=True)
            if table is not None:
                segments[segment] = _is_small(listed[segment], len(table))
                _enter(index, segment, table)
        self._index, self._segments = index, segments

    def _read(
        self, segment: str, columns: list[str] | None = None, check_both: bool = False
    ) -> pa.Table | None:
        """Read a segment from a sound copy, and mend the other from it."""
        sound: bytes | None = None
        faulty: dict[str, bytes | None] = {}
        for copy in _COPIES:
            content = self.folder.read(name := f"{copy}/{segment}")
            if content is None or not segment.endswith(f"-{_checksum(content)}.parquet"):
                faulty[name] = content
                continue
            sound = content
            if not check_both:
                break
        if sound is None:
            self._set_aside(faulty)
            return None
        for name, content in faulty.items():
            self.folder.write(name, sound)
            if content is not None:
                self._notify(f"{self.folder.describe(name)} was damaged; restored from its copy.")
        file = pq.ParquetFile(pa.BufferReader(sound))
        check_schema(file.schema_arrow, self.folder.describe(f"{_COPIES[0]}/{segment}"))
        return with_link_number(file.read(columns, use_threads=False))

    def _set_aside(self, copies: dict[str, bytes | None]) -> None:
        remains = {name: content for name, content in copies.items() if content is not None}
        for name, content in remains.items():
            self.folder.write(f"{name}.damaged", content)
            self.folder.delete(name)
        if remains:
            self._notify(
                f"{self.folder.describe(next(iter(remains)))} and its copy are both damaged, and "
                "were set aside. Their runs count as not done; all others are safe."
            )


def _enter(
    index: dict[str, _Entry], segment: str, table: pa.Table, replaces: Sequence[str] = ()
) -> None:
    columns = (table[name].to_pylist() for name in ("run_id", "status", "evaluations"))
    for run_id, status, evaluations in zip(*columns, strict=True):
        new, old = _Entry(sys.intern(status), evaluations, segment), index.get(run_id)
        # A complete run is written once; of failures, the latest is the one to show.
        newer_failure = old is not None and new.worth == old.worth == (0, 0)
        if old is None or old.segment in replaces or new.worth > old.worth or newer_failure:
            index[run_id] = new


def _as_list(cells: pa.Array) -> list[Any]:
    """Equal texts become one object, since a large plan names each node many times."""
    if not pa.types.is_string(cells.type):
        return list(cells.to_pylist())
    coded = cells.dictionary_encode(null_encoding="encode")
    return list(coded.dictionary.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()].tolist())


def _is_small(size: int, runs: int) -> bool:
    """Tiny runs compress so well that size alone would not bound the memory of a merge."""
    return size < _SMALL_BYTES and runs < _SMALL_RUNS


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _as_table(settled: Sequence[tuple[Run, Outcome]]) -> pa.Table:
    outcomes = [outcome for _, outcome in settled]
    columns = {name: [getattr(outcome, name) for outcome in outcomes] for name in SCALARS}
    columns["metrics"] = [json.dumps(outcome.metrics) for outcome in outcomes]
    columns["settings"] = [
        json.dumps({**run.cell.columns(), "seed": run.seed, "repeat": run.repeat})
        for run, _ in settled
    ]
    for table, names in DETAILS.items():
        for name in names:
            columns[f"{table}.{name}"] = [getattr(o, table).get(name, []) for o in outcomes]
    return pa.Table.from_pydict(columns, SEGMENT)
