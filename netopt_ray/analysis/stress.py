"""How each entrant's plans did under stress, beside the baseline's."""

import numpy as np
import pandas as pd

from netopt_ray.analysis.analysis import Analysis
from netopt_ray.results.outcome import OK

# A plan loses a test if it is worse than the baseline by more than this share, since both are
# estimates from samples.
LOSING_MARGIN = 0.05
# The group of plans that are judged in another case than their own.
GUEST = -1


def stress_summary(
    analysis: Analysis, stress: pd.DataFrame, runs: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row per group and test, with its `mean`, and the `baseline`'s over the same repeats.

    `behind` marks a group that is worse than the baseline there, `loses` one that is clearly so,
    and `misleads` one that loses though it is `ahead_as_planned`. `runs` are by default all the
    feasible ones.
    """
    runs = analysis.ok if runs is None else runs
    runs = runs[["run_id", "group", "case", "repeat", "objective"]]
    scored = stress.loc[stress["status"] == OK, ["run_id", "stress", "condition", "cure"]]
    rows = runs.merge(scored.assign(value=stress["objective"]), on="run_id")
    keys = ["case", "repeat", "stress"]
    theirs = rows[rows["group"].isin(analysis.baselines)]
    theirs = theirs[keys].assign(
        baseline_value=theirs["value"], baseline_objective=theirs["objective"]
    )
    rows = (
        rows.merge(theirs, "left", on=keys)
        if len(theirs)
        else rows.assign(baseline_value=np.nan, baseline_objective=np.nan)
    )
    paired = rows["baseline_value"].notna()
    rows = rows[paired | ~paired.groupby([rows["group"], rows["stress"]]).transform("any")]
    table = rows.groupby(["group", "stress"], sort=False).agg(
        case=("case", "first"),
        condition=("condition", "first"),
        cure=("cure", "first"),
        repeats=("value", "size"),
        planned=("objective", "mean"),
        mean=("value", "mean"),
        baseline_planned=("baseline_objective", "mean"),
        baseline=("baseline_value", "mean"),
    )
    sign, margin = analysis.sign, LOSING_MARGIN * table["baseline"].abs()
    table["behind"] = sign * table["mean"] > sign * table["baseline"]
    table["loses"] = sign * table["mean"] > sign * table["baseline"] + margin
    table["ahead_as_planned"] = sign * table["planned"] < sign * table["baseline_planned"]
    table["misleads"] = table["loses"] & table["ahead_as_planned"]
    return table.reset_index()
