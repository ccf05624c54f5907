"""Numbers as tables spell them: 0.5, 0,5, 1.234,5 or 1,234.5."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from netopt_ray.core.arrays import Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.networks.file_settings import option

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_GROUPS = r"[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_WITH_POINT = re.compile(
    rf"[-+−]?(?:(?:[0-9]+|{_GROUPS % '[, ’]'})(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
)
_WITH_COMMA = re.compile(rf"[-+−]?(?:[0-9]+|{_GROUPS % '[. ’]'})(?:,[0-9]+)?{_EXPONENT}")
_NEEDS_CARE = re.compile("[, ’−]")
_FROM_POINT = str.maketrans({",": None, " ": None, "’": None, "−": "-"})
_FROM_COMMA = str.maketrans({",": ".", ".": None, " ": None, "’": None, "−": "-"})
_SET_DECIMAL = f"Set {option('decimal', 'comma')} or `decimal: point`."


def is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _WITH_COMMA.fullmatch(cell))


def respell(
    cells: list[str],
    decimal: str | None,
    separator: str | None,
    place: Callable[[int], str],
    cure: str = _SET_DECIMAL,
) -> list[str]:
    """Give the numbers among `cells` a decimal point and no thousands marks.

    "1,234" means what the other cells show a comma to mean. Failing that, it has a decimal comma
    between semicolons, and is refused elsewhere. Between semicolons it is "1.234" that is refused.
    """
    if decimal != "comma" and not _NEEDS_CARE.search(joined := "".join(cells)):
        is_plain = decimal == "point" or separator != ";" or "." not in joined
        if is_plain or any(
            _WITH_POINT.fullmatch(c) and not _WITH_COMMA.fullmatch(c) for c in cells
        ):
            return cells
    distinct = dict.fromkeys(cells)
    point = {cell: cell.translate(_FROM_POINT) for cell in distinct if _WITH_POINT.fullmatch(cell)}
    comma = {cell: cell.translate(_FROM_COMMA) for cell in distinct if _WITH_COMMA.fullmatch(cell)}
    shows_point, shows_comma = bool(point.keys() - comma), bool(comma.keys() - point)
    if decimal is None and shows_point != shows_comma:
        decimal = "point" if shows_point else "comma"
    if decimal is None:
        doubtful = [cell for cell in point if comma.get(cell, point[cell]) != point[cell]]
        if separator == ";" and not shows_point and not any("." in cell for cell in doubtful):
            decimal = "comma"
        elif doubtful:
            cell = doubtful[0]
            raise InputError(
                f"{place(cells.index(cell))}: {quoted(cell)} may mean {point[cell]} or "
                f"{comma[cell]}. {cure}"
            )
    plain = {**point, **comma} if decimal == "comma" else {**comma, **point}
    return [plain.get(cell, cell) for cell in cells]


def to_floats(cells: Sequence[str | None]) -> Floats:
    """Return NaN for whatever is no number."""
    return np.fromiter(map(to_float, cells), np.float64, len(cells))


def to_float(cell: str | None) -> float:
    # Python alone takes 1_000 for a number.
    if cell is None or "_" in cell:
        return np.nan
    try:
        return float(cell)
    except ValueError:
        return np.nan
