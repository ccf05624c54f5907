"""How a plan did under stress, in words. `rows` are its entrant's, from `stress_summary`."""

import numpy as np
import pandas as pd

from netopt_ray.analysis.analysis import Analysis
from netopt_ray.analysis.statistics import tied
from netopt_ray.analysis.words import listed, number
from netopt_ray.core.wording import counted


def stress_results(rows: pd.DataFrame, baseline: str | None) -> str:
    """It says who is ahead, and not that a plan holds: both may do far worse than planned."""
    if rows.empty:
        return ""
    has_rival = rows["baseline"].notna() & (baseline is not None)
    results = [
        f"{number(row['mean'], 3)} {row['condition']}"
        + (f" ({baseline}: {number(row['baseline'], 3)})" if compared else "")
        for row, compared in zip(rows.to_dict("records"), has_rival, strict=True)
    ]
    opening = f"{_standing(rows, str(baseline))}: " if has_rival.all() else "Under stress, "
    repeats, planned = int(rows["repeats"].iloc[0]), number(rows["planned"].iloc[0], 3)
    subject = f"the mean of {planned} over {repeats} repeats" if repeats > 1 else f"its {planned}"
    return f"{opening}{subject} becomes {listed(results, len(results))}."


def _standing(rows: pd.DataFrame, baseline: str) -> str:
    mine, theirs = (rows[name].to_numpy(np.float64) for name in ("mean", "baseline"))
    level = tied(mine, theirs)
    if behind := int((rows["behind"] & ~level).sum()):
        tests = f"in {behind} of {counted(len(rows), 'stress test')}"
        return f"It is behind {baseline} {tests if behind < len(rows) else 'under stress'}"
    if level.any():
        return f"It is {'' if level.all() else 'ahead of or '}level with {baseline} under stress"
    verb = "stays" if rows["ahead_as_planned"].all() else "is"
    return f"It {verb} ahead of {baseline} under stress"


def warning(analysis: Analysis, case: int, rows: pd.DataFrame, others: pd.DataFrame) -> str:
    """For a plan that wins its objective and loses under stress. `others` are the case's rows."""
    lost, groups = rows[rows["misleads"]], analysis.groups
    where, baseline = analysis.case_names[case], groups.loc[analysis.baselines[case]]
    losses = [
        f"{row['condition']} ({number(row['mean'], 3)} against {number(row['baseline'], 3)})"
        for row in lost.to_dict("records")
    ]
    text = f"This plan does not hold{f' ({where})' if where else ''}. "
    text += f"It beats {baseline['entrant']} on the objective, but does worse "
    text += f"{listed(losses, len(losses))}."
    # One whose tests failed, or are yet to run, has not passed them.
    passed = (others["baseline"].notna() & ~others["loses"]).groupby(others["group"]).sum()
    safe = groups[groups.index.isin(passed.index[passed >= len(rows)])]
    safe = safe[analysis.sign * safe["mean"] < analysis.sign * baseline["mean"]].sort_values(
        "order"
    )
    if len(safe):
        text += f" That of {safe['entrant'].iloc[0]} beats it too, and loses no test."
    return " ".join([text, *filter(None, lost["cure"].unique())])
