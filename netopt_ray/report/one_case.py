"""The result of one case, in words."""

import math
from typing import Any

import pandas as pd

from netopt_ray.analysis import comparisons as verdicts
from netopt_ray.analysis.analysis import Analysis
from netopt_ray.analysis.words import compared, digits_apart, listed, number, percent
from netopt_ray.core.wording import counted
from netopt_ray.results.outcome import OK

_UNTESTED = {
    verdicts.EXACT: "both are deterministic here, so there is nothing to test",
    verdicts.UNCONFIRMED: "not tested, as the tuned settings were chosen on these same runs",
    verdicts.EQUAL: "equal in every repeat",
}
Row = dict[Any, Any]


def tell_case(analysis: Analysis, row: Row) -> str:
    groups = analysis.groups[analysis.groups["case"] == row["case"]].sort_values("order")
    names = groups.loc[groups["place"] == 1, "entrant"].tolist()
    value = row["score"] if row["by_target"] else row["mean"]
    measure = analysis.measure
    article = "an" if measure[0] in "aeiou" else "a"
    what = f"a mean {measure}" if row[OK] > 1 else f"{article} {measure}"
    digits = digits_apart(value, [row["baseline_other_mean"], row["next_mean"]])
    result = f"{what} of {number(value, digits)}"
    if row["by_target"]:
        result = f"{number(value)} evaluations to reach the target"
        result += ", on average" if row[OK] > 1 else ""
        if row["lost"]:
            result += f" (it was missed in {percent(row['lost'])} of the runs)"
    if groups["place"].count() == 1:
        parts = [f"{names[0]} is the only optimizer with a result: {result}."]
    else:
        verb = "did best" if len(names) == 1 else "share the first place"
        parts = [f"{listed(names)} {verb}, with {result}."]
    if not row["baseline_is_best"] and pd.notna(row["baseline_name"]):
        basis = _basis(row, "baseline", value, row["baseline_mean"], digits)
        parts.append(f"{_margin(row, digits)}{basis} ({_evidence(row, 'baseline')}).")
    parts += _other_baselines(analysis, row)
    if row["unoptimized"] > 0 and math.isfinite(row["unoptimized"] + row["mean"]):
        parts.append(
            f"It is {compared(row['mean'], row['unoptimized'])} the {number(row['unoptimized'])} "
            f"of {analysis.starting_point} before this optimization."
        )
    if pd.notna(row["next_name"]) and row["next_name"] != row["baseline_name"]:
        basis = _basis(row, "next", value, row["next_other_mean"], digits)
        parts.append(
            f"Next is {row['next_name']} with {number(row['next_mean'], digits)}{basis} "
            f"({_evidence(row, 'next')})."
        )
    if row["baseline_is_best"] and row["challenged"]:
        best = groups.loc[groups["role"] == "baseline", "entrant"].iloc[0]
        parts.append(f"No optimizer beat the best baseline, {best}.")
    risky = groups[(groups["lost"] > row["lost"]) & (groups["score"] < row["score"])]
    if len(risky):
        parts.append(
            f"{listed(risky['entrant'].tolist())} did better on average in the runs that "
            "succeeded, but succeeded less often."
        )
    if pd.notna(row["excess"]):
        parts.append(_gap(analysis, row))
    return " ".join(parts)


def _basis(row: Row, prefix: str, overall: float, in_common: float, digits: int) -> str:
    """A comparison uses the repeats that both have, where the best may have another mean."""
    if not math.isfinite(in_common) or math.isclose(overall, in_common):
        return ""
    repeats = counted(int(row[f"{prefix}_repeats"]), "repeat")
    return f", on the {repeats} that both have, where the best has {number(in_common, digits)}"


def _gap(analysis: Analysis, row: Row) -> str:
    some, proven = "", f"proven {analysis.bound_side} bound"
    if row["bounded"] < row[OK]:
        some = f" in the {counted(row['bounded'], 'repeat')} with a bound"
    if row["excess"] == 0:
        return f"The best result meets a proven bound, so it is optimal{some}."
    gap: str = number(row["excess"]) if pd.isna(row["gap"]) else percent(row["gap"])
    bounds, bound = analysis.ok.loc[analysis.ok["group"] == row["group"], "bound"], row["bound"]
    if math.isclose(bounds.min(), bounds.max()):
        return f"The gap to the {proven} of {number(bound)} is {gap}{some}."
    return f"The {proven}s have a mean of {number(bound)}, and the gap is {gap}{some}."


def _other_baselines(analysis: Analysis, row: Row) -> list[str]:
    """Random search is often the best baseline, while the papers compare with simple rules."""
    tests = analysis.comparisons
    tests = tests[tests["family"].eq(verdicts.BEST) & tests["other"].eq(row["group"])]
    tests = tests.join(analysis.groups[["entrant", "role"]], on="group")
    told = [row["baseline_name"], row["next_name"]]
    tests = tests[tests["role"].eq("baseline") & ~tests["entrant"].isin(told)]
    shares = verdicts.improvement(tests["other_mean"], tests["mean"], tests["sign"])
    side = "below" if row["by_target"] or analysis.sign > 0 else "above"
    margins = [
        f"{percent(share)} {side} {name}"
        for share, name in zip(shares, tests["entrant"], strict=True)
        if share > 0
    ]
    return [f"It is {listed(margins, 5)}."] if margins else []


def _margin(row: Row, digits: int) -> str:
    name, theirs = row["baseline_name"], row["baseline_other_mean"]
    if math.isnan(theirs):
        return f"It has no repeat in common with the best baseline, {name}"
    if math.isinf(theirs) or math.isinf(row["baseline_mean"]):
        lack = "missed the target" if row["by_target"] else "had no finite feasible result"
        return f"The best baseline, {name}, {lack} in some or all runs"
    share: float = row["baseline_improvement"]
    difference: float = theirs - row["baseline_mean"]
    margin: str = number(abs(difference)) if pd.isna(share) else percent(abs(share))
    margin += " below" if difference >= 0 else " above"
    if share <= -1:
        margin = compared(row["baseline_mean"], theirs)
    return f"That is {margin} the {number(theirs, digits)} of the best baseline, {name}"


def _evidence(row: Row, prefix: str) -> str:
    verdict = row[f"{prefix}_verdict"]
    if verdict == verdicts.TOO_FEW:
        needed = number(row[f"{prefix}_needed"])
        return f"too few repeats to tell it from chance: that takes {needed} or more"
    if verdict in _UNTESTED:
        return _UNTESTED[verdict]
    # The next entrant is tested against the best, so the expected verdict is the other one.
    expected = verdicts.BETTER if prefix == "baseline" else verdicts.WORSE
    words = {expected: "a significant difference", verdicts.UNCLEAR: "not a significant difference"}
    return (
        f"{words.get(verdict, 'though the ranks significantly favour the latter')}: "
        f"{row[f'{prefix}_test']} test, Holm-adjusted p = {number(row[f'{prefix}_p_holm'], 2)}"
    )
