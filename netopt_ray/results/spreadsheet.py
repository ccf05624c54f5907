"""Tables as CSV that spreadsheets open safely."""

import pandas as pd

from netopt_ray.core.formulas import guarded
from netopt_ray.core.solution import NUMBERED


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Text that would be taken for a formula gets a leading apostrophe, and stays text."""
    safe = table.copy()
    for name in table.columns:
        column = table[name]
        if pd.api.types.is_numeric_dtype(column):
            continue
        # A large plan repeats few labels, and seldom has one to guard.
        cells = column.unique() if pd.api.types.is_string_dtype(column) else column
        if any(guarded(cell) is not cell for cell in cells):
            safe[name] = column.map(guarded)
    text = safe.rename(columns=guarded).to_csv(index=False, lineterminator="\n")
    # Without the mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def plan_bytes(solution: pd.DataFrame) -> bytes:
    """One run's rows of `solutions.parquet`, in the form that `netopt score` reads."""
    table = solution.dropna(axis=1, how="all")
    return csv_bytes(table.astype({name: "Int64" for name in NUMBERED if name in table}))
