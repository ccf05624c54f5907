"""Writing the Parquet tables: a view of the store through the current sweep."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from netopt_ray.core.network import Network
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import FAILED
from netopt_ray.results.schema import DETAILS, LINKS, SCALARS, versioned
from netopt_ray.results.store import Store
from netopt_ray.sweep.runs import Cell, Run

_LEADING = ["run_id", "status", "error", "problem", "network", "optimizer", "repeat"]
_GROUPS = ("problem", "network", "optimizer", "stop", "search", "metric")
_ALWAYS_TEXT = {"problem", "network", "optimizer", "role"}


class Row(NamedTuple):
    """A run that the current sweep shows."""

    run: Run
    # Further columns, which a search fills in.
    extra: Mapping[str, Any] | None = None


def write_tables(store: Store, rows: Mapping[str, Row]) -> None:
    """Write the tables for those of `rows` that are stored, by run id and in their order."""
    for name in DETAILS:
        _write_details(store, name, rows)
    # Last, so that a reader never meets a run whose details are missing.
    _write(store.folder, "runs", runs_table(store, rows))


def write_links(folder: Folder, networks: Iterable[tuple[str, Network]]) -> None:
    """Write the edges of some networks, by their `network_id`, for drawing them."""
    tables = [versioned(LINKS).empty_table()]
    for key, network in networks:
        labels = pa.array(network.labels, pa.string())
        weights = np.ones(network.edge_count) if network.weights is None else network.weights
        ends = labels.take(network.sources), labels.take(network.targets)
        tables.append(pa.table([[key] * len(weights), *ends, weights], schema=versioned(LINKS)))
    _write(folder, "links", pa.concat_tables(tables))


def network_id(run: Run) -> str | None:
    network = run.cell.network
    if network is None:
        return None
    return (run.instance if getattr(network.settings, "random", False) else network.digest)[:16]


def runs_table(store: Store, rows: Mapping[str, Row]) -> pa.Table:
    fields = SCALARS | {"metrics": pa.string()}
    parts = [
        part.select(list(fields)).cast(pa.schema(fields))
        for part in store.scan(fields, rows.__contains__)
    ]
    stored = pa.concat_tables([pa.schema(fields).empty_table(), *parts])
    position = {run_id: index for index, run_id in enumerate(stored["run_id"].to_pylist())}
    shown = [row for run_id, row in rows.items() if run_id in position]
    stored = stored.take(pa.array([position[i] for i in rows if i in position], pa.int64()))

    columns = {name: stored[name] for name in SCALARS}
    failed = pc.equal(stored["status"], FAILED)
    for name in ("objective", "violation"):
        columns[name] = pc.if_else(failed, None, stored[name])
    cells: dict[Cell, int] = {}
    of_row = pa.array([cells.setdefault(row.run.cell, len(cells)) for row in shown], pa.int64())
    settings = _typed_columns([cell.columns() for cell in cells], always=sorted(_ALWAYS_TEXT))
    columns |= {name: values.take(of_row) for name, values in settings.items()}
    columns["repeat"] = pa.array([row.run.repeat for row in shown], pa.int64())
    columns["seed"] = pa.array([row.run.seed for row in shown], pa.int64())
    columns["network_id"] = pa.array([network_id(row.run) for row in shown], pa.string())
    columns |= _typed_columns(row.extra or {} for row in shown)
    metrics = _typed_columns(json.loads(text.as_py()) for text in stored["metrics"])
    columns |= {f"metric.{name}": values for name, values in metrics.items()}
    ordered = [*_LEADING, *sorted((name for name in columns if name not in _LEADING), key=_group)]
    table = pa.table({name: columns[name] for name in ordered})
    return table.cast(versioned(list(table.schema)))


def _group(column: str) -> int:
    prefix, dot, _ = column.partition(".")
    return _GROUPS.index(prefix) if dot else -1


def _typed_columns(
    records: Iterable[Mapping[str, Any]], always: Sequence[str] = ()
) -> dict[str, pa.Array]:
    columns: dict[str, list[Any]] = {name: [] for name in always}
    count = 0
    for count, record in enumerate(records, start=1):
        for name, value in record.items():
            values = columns.setdefault(name, [])
            values += [None] * (count - 1 - len(values))
            values.append(value)
    return {
        name: _typed(values + [None] * (count - len(values)), name in always)
        for name, values in columns.items()
    }


def _typed(values: list[Any], text: bool) -> pa.Array:
    """The narrowest type that holds all the values; lists and mixtures become JSON text."""
    kinds = {type(value) for value in values} - {type(None)}
    if kinds == {bool}:
        return pa.array(values, pa.bool_())
    if kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
        return pa.array(values, pa.int64())
    if kinds <= {int, float} and not text:
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    as_text = [
        v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values
    ]
    return pa.array(as_text, pa.string())


def _write_details(store: Store, name: str, rows: Mapping[str, Row]) -> None:
    """Stream one segment at a time, so that memory does not grow with the sweep."""
    schema = versioned({"run_id": pa.string(), **DETAILS[name]})
    lists = [f"{name}.{column}" for column in DETAILS[name]]
    with (
        store.folder.writing(f"{name}.parquet") as file,
        pq.ParquetWriter(file, schema, compression="zstd") as writer,
    ):
        for part in store.scan(lists, rows.__contains__):
            if not len(part):
                continue
            part = part.combine_chunks()
            ids = part["run_id"].take(pc.list_parent_indices(part[lists[0]]))
            values = [pc.list_flatten(part[column]) for column in lists]
            writer.write_table(pa.table([ids, *values], schema=schema))


def _write(folder: Folder, name: str, table: pa.Table) -> None:
    with folder.writing(f"{name}.parquet") as file:
        pq.write_table(table, file, compression="zstd")
