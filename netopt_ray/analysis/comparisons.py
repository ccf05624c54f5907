"""Tests between the entrants of each case, and ranks over all cases."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from netopt_ray.analysis import statistics
from netopt_ray.analysis.design import Design, ids
from netopt_ray.analysis.groups import describe
from netopt_ray.analysis.statistics import LEVEL, tied
from netopt_ray.core.arrays import Bools, Floats

BASELINE, BEST = "baseline", "best"
BETTER, WORSE, EQUAL = "better", "worse", "equal"
UNCLEAR, TOO_FEW = "not significant", "too few repeats"
EXACT, UNCONFIRMED = "deterministic", "not confirmed"
_FEWEST_BLOCKS = 6


def leaders(groups: pd.DataFrame) -> "pd.Series[int]":
    """The first of these groups in each case, by case."""
    ranked = groups[groups["order"].notna()].sort_values("order").drop_duplicates("case")
    return pd.Series(ranked.index, index=ranked["case"].to_numpy()).sort_index()


def compare(design: Design, groups: pd.DataFrame) -> pd.DataFrame:
    """Two families of tests in each case: all against the best baseline, and against the best.

    The best is picked after the fact, so its family is corrected as if it held every pair.
    """
    entered = groups[groups["order"].notna()]
    count = entered.groupby("case")["case"].transform("size")
    families = [
        (BASELINE, leaders(entered[entered["role"] == "baseline"]), count - 1),
        (BEST, leaders(entered), count * (count - 1) // 2),
    ]
    pairs = pd.concat(
        entered[["case"]].assign(family=name, other=entered["case"].map(against), size=size)
        for name, against, size in families
    )
    pairs = pairs.rename_axis("group").reset_index().dropna().astype({"other": int})
    pairs = pairs[pairs["group"] != pairs["other"]].reset_index(drop=True)

    runs = design.runs
    scores = np.full((len(groups), runs["repeat"].nunique()), np.nan)
    scores[runs["group"], pd.factorize(runs["repeat"])[0]] = runs["score"]
    mine, theirs = (groups.loc[pairs[side]].reset_index() for side in ("group", "other"))
    first, second = scores[pairs["group"]], scores[pairs["other"]]
    paired = mine["paired"].to_numpy()
    unmatched = paired[:, None] & (np.isnan(first) | np.isnan(second))
    first[unmatched] = second[unmatched] = np.nan
    pairs["mean"], pairs["other_mean"] = _means(first), _means(second)

    # Copies are one known value, which each repeat of the other entrant is set against.
    exact = (mine["copies"] & theirs["copies"]).to_numpy()
    fixed, other_fixed = (side["copies"].to_numpy() & (exact | ~paired) for side in (mine, theirs))
    first[fixed] = pairs["mean"].to_numpy()[fixed, None]
    second[other_fixed] = pairs["other_mean"].to_numpy()[other_fixed, None]
    first[exact, 1:] = np.nan
    signed = paired | fixed | other_fixed
    found = np.empty((3, len(pairs)))
    found[:, signed] = statistics.signed_rank(first[signed], second[signed])
    found[:, ~signed] = statistics.rank_sum(first[~signed], second[~signed])
    p, least_p, effect = found

    both = ~np.isnan(first) & ~np.isnan(second)
    sizes = np.minimum((~np.isnan(first)).sum(axis=1), (~np.isnan(second)).sum(axis=1))
    pairs["repeats"] = np.where(signed, both.sum(axis=1), sizes)
    level = tied(first, second)
    for name, cells in (("wins", first < second), ("losses", first > second)):
        pairs[name] = np.where(signed, (cells & ~level).sum(axis=1), np.nan)
    selected = (mine["selected"] | theirs["selected"]).to_numpy()
    untested = exact | selected | (least_p > LEVEL)
    family, size = np.asarray(ids(pairs, ["case", "family"]), np.int64), pairs["size"].to_numpy()
    adjusted = statistics.holm(np.where(untested, 1.0, p), family, size)
    same = (pairs["repeats"] > 0) & np.where(
        signed, (level == both).all(axis=1), _flat(first, second)
    )
    significant = adjusted <= LEVEL
    # From scores back to objectives. Evaluations to a target are better if fewer in any problem.
    pairs["sign"] = np.where(mine["by_target"], 1, design.sign)
    pairs[["mean", "other_mean"]] = pairs[["mean", "other_mean"]].mul(pairs["sign"], axis=0)
    return pairs.assign(
        test=np.select(
            [untested, paired, signed], ["", "signed-rank", "one-sample signed-rank"], "rank-sum"
        ),
        p=np.where(untested, np.nan, p),
        p_holm=np.where(untested, np.nan, adjusted),
        effect=np.where(untested, np.nan, effect),
        needed=statistics.repeats_needed(size, signed),
        improvement=improvement(pairs["mean"], pairs["other_mean"], pairs["sign"]),
        verdict=np.select(
            [
                same,
                exact,
                selected,
                significant & (effect > 0),
                significant,
                least_p * size > LEVEL,
            ],
            [EQUAL, EXACT, UNCONFIRMED, BETTER, WORSE, TOO_FEW],
            UNCLEAR,
        ),
    )


def improvement(
    value: "pd.Series[float]", reference: "pd.Series[float]", sign: "pd.Series[int] | int" = 1
) -> "pd.Series[float]":
    """The share by which `value` is lower, or higher where `sign` is -1.

    It is NaN where negative or infinite values make that meaningless.
    """
    meaningful = (reference > 0) & (value >= 0) & np.isfinite(value) & np.isfinite(reference)
    share = (1 - value / reference.where(meaningful)) * sign
    return share.mask(
        tied(np.asarray(value, np.float64), np.asarray(reference, np.float64)) & meaningful, 0.0
    )


def _means(scores: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        means: Floats = np.nansum(scores, axis=1) / (~np.isnan(scores)).sum(axis=1)
    return means


def _flat(first: Floats, second: Floats) -> Bools:
    both = np.hstack([first, second])
    return tied(np.fmin.reduce(both, axis=1), np.fmax.reduce(both, axis=1))


class Ranking(NamedTuple):
    # By entrant, best first.
    mean_ranks: "pd.Series[float]"
    blocks: int
    # What a block is.
    unit: str
    # NaN with too few blocks.
    p: float
    concordance: float


def rank(design: Design) -> Ranking | None:
    """Friedman ranks of the entrants that ran in every case.

    A block is one instance. Cases on the same network are not independent evidence, so their
    ranks are averaged first, as are the scores of repeats that may share their instance. Without
    a network, a block is a repeat, unless all repeats are copies.
    """
    runs = design.runs[design.runs["score"].notna() & ~design.runs["selected"]]
    everywhere = runs.groupby("entrant")["case"].transform("nunique") == runs["case"].nunique()
    runs = runs[everywhere]
    met = runs.groupby(["case", "repeat"])["entrant"].transform("nunique")
    runs = runs[met.eq(runs["entrant"].nunique()) | ~runs["paired"]]
    if runs.empty or runs["entrant"].nunique() < 3:
        return None
    unit = "independent instance" if runs["own_instance"].any() else "network"
    apart = runs["own_instance"]
    if runs["network_id"].isna().all():
        unit, apart = "repeat", apart | bool(runs.groupby("group")["score"].nunique().max() > 1)
    runs = runs.assign(draw=runs["repeat"].where(apart, -1))
    runs = runs.assign(block=ids(runs, ["network_id", "draw"]))
    runs["cell"] = ids(runs, ["block", "case", "entrant"])
    cells = runs.drop_duplicates("cell").set_index("cell")[["block", "case", "entrant"]]
    cells["score"] = describe(runs["score"], runs["cell"])["mean"]
    scores = cells.pivot(index=["block", "case"], columns="entrant", values="score").dropna()
    if scores.empty:
        return None
    ranked = pd.DataFrame(statistics.ranks(scores.to_numpy()), scores.index, scores.columns)
    blocks = ranked.groupby("block").mean()
    enough = len(blocks) >= _FEWEST_BLOCKS
    p, concordance = statistics.friedman(blocks.to_numpy()) if enough else (np.nan, np.nan)
    return Ranking(blocks.mean().sort_values(kind="stable"), len(blocks), unit, p, concordance)
