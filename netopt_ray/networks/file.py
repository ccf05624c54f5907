"""A network from a user's file."""

import importlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

import numpy as np

from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.network import Network
from netopt_ray.core.text import Decoded, decode, looks_misdecoded, printable, quoted, readings
from netopt_ray.networks.draft import Draft, largest_component
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.labels import first_repeat
from netopt_ray.networks.link_table import add_link_table
from netopt_ray.networks.readers.detect import binary_format, text_format
from netopt_ray.networks.readers.table_like import table_like_format
from netopt_ray.networks.readers.unpack import Content, unpack
from netopt_ray.networks.tables.delimited import split_text
from netopt_ray.networks.tables.edge_list import LISTS_OF_ROWS
from netopt_ray.networks.tables.layout import read_table
from netopt_ray.networks.tables.node_table import add_node_values
from netopt_ray.networks.tables.table import Table

# The module in `readers` of each format that is not a table of text.
_TEXT_READERS = {
    "matpower": "matpower",
    **{name: name for name in ("psse", "pandapower", "tntp", "metis", "dimacs", "sif")},
    "neighbours": "neighbours",
    "gml": "gml",
    "graphml": "graphml",
    "gexf": "gexf",
    "pajek": "pajek",
    "matrix-market": "matrix_market",
    "json": "node_link",
}
_BINARY_READERS = ("mat", "npz", "parquet", "xlsx")
# Whoever gives one of these wants the file read as a table.
_TABLE_SETTINGS = ("columns", "header", "skip_rows", "separator", "comment")


class NetworkFile(FileSettings):
    """A network file: edge list, matrix, contact records, power grid, GML, GraphML and more."""

    name: ClassVar[str] = "file"
    file_settings: ClassVar[tuple[str, ...]] = ("path", "node_table", "link_table")

    def build(self, rng: np.random.Generator) -> Network:
        return self.read()

    def read(self) -> Network:
        with _blaming(self.path):
            draft = self._read_draft(unpack(Path(self.path), self.member))
            if (self.since or self.until) and not draft.notes[0].startswith(LISTS_OF_ROWS):
                raise InputError(
                    f"only lists of edges or contacts have times. Leave out {option('since')} and "
                    f"{option('until')}."
                )
        if self.node_table is not None and len(draft.labels):
            with _blaming(self.node_table):
                add_node_values(draft, self._read_node_table(self.node_table), self.decimal)
        with _blaming(self.path):
            if self.label_from is not None:
                _relabel(draft, self.label_from)
            network = draft.finish(
                weighted=self.weighted, directed=self.directed, largest=False, merge=self.merge
            )
        # The table may list links of the components that are dropped.
        if self.link_table is not None:
            network = add_link_table(network, self.link_table, self.encoding, self.decimal)
        return largest_component(network) if self.component == "largest" else network

    def _read_draft(self, content: Content) -> Draft:
        if content.tables:
            return self._read_with(str(content.bundle), content.tables)
        found = binary_format(content)
        is_layout = self.format not in (*_TEXT_READERS, *_BINARY_READERS)
        if found and not is_layout and self.format not in (found, "matpower", "pandapower"):
            raise InputError(f"it is a {found} file, not {self.format}. Leave out `format`.")
        if binary := found or (self.format if self.format in _BINARY_READERS else None):
            return self._read_with(binary, content.data)

        decoded = decode(content.data, self.encoding)
        chosen = self.format or text_format(decoded.text, content.name)
        seeming = None if chosen in _TEXT_READERS else table_like_format(decoded.text, content.name)
        given = [name for name in _TABLE_SETTINGS if getattr(self, name) is not None]
        is_list = seeming == "neighbours" and self.format == "adjacency-list"
        if seeming and not given and (self.format is None or is_list):
            chosen = seeming
        if chosen in _TEXT_READERS:
            if self.columns is not None:
                raise InputError(f"a {chosen} file has no columns. Leave out {option('columns')}.")
            draft = self._read_with(_TEXT_READERS[chosen], decoded.text)
        else:
            settings = self.model_copy(update={"format": chosen})
            draft = read_table(split_text(decoded.text, settings), settings)
            if seeming:
                setting = given[0] if given else "format"
                draft.notes.append(f"it looks like a {seeming} file, which needs no `{setting}`")
        _check_code_page(decoded, draft)
        return draft

    def _read_with(self, module: str, content: bytes | str | Mapping[str, bytes]) -> Draft:
        reader = importlib.import_module(f"netopt_ray.networks.readers.{module}")
        draft: Draft = reader.read(content, self)
        return draft

    def _read_node_table(self, path: str) -> Table:
        content = unpack(Path(path))
        match content.bundle or binary_format(content):
            case None:
                # The network file's separator and titles say nothing about this file's.
                text = decode(content.data, self.encoding).text
                return split_text(text, NetworkFile(path=path, comment=self.comment))
            case "xlsx":
                from netopt_ray.networks.readers.xlsx import load_node_table

                return load_node_table(content.data)
            case "parquet":
                from netopt_ray.networks.readers.parquet import load_table

                return load_table(content.data)
        raise InputError("a node table is a text, Excel or Parquet file.")


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(path)}: {error}") from None


def _check_code_page(decoded: Decoded, draft: Draft) -> None:
    """Accept Windows-1252 as a guess only where the labels make sense in it."""
    if not decoded.guessed:
        return
    odd = next(filter(looks_misdecoded, draft.labels), None)
    if odd is None:
        draft.notes.append(f"text read as {decoded.encoding}")
        return
    raise InputError(
        f"it is not UTF-8, and its code page is not clear: one label reads {readings(odd)}. "
        f"Name the right one with {option('encoding')}."
    )


def _relabel(draft: Draft, name: str) -> None:
    if name not in draft.attributes:
        # Told that there is a `label_from`, readers leave the ids as labels.
        if name == "id":
            return
        hint = printable(suggest(name, ["id", *draft.attributes]))
        raise InputError(
            f"its nodes have no attribute {quoted(name)} for {option('label_from')}. {hint}"
        )
    values = draft.attributes[name]
    labels = [value or old for value, old in zip(values, draft.labels, strict=True)]
    if (repeat := first_repeat(labels)) is not None:
        raise InputError(
            f"two nodes have the {quoted(name)} {quoted(labels[repeat])}, so it cannot name them. "
            f"Choose another {option('label_from')}."
        )
    draft.attributes.setdefault("id", tuple(draft.labels))
    draft.labels = labels
