"""Stored solutions as plans: what to do, at which of the user's nodes or links."""

import pkgutil
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from netopt_ray.analysis.analysis import Analysis
from netopt_ray.analysis.details import Details
from netopt_ray.analysis.words import listed, number
from netopt_ray.core.solution import KEYS
from netopt_ray.core.wording import counted

MOST_NAMED = 20
MOST_NAMED_WITH_AMOUNTS = 5


@dataclass
class PlanSummary:
    """What a model says of one plan."""

    # What to do, in a sentence or two.
    text: str
    # A row per node, link or variable, the most important first. It has some of `KEYS`.
    table: pd.DataFrame
    # The column that is drawn, and that repeats are compared by.
    amount: str
    # The columns that are shares, and so are shown as percentages.
    shares: tuple[str, ...] = ()
    # What the model leaves out or has assumed.
    caveats: str = ""

    @property
    def keys(self) -> list[str]:
        return [key for key in KEYS if key in self.table]

    @property
    def amounts(self) -> "pd.Series[float]":
        return self.table.set_index(self.keys)[self.amount]


class StoredPlans:
    """The plans of some runs of one problem. Each table is read once for all of them."""

    def __init__(self, analysis: Analysis, details: Details, runs: pd.DataFrame) -> None:
        self.analysis, self.details = analysis, details
        self.runs = runs.drop_duplicates("run_id").set_index("run_id", drop=False)
        self._series: dict[str, dict[str, pd.DataFrame]] = {}
        self._summaries: dict[str, PlanSummary | None] = {}

    @cached_property
    def _solutions(self) -> dict[str, pd.DataFrame]:
        return _by_run(self.details.rows("solutions", self.runs))

    def run(self, run_id: str) -> "pd.Series[Any]":
        return self.runs.loc[[run_id]].iloc[0]

    def rows(self, run_id: str, kind: str | None = None) -> pd.DataFrame:
        """Its rows of `solutions.parquet`, without the columns that they leave empty."""
        rows = self._solutions[run_id]
        return (rows if kind is None else rows[rows["kind"] == kind]).dropna(axis=1, how="all")

    def series(self, run_id: str, name: str) -> pd.DataFrame:
        if name not in self._series:
            self._series[name] = _by_run(self.details.rows("series", self.runs, ("name", name)))
        return self._series[name][run_id]

    def summary(self, run_id: str) -> PlanSummary | None:
        """None for a run without a stored solution."""
        if run_id not in self._summaries:
            place = self.analysis.model.plan_summary
            summarise = pkgutil.resolve_name(place) if place else plain_summary
            self._summaries[run_id] = summarise(self, run_id) if run_id in self._solutions else None
        return self._summaries[run_id]


def _by_run(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(key): own.drop(columns="run_id") for key, own in rows.groupby("run_id")}


def named_with(labels: "pd.Series[str]", amounts: list[str]) -> str:
    """Such as "7 (35%), 12 (20%) and 3 (8%)", for the first few."""
    pairs = list(zip(labels, amounts, strict=True))[:MOST_NAMED_WITH_AMOUNTS]
    return listed([f"{label} ({amount})" for label, amount in pairs], MOST_NAMED_WITH_AMOUNTS)


def plain_summary(plans: StoredPlans, run_id: str) -> PlanSummary:
    """For a model that has no words of its own for its plans."""
    rows = plans.rows(run_id)
    table = plans.rows(run_id, rows["kind"].iloc[0]).drop(columns="kind")
    if "node" in table and table["value"].nunique() == 1:
        names = listed(table["node"].tolist(), MOST_NAMED)
        return PlanSummary(f"Choose {counted(len(table), 'node')}: {names}.", table, "value")
    if "step" in table:
        table = table.astype({"step": int})
    values = listed([number(value) for value in table["value"]], 8)
    return PlanSummary(f"Set the {counted(len(table), 'variable')} to {values}.", table, "value")
