"""A Parquet table."""

import io
from dataclasses import replace
from itertools import chain

import pyarrow.parquet as pq

from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.limits import MAX_CELLS, MAX_EDGES, check_bytes, check_count
from netopt_ray.networks.readers.arrays import cell_text
from netopt_ray.networks.readers.library import reading
from netopt_ray.networks.tables.layout import read_table
from netopt_ray.networks.tables.table import Table

_BATCH_ROWS = 4096


def read(data: bytes, settings: FileSettings) -> Draft:
    draft = read_table(load_table(data), settings)
    draft.notes[0] += " (Parquet)"
    return draft


def load_table(data: bytes) -> Table:
    with reading("Parquet"):
        file = pq.ParquetFile(io.BytesIO(data), page_checksum_verification=True)
        about = file.metadata
        check_count(about.num_rows, MAX_EDGES, "rows")
        check_count(about.num_rows * about.num_columns, MAX_CELLS, "cells")
        groups = map(about.row_group, range(about.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), "unpacked, it")
        # pandas stores its index last; in a text file it would stand first.
        stored = file.schema_arrow.names
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(stored)), key=lambda column: stored[column] not in index)
        columns: list[list[str]] = [[] for _ in order]
        unpacked = 0
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            batch.validate(full=True)
            unpacked += batch.nbytes
            check_bytes(unpacked, "unpacked, it")
            for cells, column in zip(columns, order, strict=True):
                cells += map(cell_text, batch.column(column).to_pylist())
    names = ["" if stored[at].startswith("__index_level_") else stored[at] for at in order]
    rows = chain([names], zip(*columns, strict=False))
    table = Table.from_rows((number, row) for number, row in enumerate(rows) if any(row))
    return replace(table, has_header=True)
