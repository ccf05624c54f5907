"""The answer in plain words."""

import math
from typing import Any

import pandas as pd

from netopt_ray.report import comparisons as verdicts
from netopt_ray.report.analysis import Analysis
from netopt_ray.report.statistics import LEVEL
from netopt_ray.report.words import counted, listed, number, percent, settings_text
from netopt_ray.results.outcome import FAILED, INFEASIBLE, OK, STOPPED
from netopt_ray.results.records import FINISHED, RUNNING, Progress

_MOST_CASES_TOLD = 3
_MOST_SEARCHES_TOLD = 4
_UNTESTED = {
    verdicts.TOO_FEW: "too few repeats to tell whether that is chance",
    verdicts.EXACT: "both are deterministic here, so there is nothing to test",
    verdicts.UNCONFIRMED: "not tested, as the tuned settings were chosen on these same runs",
    verdicts.EQUAL: "equal in every repeat",
}
Row = dict[Any, Any]


def cautions(runs: pd.DataFrame, progress: Progress | None) -> list[str]:
    """What is missing from the results."""
    found = []
    if progress and progress.state != FINISHED:
        state = "is still running" if progress.state == RUNNING else "was interrupted"
        found.append(
            f"This sweep is partial: it {state}, with {progress.done:,} of "
            f"{counted(progress.total, 'run')} done. What follows may change."
        )
    if not runs["status"].eq(OK).any():
        found.append("No run has ended with a feasible solution, so there is nothing to compare.")
    for status, meaning in (
        (FAILED, "failed; failed runs are left out of all statistics"),
        (INFEASIBLE, "found no feasible solution; such runs are in no mean, and lose every test"),
        (STOPPED, "did not reach the limit; stopped runs are left out of all statistics"),
    ):
        names = runs.loc[runs["status"] == status, "optimizer"]
        if len(names):
            who = listed(names.value_counts().index.tolist())
            found.append(f"{len(names):,} of {counted(len(runs), 'run')} ({who}) {meaning}.")
    return found


def answer(analysis: Analysis) -> list[str]:
    """Paragraphs on one type of problem."""
    found = _searches(analysis)
    if analysis.runs.empty or analysis.winners.empty:
        return found or ["No feasible result."]
    winners = analysis.winners
    if len(winners) > _MOST_CASES_TOLD:
        found += _overview(analysis)
    else:
        for row in winners.reset_index().to_dict("records"):
            name, text = analysis.case_names[row["case"]], _case(analysis, row)
            found.append(f"With {name}: {text}" if name else text)
    if missing := len(analysis.case_names) - len(winners):
        found.append(f"There is no feasible result in {counted(missing, 'case')}.")
    return found


def ranking_note(analysis: Analysis) -> str:
    ranking = analysis.ranking
    assert ranking is not None
    basis = f"Mean rank over {counted(ranking.blocks, 'independent instance')}; 1 is the best."
    if math.isnan(ranking.p):
        return f"{basis} That is too few for Friedman's test, so no difference is claimed."
    outcome = "The ranks differ" if ranking.p <= LEVEL else "The ranks do not differ significantly"
    return (
        f"{basis} {outcome} (Friedman's test, p = {number(ranking.p, 2)}; "
        f"Kendall's W = {number(ranking.concordance, 2)})."
    )


def _case(analysis: Analysis, row: Row) -> str:
    groups = analysis.groups[analysis.groups["case"] == row["case"]].sort_values("order")
    names = groups.loc[groups["place"] == 1, "entrant"].tolist()
    value = row["score"] if row["by_target"] else row["mean"]
    what = "an objective" if row[OK] == 1 else "a mean objective"
    result = f"{what} of {number(value)}"
    if row["by_target"]:
        result = f"{number(value)} evaluations to reach the target, on average"
        if row["lost"]:
            result += f" (it was missed in {percent(row['lost'])} of the runs)"
    if groups["place"].count() == 1:
        parts = [f"{names[0]} is the only optimizer with a result: {result}."]
    else:
        verb = "did best" if len(names) == 1 else "share the first place"
        parts = [f"{listed(names)} {verb}, with {result}."]
    if row["baseline_is_best"]:
        parts += ["No optimizer beat the baseline."] * int(groups["role"].ne("baseline").any())
    elif pd.notna(row["baseline_name"]):
        parts.append(f"{_margin(row)} ({_evidence(row, 'baseline')}).")
    if row["unoptimized"] > 0 and math.isfinite(row["unoptimized"] + row["mean"]):
        change = 1 - row["mean"] / row["unoptimized"]
        parts.append(
            f"It is {percent(abs(change))} {'below' if change >= 0 else 'above'} the "
            f"{number(row['unoptimized'])} of the same drivers before this optimization."
        )
    if pd.notna(row["next_name"]) and row["next_name"] != row["baseline_name"]:
        parts.append(
            f"Next is {row['next_name']} with {number(row['next_mean'])} "
            f"({_evidence(row, 'next')})."
        )
    risky = groups[(groups["lost"] > row["lost"]) & (groups["score"] < row["score"])]
    if len(risky):
        parts.append(
            f"{listed(risky['entrant'].tolist())} did better on average in the runs that "
            "succeeded, but succeeded less often."
        )
    if row["excess"] == 0:
        parts.append("The best result meets a proven bound, so it is optimal.")
    elif pd.notna(row["excess"]):
        gap = number(row["excess"]) if pd.isna(row["gap"]) else percent(row["gap"])
        parts.append(f"The gap to the proven lower bound of {number(row['bound'])} is {gap}.")
    return " ".join(parts)


def _margin(row: Row) -> str:
    name, theirs = row["baseline_name"], row["baseline_other_mean"]
    if math.isnan(theirs):
        return f"It has no repeat in common with the best baseline, {name}"
    if math.isinf(theirs) or math.isinf(row["baseline_mean"]):
        lack = "missed the target" if row["by_target"] else "had no finite feasible result"
        return f"The best baseline, {name}, {lack} in some or all runs"
    share, difference = row["baseline_improvement"], theirs - row["baseline_mean"]
    margin = number(abs(difference)) if pd.isna(share) else percent(abs(share))
    side = "below" if difference >= 0 else "above"
    return f"That is {margin} {side} the {number(theirs)} of the best baseline, {name}"


def _evidence(row: Row, prefix: str) -> str:
    verdict = row[f"{prefix}_verdict"]
    if verdict in _UNTESTED:
        return _UNTESTED[verdict]
    # The next entrant is tested against the best, so the expected verdict is the other one.
    expected = verdicts.BETTER if prefix == "baseline" else verdicts.WORSE
    words = {expected: "a significant difference", verdicts.UNCLEAR: "not a significant difference"}
    return (
        f"{words.get(verdict, 'though the ranks significantly favour the latter')}: "
        f"{row[f'{prefix}_test']} test, Holm-adjusted p = {number(row[f'{prefix}_p_holm'], 2)}"
    )


def _overview(analysis: Analysis) -> list[str]:
    winners, groups = analysis.winners, analysis.groups
    cases = counted(len(winners), "case")
    if groups["entrant"].nunique() == 1:
        low, high = (
            f"{number(winners.loc[case, 'mean'])} ({analysis.case_names[case]})"
            for case in (winners["mean"].idxmin(), winners["mean"].idxmax())
        )
        only = winners["entrant"].iloc[0]
        found = [f"Over {cases}, the mean objective of {only} runs from {low} to {high}."]
    else:
        first = groups[groups["place"].eq(1) & groups["case"].isin(winners.index)]
        tally = [f"{name} in {count:,}" for name, count in first["entrant"].value_counts().items()]
        text = f"Of {cases}, the best was {listed(tally, 5)}"
        shared = int(winners["sharing"].gt(1).sum())
        text += f"; the first place is shared in {shared:,}." if shared else "."
        if winners["by_target"].any():
            text += " Where there is a target, the best is the one with fewest evaluations to it."
        lead = _tally(winners["next_verdict"], verdicts.WORSE)
        found = [f"{text} The lead over the next optimizer is {lead}." if lead else text]
    ahead = winners[~winners["baseline_is_best"] & winners["baseline_name"].notna()]
    if len(ahead):
        margin = _span(ahead["baseline_improvement"])
        found.append(
            f"The best optimizer is ahead of the best baseline in {counted(len(ahead), 'case')}"
            f"{f', by {margin}' if margin else ''}. "
            f"That is {_tally(ahead['baseline_verdict'], verdicts.BETTER)}."
        )
    if (held := int(winners["baseline_is_best"].sum())) and groups["role"].ne("baseline").any():
        found.append(f"No optimizer beat the baseline in {counted(held, 'case')}.")
    if gain := _span(verdicts.improvement(winners["mean"], winners["unoptimized"])):
        found.append(f"The best improves on the same drivers before this optimization by {gain}.")
    if known := int(winners["excess"].notna().sum()):
        met, gap = int(winners["excess"].eq(0).sum()), _span(winners["gap"][winners["gap"] > 0])
        found.append(
            f"A lower bound is proven in {counted(known, 'case')}."
            + (f" The best result meets it, and so is optimal, in {met:,}." if met else "")
            + (f" The gap that remains is {gap}." if gap else "")
        )
    return found


def _tally(found: "pd.Series[Any]", expected: str) -> str:
    words = {
        expected: "significant in {}",
        verdicts.UNCLEAR: "not significant in {}",
        verdicts.TOO_FEW: "undecided in {} (too few repeats)",
        verdicts.EXACT: "exact in {} (both are deterministic)",
        verdicts.UNCONFIRMED: "untested in {} (tuned on the same runs)",
        verdicts.EQUAL: "nil in {}",
    }
    return listed(
        [
            words.get(str(verdict), "contradicted by the ranks in {}").format(counted(n, "case"))
            for verdict, n in found.value_counts().items()
        ],
        most=7,
    )


def _span(shares: "pd.Series[float]") -> str:
    low, high = percent(shares.min()), percent(shares.max())
    return low if low == high else f"{low} to {high}"


def _searches(analysis: Analysis) -> list[str]:
    if analysis.samples.empty:
        return []
    found = []
    studies = analysis.trials.groupby("search.study")
    for study, trials in list(studies)[:_MOST_SEARCHES_TOLD]:
        which = f"Search {study}" if len(studies) > 1 else "The search"
        text = f"{which} tried {counted(len(trials), 'sample')} of {trials['optimizer'].iloc[0]}"
        won = trials[trials["search.winner"].eq(True)].to_dict("records")
        if won:
            chosen = settings_text(won[0], analysis.tuned) or "the only one"
            found.append(f"{text} and chose {chosen}, which scored {number(won[0]['score'])}.")
        else:
            found.append(f"{text} and has no winner so far.")
    if len(studies) > _MOST_SEARCHES_TOLD:
        found.append(f"The table of samples has all {len(studies):,} searches.")
    if len(analysis.runs) and analysis.runs["selected"].any():
        found.append(
            "A winner's own score flatters it. Set `confirm` in the search to judge it on fresh "
            "seeds."
        )
    elif analysis.trials["search.winner"].eq(True).any():
        found[-1] += " What follows rests on the fresh seeds alone."
    return found
