"""Curves over time or noise, as means over the repeats."""

import pandas as pd
from matplotlib.axes import Axes

from netopt_ray.report.design import ids
from netopt_ray.report.figures.scales import MEANS, draw_means, fit_scale
from netopt_ray.report.figures.scene import MOST_LINES, Scene, foremost, left_out, spread
from netopt_ray.report.figures.sheet import Plot, Sheet
from netopt_ray.report.groups import describe, within_range


def draw_curves(scene: Scene, panel: Axes, rows: pd.DataFrame, marked: slice | None = None) -> None:
    point = ids(rows, ["entrant", "x"])
    points = within_range(describe(rows["value"], point), rows["name"].iloc[0])
    points = points.join(rows[["entrant", "x"]].groupby(point).first())
    fit_scale(panel, "x", points["x"], ratio=float("inf"))
    fit_scale(panel, "y", points["mean"], ratio=float("inf"))
    for name, own in points.groupby("entrant", sort=False):
        draw_means(panel, own["x"], own, scene.styles[str(name)], marked=marked)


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
    caption = MEANS + scene.repeats_note(groups) + scene.leading_note(MOST_LINES)
    return Plot("course", "The epidemic and the weights over time", caption, sheet.figure)


def noise_curves(scene: Scene) -> Plot | None:
    cases = spread(scene.cases)
    groups = scene.groups[scene.groups["case"].isin(cases)]
    names, total = foremost(groups), groups["entrant"].nunique()
    runs = scene.runs_of(groups[groups["entrant"].isin(names)])
    rows = scene.series(runs, "noisy_vulnerability").merge(runs[["run_id", "case"]], on="run_id")
    by_case = {case: rows[rows["case"] == case] for case in cases}
    parts = {case: part for case, part in by_case.items() if part["x"].nunique() > 1}
    if not parts:
        return None
    sheet = Sheet([scene.title(case) for case in parts], scene.legend(names))
    for panel, part in zip(sheet.panels, parts.values(), strict=True):
        draw_curves(scene, panel, part)
    sheet.share_limits()
    sheet.label("Probability of an error q", "Vulnerability V")
    caption = MEANS + scene.repeats_note(groups) + left_out(len(parts), len(scene.cases), "cases")
    caption += left_out(len(names), total, "optimizers")
    return Plot("noise", "Vulnerability under noise", caption, sheet.figure)
