"""Reading a plan from a table, as `netopt solve --out` writes it or as a person would."""

from pathlib import Path
from typing import Any

import pandas as pd

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.networks.typed_table import TypedTable, read_typed_table
from netopt_ray.results.spreadsheet import unguarded

# The column for the labels of the nodes whose value is 0, so that `node` counts the chosen ones.
UNCHOSEN = "unchosen"
_LABELS, _NUMBERED = ("kind", "node", "source", "target", "run_id"), ("step", "branch")
_HEADERS = (["node"], ["source", "target"], ["step"], ["branch"])
_FORM = (
    "A plan has a column `node`, or `source` and `target`, or `step`, or `branch`, and its "
    "amounts in `value`"
)
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"0", "0.0", "false", "no", "n"}


def read_plan(path: Path, kind: str) -> pd.DataFrame:
    """Rows as in `solutions.parquet`. The column `kind` is optional, as is `value` for nodes."""
    lacking = f"its first row names no such columns, nor does one below it. {_FORM}."
    table = read_typed_table(path, _HEADERS, lacking, "the plan")
    value = next((name for name in ("value", kind) if name in table), None)
    if value is None and "node" not in table:
        raise InputError(f"{path}: it has no column `value`. {_FORM}.")
    if not len(table):
        raise InputError(f"{path}: it has no rows below its header.")
    rows = pd.DataFrame(_keys(table, kind))
    if (repeats := rows.duplicated().to_numpy()).any():
        row = int(repeats.argmax())
        first = int(rows[: row + 1].duplicated(keep="last").to_numpy().argmax())
        raise InputError(
            f"{table.place(row)}: this repeats line {table.lines[first]}. Keep one of the two."
        )
    if not rows["kind"].eq(kind).any():
        found = quoted(rows["kind"].iloc[0])
        raise InputError(
            f"{path}: its rows are of the kind {found}, and this problem takes '{kind}'."
        )
    if value is None:
        _check_all_are_chosen(table)
        return rows
    rows["value"] = table.numbers(value)
    if "node" in rows and (is_zero := rows["value"].eq(0)).any():
        rows[UNCHOSEN], rows["node"] = rows["node"].where(is_zero), rows["node"].mask(is_zero)
    return rows


def _keys(table: TypedTable, kind: str) -> dict[str, Any]:
    """The columns that say what a row is about."""
    columns = {name: table.position(name) for name in _LABELS if name in table}
    if "branch" in table and (ends := table.ends()):
        columns["source"], columns["target"] = ends
    elif not {"source", "target"} <= columns.keys():
        # Alone, such a column says something else, such as where a figure comes from.
        columns = {name: at for name, at in columns.items() if name not in ("source", "target")}
    keys: dict[str, Any] = {
        name: [unguarded(cell) or None for cell in table.texts(at)] for name, at in columns.items()
    }
    keys["kind"] = [found or kind for found in keys.get("kind", [None] * len(table))]
    for name in filter(table.__contains__, _NUMBERED):
        keys[name] = table.numbers(name, whole=True, blanks=True)
    return keys


def _check_all_are_chosen(table: TypedTable) -> None:
    """Refuse a list of nodes whose only other column may say which of them are meant."""
    others = [at for at, name in enumerate(table.names) if name and at != table.position("node")]
    if len(others) != 1:
        return
    cells = [cell.lower() for cell in table.texts(others[0])]
    refusals = [row for row, cell in enumerate(cells) if cell not in _YES]
    if refusals and any(cells) and set(cells) <= {*_YES, *_NO, ""}:
        raise InputError(
            f"{table.place(refusals[0])}: the column {quoted(table.names[others[0]])} may say "
            "that this node is not chosen. Name it `value` and fill it with 1 and 0, or remove it."
        )
