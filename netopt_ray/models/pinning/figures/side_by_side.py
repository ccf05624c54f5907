"""The pinning problems side by side, as all lower the eigenratio (Orouskhani et al., Fig. 6)."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from netopt_ray.analysis.analysis import Analysis
from netopt_ray.analysis.words import settings_text
from netopt_ray.plotting import outcomes, settings
from netopt_ray.plotting.scene import Scene
from netopt_ray.plotting.sheet import Plot
from netopt_ray.plotting.styles import Style, on_nth_problem

_MOST_AXES = 2
# Eigenratios can be compared where these and the network agree.
_DRIVER_SETTINGS = (
    *("problem.drivers", "problem.driver_share", "problem.nodes"),
    *("problem.exclude", "problem.keep", "problem.cost", "problem.budget"),
)
_OF_EACH_RUN = (
    *("run_id", "status", "network", "network_id", "repeat", "role", "optimizer.type"),
    *("objective", "evaluations", "generations", "seconds"),
)


def _joined(scenes: Sequence[Scene]) -> Scene | None:
    """One scene, whose entrants are pairs of a problem and an optimizer. None if no two meet."""
    parts = []
    styles: dict[str, Style] = {}
    places: dict[str, int] = {}
    for index, scene in enumerate(scenes):
        runs = scene.analysis.ok
        shared = [c for c in map(str, runs) if c.startswith("network.") or c in _DRIVER_SETTINGS]
        own = [
            key for key in scene.analysis.case_keys if key not in (*shared, "problem", "network")
        ]
        names = {}
        for row in runs.drop_duplicates("group").to_dict("records"):
            task = settings_text(row, ["problem", *own])
            names[row["group"]] = name = f"{task}: {row['entrant']}"
            place = places.setdefault(task, len(places))
            styles[name] = on_nth_problem(scene.styles[row["entrant"]], place)
        kept = runs[[*_OF_EACH_RUN, *shared]]
        parts.append(kept.assign(problem="", optimizer=runs["group"].map(names), task=index))
    first = scenes[0].analysis
    analysis = Analysis(first.kind, pd.concat(parts, ignore_index=True), first.origins)
    if analysis.runs.groupby("case")["task"].nunique().max() < 2:
        return None
    return Scene(analysis, scenes[0].details, styles)


def side_by_side(last: Scene) -> list[Plot]:
    """Against the first swept settings, or else case by case. The last problem shows them."""
    model = last.analysis.model
    scenes = [
        scene for scene in last.all_scenes if scene.analysis.model is model and len(scene.runs)
    ]
    joined = _joined(scenes) if len(scenes) > 1 and last is scenes[-1] else None
    if joined is None:
        return []
    axes = settings.swept_axes(joined)[:_MOST_AXES]
    first, *others = [settings.objective_against(joined, axis) for axis in axes] or [None]
    return [
        replace(
            plot,
            name=plot.name.replace("objective", "tasks", 1),
            title=f"All pinning problems: {plot.title}",
        )
        for plot in (first or outcomes.objectives(joined), *others)
        if plot
    ]
