"""A row per entrant and case: its objective over the repeats, and its place in the case."""

import numpy as np
import pandas as pd

from netopt_ray.analysis.design import Design, numbers
from netopt_ray.analysis.statistics import half_width, tied
from netopt_ray.core.model import Model
from netopt_ray.results.outcome import FAILED, INFEASIBLE, OK, STOPPED

STATUSES = (OK, INFEASIBLE, FAILED, STOPPED)


def describe(values: "pd.Series[float]", groups: "pd.Series[int]") -> pd.DataFrame:
    """Count, mean with its 95% interval, sd, median and range of each group; NaN is skipped."""
    finite = values.where(np.isfinite(values)).groupby(groups)
    table = values.groupby(groups).agg(["count", "median", "min", "max"])
    table["mean"], table["sd"] = finite.mean(), finite.std()
    table.loc[table["min"] == table["max"], "mean"] = table["min"]
    for end, infinity in (("min", -np.inf), ("max", np.inf)):
        table.loc[table[end] == infinity, ["mean", "sd"]] = infinity, np.nan
    width = half_width(table["sd"].to_numpy(), table["count"].to_numpy())
    return table.assign(low=table["mean"] - width, high=table["mean"] + width)


def within_range(table: pd.DataFrame, measure: str, model: Model) -> pd.DataFrame:
    """End the intervals from `describe` at 1, if they are those of a share."""
    if measure.removeprefix("metric.") not in model.shares:
        return table
    return table.assign(high=table["high"].mask((table["high"] > 1) & (table["max"] <= 1), 1.0))


def groups_of(design: Design) -> pd.DataFrame:
    """Indexed by group. `place` counts from 1 within a case, and is NaN without a finished run."""
    runs = design.runs
    group, ok = runs["group"], runs["status"] == OK
    facts = ["case", "problem", "network", "optimizer", "entrant", "role", "paired", "by_target"]
    columns = list(dict.fromkeys([*facts, "selected", *design.keys]))
    table = runs.drop_duplicates("group").set_index("group")[columns].sort_index()
    table = table.join(describe(runs["objective"].where(ok), group))
    for status in STATUSES:
        table[status] = runs["status"].eq(status).groupby(group).sum()
    for name in ("evaluations", "seconds"):
        table[name] = runs[name].where(ok).groupby(group).mean()
    table["bound"] = runs["bound"].groupby(group).mean()
    table["bounded"] = runs["bound"].groupby(group).count()
    excess = describe(runs["minimised"] - design.sign * runs["bound"], group)["mean"]
    table["excess"] = excess
    table["gap"] = (excess / table["bound"].where(table["bound"] > 0)).mask(excess == 0, 0.0)
    table["unoptimized"] = numbers(runs, "metric.unoptimized").where(ok).groupby(group).mean()
    table["copies"] = _copies(runs)
    return table.join(_standing(runs, table.assign(mean=design.sign * table["mean"])))


def _copies(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Whether the repeats are one deterministic computation, and so a single observation.

    A random search that finds the same optimum each time runs to its limit, and is evidence.
    """
    scored = runs[runs["score"].notna()]
    repeated = scored.groupby("group")["group"].transform("size").gt(1)
    fixed = scored["role"].eq("specialist") & ~scored["at_limit"] & repeated
    scored = scored.assign(fixed=(fixed | scored["deterministic"]) & ~scored["own_instance"])
    same = scored.groupby("group")[["objective", "evaluations"]].nunique().le(1).all(axis=1)
    copies = same & scored.groupby("group")["fixed"].all()
    return copies.reindex(runs["group"].unique(), fill_value=False)


def _standing(runs: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """Order by the share of runs without a finite score, then by the mean of the others."""
    scored = runs[runs["score"].notna()]
    # Where instances may differ, only those that every entrant has finished give a fair order.
    entered = scored.groupby("case")["group"].transform("nunique")
    common = scored.groupby(["case", "repeat"])["group"].transform("size") == entered
    scored = scored[common | ~scored["paired"] | ~common.groupby(scored["case"]).transform("any")]
    lost = scored["score"].eq(np.inf)
    table = pd.DataFrame(
        {
            "lost": lost.groupby(scored["group"]).mean(),
            "score": describe(scored["score"].mask(lost), scored["group"])["mean"].fillna(np.inf),
        }
    ).join(groups[["case", "mean"]])
    table = table.sort_values(["case", "lost", "score", "mean"], kind="stable")
    before = table.shift()
    level = table["case"].eq(before["case"]) & table["lost"].eq(before["lost"])
    level &= tied(table["score"].to_numpy(), before["score"].to_numpy())
    table["order"] = table.groupby("case").cumcount() + 1.0
    table["place"] = table["order"].mask(level).ffill()
    return table[["lost", "score", "order", "place"]]
