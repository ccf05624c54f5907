"""The course of the epidemic and of the weights (Feng and Wang, Fig. 3)."""

import pandas as pd

from netopt_ray.plotting.curves import draw_curves
from netopt_ray.plotting.scales import means_note
from netopt_ray.plotting.scene import MOST_LINES, Scene
from netopt_ray.plotting.sheet import Plot, Sheet


def epidemic_course(scene: Scene) -> Plot | None:
    groups = scene.leading(MOST_LINES)
    runs = scene.runs_of(groups)
    infected, weights = scene.series(runs, "infected"), scene.series(runs, "total_weight")
    if infected.empty:
        return None
    # The weights hold over each unit of time, so each is drawn from its start to its end.
    parts = [weights.assign(x=weights["x"] + share) for share in (0, 0.5, 1 - 1e-9)]
    middles = slice(1, None, 3 * max(1, weights["x"].nunique() // 10))
    sheet = Sheet(["", ""], scene.legend(groups["entrant"]))
    draw_curves(scene, sheet.panels[0], infected)
    draw_curves(scene, sheet.panels[1], pd.concat(parts, ignore_index=True), middles)
    sheet.label("Time t", ["Infected share I(t)", "Total weight W(t)"])
    caption = means_note(groups["ok"]) + scene.repeats_note(groups)
    caption += scene.leading_note(MOST_LINES)
    return Plot("course", "The epidemic and the weights over time", caption, sheet.figure)
