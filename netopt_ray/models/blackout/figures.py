"""The figures of grid reinforcement."""

from typing import Any

from matplotlib.ticker import FuncFormatter

from netopt_ray.analysis.words import percent
from netopt_ray.plotting.scene import Scene, best_names, evenly_spaced, left_out
from netopt_ray.plotting.sheet import Plot, Sheet

_AS_IT_IS: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.2}


def blackout_sizes(scene: Scene) -> Plot | None:
    cases = evenly_spaced(scene.cases)
    groups = scene.groups[scene.groups["case"].isin(cases)]
    names = best_names(groups)
    runs = scene.runs_of(groups[groups["entrant"].isin(names)])
    after, before = (
        scene.series(runs, name).merge(runs[["run_id", "case"]], on="run_id")
        for name in ("cascades", "unoptimized_cascades")
    )
    if not before["value"].any():
        return None
    largest = max(rows.loc[rows["value"] > 0, "x"].max() for rows in (before, after))
    legend = {**scene.legend(names), "the grid as it is": _AS_IT_IS}
    sheet = Sheet([scene.title(case) for case in cases], legend)
    for panel, case in zip(sheet.panels, cases, strict=True):
        for name, rows in after[after["case"] == case].groupby("entrant"):
            curve = rows.groupby("x")["value"].mean()
            panel.plot(curve[curve.index <= 2 * largest], **scene.styles[str(name)].line())
        curve = before[before["case"] == case].groupby("x")["value"].mean()
        panel.plot(curve[curve.index <= 2 * largest], zorder=5, **_AS_IT_IS)
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share)))
        panel.tick_params(axis="x", which="minor", labelbottom=False)
        panel.set_ylim(bottom=0)
    sheet.share_limits()
    sheet.label("Share of load shed", "Cascades that shed as much")
    caption = "The outages that trip a branch on the grid as it is, by the load that they shed "
    caption += "under each plan."
    if groups["ok"].max() > 1:
        caption += " Means over the repeats."
    caption += scene.repeats_note(groups)
    caption += left_out(len(cases), len(scene.cases), "cases")
    caption += left_out(len(names), groups["entrant"].nunique(), "optimizers")
    return Plot("sizes", "The blackouts that remain", caption, sheet.figure)
