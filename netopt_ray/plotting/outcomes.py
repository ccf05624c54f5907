"""Every run's result, optimizer by optimizer."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from netopt_ray.analysis.design import TO_TARGET, numbers
from netopt_ray.analysis.words import slug
from netopt_ray.plotting.scales import OFF_SCALE, drawable, fit_scale, interval, off_scale
from netopt_ray.plotting.scene import Scene, best_names, evenly_spaced, left_out
from netopt_ray.plotting.sheet import FAINT, Plot, Sheet, inches, literal
from netopt_ray.plotting.styles import UNOPTIMIZED, UNOPTIMIZED_LABEL

_MOST_ROWS = 24


def objectives(scene: Scene) -> Plot | None:
    return _by_optimizer(scene, "objective")


def work_to_target(scene: Scene) -> Plot | None:
    return _by_optimizer(scene, TO_TARGET) if TO_TARGET in scene.analysis.metrics else None


def _by_optimizer(scene: Scene, measure: str) -> Plot:
    groups = scene.analysis.described(measure)
    every_case = sorted(groups["case"].unique())
    cases = evenly_spaced(every_case)
    entered = scene.groups[scene.groups["case"].isin(cases)]
    total = entered["entrant"].nunique()
    entered = entered[entered["entrant"].isin(best_names(entered, _MOST_ROWS))]
    names = entered.groupby("entrant")["order"].mean().sort_values(kind="stable").index.tolist()
    groups = groups[groups.index.isin(entered.index)]
    margin = inches(names) + 0.2
    sheet = Sheet(
        [scene.title(case) for case in cases],
        columns=2 if margin > 2.2 else None,
        height=0.25 + 0.2 * len(names),
        left=margin,
        gap=0.4,
        right=0.35,
    )
    runs = scene.runs_of(groups)
    runs = runs.assign(value=numbers(runs, measure))
    for index, (panel, case) in enumerate(zip(sheet.panels, cases, strict=True)):
        shown = [literal(name) for name in names] if index % sheet.columns == 0 else []
        panel.set_yticks(range(len(shown)), shown)
        panel.tick_params(axis="y", length=0)
        panel.set_ylim(len(names) - 0.4, -0.6)
        rows = groups[groups["case"] == case]
        own = runs[runs["case"] == case]
        levels = _levels(rows) if measure == "objective" else []
        fit_scale(panel, "x", [*own["value"], *(level for level, _ in levels)])
        _draw_case(scene, panel, rows, own, names)
        for level, look in levels:
            panel.axvline(level, **look)
        if measure == TO_TARGET:
            _count_hits(scene, panel, case, rows, names)
    label = scene.term(measure)
    sheet.label(label, "")
    caption = "Each marker is one run."
    if groups["count"].max() > 1:
        caption = "Small dots are runs; the marker is their mean, with its 95% confidence interval"
        caption += " where there are several." if groups["count"].min() == 1 else "."
    if measure == TO_TARGET:
        caption += " Only runs that reached the target count; beside a row is how many, if not all."
    elif groups["bound"].notna().any():
        bound = f"proven {scene.analysis.bound_side} bound"
        caption += (
            f" The dashed line is the mean of the {bound}s, each for its own repeat."
            if runs.groupby("case")["bound"].nunique().max() > 1
            else f" The dashed line is the {bound}."
        )
    if measure == "objective" and groups["unoptimized"].notna().any():
        start = scene.analysis.starting_point
        mean = "the mean of " if groups["count"].max() > 1 else ""
        caption += f" The dotted line is {mean}{start} {UNOPTIMIZED_LABEL}."
    if measure == "objective" and scene.analysis.sign < 0:
        caption += " Higher is better."
    if off_scale(groups["max"]).any():
        caption += f" {OFF_SCALE}"
    caption += left_out(len(cases), len(every_case), "cases")
    caption += left_out(len(names), total, "optimizers") + scene.repeats_note(groups)
    name = slug(measure.removeprefix("metric."))
    return Plot(name, f"{label} by optimizer", caption, sheet.figure)


def _levels(groups: pd.DataFrame) -> list[tuple[float, dict[str, Any]]]:
    """What the objectives of one case are measured against, each with the look of its line."""
    bound: dict[str, Any] = {"color": FAINT, "linewidth": 0.8, "linestyle": "--"}
    levels = [("bound", bound), ("unoptimized", UNOPTIMIZED.line(marker=""))]
    known = [(groups[name][np.isfinite(groups[name])], look) for name, look in levels]
    return [(values.median(), look) for values, look in known if len(values)]


def _count_hits(scene: Scene, panel: Axes, case: int, hits: pd.DataFrame, names: list[str]) -> None:
    groups = scene.groups[scene.groups["case"].eq(case) & scene.groups["entrant"].isin(names)]
    reached = hits["count"].reindex(groups.index, fill_value=0)
    for name, count, total in zip(groups["entrant"], reached, groups["ok"], strict=True):
        if count < total:
            place, along = (1.01, names.index(name)), ("axes fraction", "data")
            panel.annotate(f"{count}/{total}", place, xycoords=along, size=6, va="center")


def _draw_case(
    scene: Scene, panel: Axes, groups: pd.DataFrame, runs: pd.DataFrame, names: list[str]
) -> None:
    logarithmic = panel.get_xscale() != "linear"
    panel.grid(axis="x")
    panel.margins(x=0.08)
    row_of = {name: row for row, name in enumerate(names)}
    # Steps of the golden ratio scatter the dots evenly, and the same way each time.
    jitter = 0.5 * ((runs["repeat"] * 0.618 + 0.5) % 1 - 0.5)
    panel.scatter(
        drawable(runs["value"]),
        runs["entrant"].map(row_of) + jitter,
        s=8,
        c=[scene.styles[name].color for name in runs["entrant"]],
        alpha=0.4,
        linewidths=0,
    )
    styles = [scene.styles[name] for name in groups["entrant"]]
    places = groups["entrant"].map(row_of).to_numpy()
    low, high = interval(groups, logarithmic)
    panel.hlines(places, low, high, colors=[style.color for style in styles], linewidth=1.3)
    means, infinite = drawable(groups["mean"]), off_scale(groups["max"])
    for style, place, mean, beyond in zip(styles, places, means, infinite, strict=True):
        if not np.isnan(mean):
            panel.plot([mean], [place], **style.dots(markersize=5))
        if beyond:
            edge = style.dots(marker=">", markersize=5, clip_on=False)
            panel.plot([1], [place], transform=panel.get_yaxis_transform(), **edge)
