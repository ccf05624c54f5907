"""Keeping a spreadsheet from running a label as a formula."""

import re

# A signed number is harmless.
_FORMULA = re.compile(r"(?![-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?\Z)[=+\-@\t\r]")


def guarded(cell: object) -> object:
    """Text that would be taken for a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell
