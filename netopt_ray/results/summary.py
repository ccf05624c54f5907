"""What a sweep varied, found from its table of runs, and the mean of each combination."""

import numpy as np
import pandas as pd

from netopt_ray.results.outcome import FAILED, INFEASIBLE, OK, STOPPED
from netopt_ray.sweep.runs import MAXIMISE

_PARTS = ("problem", "network", "optimizer")


def signs(runs: pd.DataFrame) -> "pd.Series[int]":
    """-1 for each run that maximises, else 1: its objective times this is better if lower."""
    return 1 - 2 * runs.reindex(columns=[MAXIMISE])[MAXIMISE].notna().astype(int)


def swept_columns(runs: pd.DataFrame) -> list[str]:
    """The fewest columns that tell a sweep's combinations apart, the optimizer's last.

    `optimizer` is always among them. A setting that only follows from others, such as a default
    that depends on a swept value, is left out.
    """
    settings = [c for c in runs if str(c).partition(".")[0] in (*_PARTS, "stop")]
    cells = runs[settings].drop_duplicates()
    chosen = [
        part for part in _PARTS if part == "optimizer" or cells[part].nunique(dropna=False) > 1
    ]
    # The sweep's own stop goes before a problem's settings, since a first stage inherits it.
    for part in ("network", "stop", "problem", "optimizer"):
        for column in (str(c) for c in settings if str(c).startswith(f"{part}.")):
            if len(cells.drop_duplicates([*chosen, column])) > len(cells.drop_duplicates(chosen)):
                chosen.append(column)
    for column in [c for c in chosen if "." in c]:
        others = [c for c in chosen if c != column]
        if len(cells.drop_duplicates(others)) == len(cells):
            chosen = others
    order = ("problem", "network", "stop", "optimizer")
    return sorted(chosen, key=lambda column: order.index(column.partition(".")[0]))


def tuned_columns(runs: pd.DataFrame, besides: list[str]) -> list[str]:
    """The settings that differ between the samples of a search."""
    settings = [c for c in map(str, runs) if c.partition(".")[0] in (*_PARTS, "stop")]
    varies = runs.groupby("search.study")[settings].nunique().gt(1).any()
    return [column for column in settings if varies[column] and column not in besides]


def summarize(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row per value of `keys`: the objective over its `ok` runs, and how many ended otherwise."""
    ok, sign = runs["status"] == OK, signs(runs)
    table = runs[keys].assign(
        objective=runs["objective"].where(ok),
        minimised=sign * runs["objective"].where(ok),
        sign=sign,
        seconds=runs["seconds"].where(ok),
        evaluations=runs["evaluations"].where(ok),
        unbounded=ok & np.isposinf(sign * runs["objective"]),
        **{status: runs["status"] == status for status in (OK, INFEASIBLE, FAILED, STOPPED)},
    )
    summary = table.groupby(keys, sort=False, dropna=False).agg(
        mean=("objective", "mean"),
        sd=("objective", "std"),
        best=("minimised", "min"),
        sign=("sign", "first"),
        evaluations=("evaluations", "mean"),
        seconds=("seconds", "mean"),
        unbounded=("unbounded", "any"),
        **{status: (status, "sum") for status in (OK, INFEASIBLE, FAILED, STOPPED)},
    )
    sign = summary.pop("sign")
    summary["best"] *= sign
    summary["mean"] = summary["mean"].mask(summary.pop("unbounded"), sign * np.inf)
    return summary.reset_index()
