"""Stored solutions as plans: what to do, at which of the user's nodes or links."""

import pkgutil
from functools import cached_property
from typing import Any

import pandas as pd

from netopt_ray.analysis.analysis import Analysis
from netopt_ray.analysis.details import Details
from netopt_ray.analysis.plan_summary import PlanSummary, plain_summary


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
            summarise = pkgutil.resolve_name(place) if place else StoredPlans.plain_summary
            self._summaries[run_id] = summarise(self, run_id) if run_id in self._solutions else None
        return self._summaries[run_id]

    def plain_summary(self, run_id: str) -> PlanSummary:
        rows = self.rows(run_id, self.rows(run_id)["kind"].iloc[0])
        decision = self.analysis.origins.decision(self.analysis.kind)
        return plain_summary(rows, decision, "source" in rows and self.is_directed(run_id))

    def is_directed(self, run_id: str) -> bool:
        run = self.run(run_id)
        links = self.details.links(str(run["network_id"]))
        if len(links) and "directed" in links:
            return bool(links["directed"].iloc[0])
        # For older results, and for a network that was not kept.
        return bool(run.dropna().get("network.directed", False))


def _by_run(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(key): own.drop(columns="run_id") for key, own in rows.groupby("run_id")}
