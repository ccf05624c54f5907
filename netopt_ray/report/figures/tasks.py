"""The pinning problems side by side, as all lower the eigenratio (Orouskhani et al., Fig. 6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from netopt_ray.report.analysis import Analysis
from netopt_ray.report.figures import outcomes, settings
from netopt_ray.report.figures.scene import Scene
from netopt_ray.report.figures.sheet import Plot
from netopt_ray.report.figures.styles import Style, on_nth_problem
from netopt_ray.report.words import settings_text

# Eigenratios can be compared where these and the network agree.
_DRIVER_SETTINGS = ("problem.drivers", "problem.driver_share", "problem.exclude", "problem.nodes")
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
    analysis = Analysis(scenes[0].analysis.kind, pd.concat(parts, ignore_index=True))
    if analysis.runs.groupby("case")["task"].nunique().max() < 2:
        return None
    return Scene(analysis, scenes[0].details, styles)


@dataclass
class Together:
    scenes: Sequence[Scene]

    @cached_property
    def _scene(self) -> Scene | None:
        return _joined(self.scenes)

    def side_by_side(self, _host: Scene, index: int) -> Plot | None:
        """Against the swept setting of this index; where there is none, case by case."""
        if self._scene is None:
            return None
        axes = settings.swept_axes(self._scene)
        plot = settings.objective_against(self._scene, axes[index]) if axes[index:] else None
        if plot is None and index == 0:
            plot = outcomes.objectives(self._scene)
        if plot is None:
            return None
        name = plot.name.replace("objective", "tasks", 1)
        return replace(plot, name=name, title=f"All pinning problems: {plot.title}")
