"""The settings that say how a network file is read."""

import codecs
import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, field_validator, model_validator

from netopt_ray.core.errors import SettingError
from netopt_ray.core.settings import Label, Switch
from netopt_ray.networks.draft import Merge
from netopt_ray.networks.source import NetworkSource

Format = Literal[
    "edge-list",
    "adjacency-matrix",
    "adjacency-list",
    "matpower",
    "psse",
    "pandapower",
    "tntp",
    "metis",
    "dimacs",
    "sif",
    "gml",
    "graphml",
    "gexf",
    "pajek",
    "matrix-market",
    "json",
    "mat",
    "npz",
    "parquet",
    "xlsx",
]
# A name, or a position from 1.
Column = StrictInt | str


def option(setting: str, example: str = "") -> str:
    """Name a setting in a message, as a sweep file and the command line spell it."""
    flag = "--" + setting.replace("_", "-")
    if not example:
        return f"`{setting}` ({flag})"
    return f"`{setting}: {example}` ({flag} {example.strip('[]').replace(', ', ',')})"


class FileSettings(NetworkSource):
    """Whatever is left out is found from the file itself."""

    path: Annotated[Label, Field(min_length=1, description="The network file, or PyPSA's folder.")]
    format: Format | None = Field(
        None, description="The file's format; by default found from its content and name."
    )
    columns: list[Column] | None = Field(
        None,
        description="The two columns that hold an edge's ends, and optionally a third with its "
        "weight: names, or positions from 1.",
    )
    directed: bool = Field(False, description="Keep the directions of the edges.")
    weighted: bool = Field(False, description="Keep the weights of the edges.")
    component: Literal["all", "largest"] = Field(
        "all", description="Keep all connected components, or only the largest."
    )
    weight_from: Column | None = Field(
        None, description="The column or edge attribute that holds the weights."
    )
    merge: Merge | None = Field(
        None,
        description="How the weights of repeated edges combine; by default repeats add up, and "
        "an undirected edge takes the larger of its two directions.",
    )
    keep_inactive: Switch = Field(
        None, description="Keep the rows of a table that it marks as out of service."
    )
    since: Label | None = Field(
        None, description="Keep only the rows from this time on: a number, or 2024-03-01 14:30."
    )
    until: Label | None = Field(None, description="Keep only the rows before this time.")
    time_from: Column | None = Field(None, description="The column that holds the times.")
    label_from: Label | None = Field(
        None, description="The node attribute that names the nodes, or `id` for the file's ids."
    )
    node_table: Annotated[Label, Field(min_length=1)] | None = Field(
        None, description="A table of per-node values, with a header and a column of node labels."
    )
    link_table: Annotated[Label, Field(min_length=1)] | None = Field(
        None, description="A table of per-link values, with the columns `source` and `target`."
    )
    header: bool | None = Field(None, description="Whether a table's first row names its columns.")
    skip_rows: int | None = Field(
        None, ge=0, description="The number of lines or rows above a table to pass over."
    )
    separator: str | None = Field(
        None, min_length=1, description="What stands between columns: a character, tab or space."
    )
    comment: str | None = Field(
        None, min_length=1, description="What starts a comment line in a table, or none."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark of a table's numbers."
    )
    encoding: str | None = Field(
        None, description="The encoding of a text file that does not mark it, such as cp1251."
    )
    sheet: Label | None = Field(None, description="The sheet of a workbook, by name.")
    variable: Label | None = Field(None, description="The array in a .mat or .npz file, by name.")
    member: Label | None = Field(None, description="The file in a zip or tar archive, by name.")

    @field_validator("columns", mode="before")
    @classmethod
    def _split_columns(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        parts = [part.strip() for part in value.split(",")]
        return [int(part) if part.isdecimal() else part for part in parts]

    @field_validator("since", "until", mode="before")
    @classmethod
    def _date_as_text(cls, value: object) -> object:
        return value.isoformat() if isinstance(value, datetime.date) else value

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "".encode(codecs.lookup(name).name)
            except (LookupError, ValueError):
                raise ValueError(f"there is no text encoding '{name}'. Try cp1252.") from None
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (columns := self.columns) is not None:
            if len(columns) not in (2, 3) or len(set(columns)) < len(columns):
                raise SettingError(
                    "columns",
                    "name two different columns for the ends, and at most a third for the weight.",
                )
            if self.format in ("adjacency-matrix", "adjacency-list"):
                raise SettingError("columns", f"an {self.format} has no columns of ends.")
            if len(columns) == 3 and self.weight_from is not None:
                raise SettingError("weight_from", "`columns` names the weights already.")
        single = [("weight_from", self.weight_from), ("time_from", self.time_from)]
        for setting, column in [*(("columns", column) for column in columns or []), *single]:
            if isinstance(column, int) and column < 1:
                raise SettingError(setting, "positions count from 1.")
        for setting in "weight_from", "merge":
            if getattr(self, setting) is not None and not self.weighted:
                raise SettingError(setting, "this needs `weighted: true` (--weighted).")
        return self
