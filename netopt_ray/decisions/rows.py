"""Plans and costs as tables, with the columns of `solutions.parquet`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netopt_ray.core.errors import InputError
from netopt_ray.core.formulas import unguarded
from netopt_ray.core.solution import KEYS, LINK_NUMBER, NUMBERED
from netopt_ray.core.text import quoted

if TYPE_CHECKING:
    from netopt_ray.networks.typed_table import TypedTable

_TABLE_NAME = re.compile(r"(?is).+\.(csv|tsv|txt|xlsx|parquet)(\.(gz|bz2|xz|zip))?")
_ITEM_HEADERS = (["node"], ["source", "target"], ["from", "to"], [LINK_NUMBER])
_ITEMS = f"a column `node`, or `source` and `target`, or `{LINK_NUMBER}`"
PLAN_FORM = f"A plan has {_ITEMS}, or `step`, and its amounts in `value`"
SEVERAL_RUNS = "these rows are of several runs. Select one `run_id`."
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"0", "0.0", "false", "no", "n"}


@dataclass(frozen=True)
class Rows:
    """An empty cell is None."""

    columns: dict[str, list[Any]]
    # For messages: the words before a row's number, as in "plan.csv, line", and those numbers.
    where: str = ""
    lines: list[int] | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def place(self, row: int) -> str:
        """The start of a message about a row."""
        return f"{self.where} {self.lines[row]}: " if self.lines else ""

    def filled(self, name: str) -> list[Any] | None:
        """A column that has no empty cell."""
        cells = self.columns.get(name)
        return None if cells is None or None in cells else cells

    def at(self, rows: list[int]) -> "Rows":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return Rows(columns, self.where, self.lines and [self.lines[row] for row in rows])

    def of_kind(self, kind: str) -> "Rows":
        """A row that names no kind is of any."""
        kinds = self.columns.get("kind", [])
        own = [row for row, found in enumerate(kinds) if found in (kind, None)]
        if kinds and not own:
            raise InputError(
                f"its rows are of the kind {quoted(kinds[0])}, and this problem takes '{kind}'."
            )
        return self if len(own) == len(kinds) else self.at(own)

    def by_step(self) -> "Rows":
        """In the order of the column `step`, if there is one."""
        steps = self.filled("step")
        return self if steps is None else self.at(sorted(range(len(self)), key=steps.__getitem__))

    def values(self) -> dict[Any, float]:
        """By all the columns that say what each row is about: node, link, step and so on."""
        keys = [
            map(int, cells) if name in NUMBERED else cells
            for name in KEYS
            if (cells := self.filled(name)) is not None
        ]
        if not keys:
            raise InputError("every row needs its node, its link or its step.")
        flat = keys[0] if len(keys) == 1 else zip(*keys, strict=True)
        return dict(zip(flat, self.columns["value"], strict=True))


def names_a_table(setting: object) -> bool:
    """Any other text in `exclude`, `keep` or `cost` is the name of an attribute."""
    return isinstance(setting, str) and bool(_TABLE_NAME.fullmatch(setting))


def read_plan(path: Path, kind: str) -> Rows:
    """As `netopt solve --out` writes it. `kind` is optional, as is `value` for a list of items."""
    from netopt_ray.networks.typed_table import read_typed_table

    lacking = f"its first row names no such columns, nor does one below it. {PLAN_FORM}."
    table = read_typed_table(path, (*_ITEM_HEADERS, ["step"]), lacking, "the plan")
    if not len(table):
        raise InputError(f"{path}: it has no rows below its header.")
    keys = _keys(table, ("kind", "node", "run_id", *NUMBERED))
    if "run_id" in keys and len(set(table.texts("run_id"))) > 1:
        raise InputError(f"{path}: {SEVERAL_RUNS}")
    if value := next((name for name in ("value", kind) if name in table), None):
        return _rows(table, keys, table.numbers(value).tolist())
    _check_all_are_chosen(table, keys)
    return _rows(table, keys, None)


def read_costs(path: Path, text: str | None = None) -> Rows:
    """The costs become the column `value`. `text` is the file's, if it has been read."""
    from netopt_ray.networks.typed_table import parse_typed_table, read_typed_table

    lacking = f"its header must name the column `cost`, and {_ITEMS}."
    headers = [[*names, "cost"] for names in (*_ITEM_HEADERS, ["id"], ["name"], ["label"])]
    if text is None:
        table = read_typed_table(path, headers, lacking, "the costs")
    else:
        table = parse_typed_table(text, str(path), headers, lacking)
    if not (keys := _keys(table, ("node", LINK_NUMBER))):
        named = next(name for name in ("id", "name", "label") if name in table)
        keys = {"node": table.position(named)}
    return _rows(table, keys, table.numbers("cost").tolist())


def _keys(table: "TypedTable", names: tuple[str, ...]) -> dict[str, int]:
    """The positions of the columns that say what a row is about: these, and a link's ends."""
    keys = {name: table.position(name) for name in names if name in table}
    if "source" in table and "target" in table:
        keys["source"], keys["target"] = table.position("source"), table.position("target")
    elif "node" not in table and (ends := table.ends()):
        keys["source"], keys["target"] = ends
    return keys


def _rows(table: "TypedTable", keys: dict[str, int], values: list[float] | None) -> Rows:
    columns = {name: _cells(table, at, name in NUMBERED) for name, at in keys.items()}
    lines, first_line = table.lines, dict[Any, int]()
    for row, key in enumerate(zip(*columns.values(), strict=True)):
        if first_line.setdefault(key, lines[row]) != lines[row]:
            raise InputError(
                f"{table.place(row)}: this repeats line {first_line[key]}. Keep one of the two."
            )
    if values is not None:
        columns["value"] = values
    return Rows(columns, table.place(0).rpartition(" ")[0] if lines else "", lines)


def _cells(table: "TypedTable", column: int, is_number: bool) -> list[Any]:
    if not is_number:
        return [unguarded(cell) or None for cell in table.texts(column)]
    numbers = table.numbers(column, whole=True, blanks=True).tolist()
    return [int(number) if number == number else None for number in numbers]


def _check_all_are_chosen(table: "TypedTable", keys: dict[str, int]) -> None:
    """Refuse a list with a column that may say which of its items are meant."""
    for column, name in enumerate(table.names):
        if not name or column in keys.values():
            continue
        cells = [cell.lower() for cell in table.texts(column)]
        refusals = [row for row, cell in enumerate(cells) if cell not in _YES]
        if refusals and any(cells) and set(cells) <= {*_YES, *_NO, ""}:
            raise InputError(
                f"{table.place(refusals[0])}: the column {quoted(name)} may say that this one is "
                "not meant. Name it `value` and fill it with 1 and 0, or remove it."
            )
