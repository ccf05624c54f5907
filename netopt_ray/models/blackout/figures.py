"""The figures of grid reinforcement."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter

from netopt_ray.analysis.words import number, percent
from netopt_ray.plotting.network import MOST_DRAWINGS, Drawing, example_note, network_sheet
from netopt_ray.plotting.scene import Scene, best_names, evenly_spaced, left_out
from netopt_ray.plotting.sheet import Plot, Sheet

_AS_IT_IS: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.2}
_WIDEST = 4.0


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
    caption += "under each plan." + " Means over the repeats." * bool(groups["ok"].max() > 1)
    caption += scene.repeats_note(groups)
    caption += left_out(len(cases), len(scene.cases), "cases")
    caption += left_out(len(names), groups["entrant"].nunique(), "optimizers")
    return Plot("sizes", "The blackouts that remain", caption, sheet.figure)


def ratings_on_network(scene: Scene) -> Plot | None:
    runs = scene.examples(MOST_DRAWINGS)
    ratings = scene.variables(runs, "rating")
    if not (most := ratings["value"].max()) > 0:
        return None
    drawing = Drawing(scene.details, runs["network_id"].iloc[0], None)
    sheet = network_sheet(runs)
    for panel, run_id in zip(sheet.panels, runs["run_id"], strict=True):
        rows = ratings[ratings["run_id"] == run_id]
        ends = np.column_stack(
            [drawing.labels.get_indexer(rows[end]) for end in ("source", "target")]
        )
        widths = _WIDEST * np.sqrt(rows["value"].to_numpy() / most)
        drawing.draw_links(panel, 1.0)
        lines = LineCollection(
            list(drawing.places[ends]),
            colors="#C4001D",
            linewidths=widths.tolist(),
            capstyle="round",
            rasterized=len(rows) > 1500,
        )
        panel.add_collection(lines)
    caption = f"A red branch gets more rating: the wider, the more, up to {number(most, 3)} MW."
    return Plot(
        "network", "The added rating in the grid", caption + example_note(scene, runs), sheet.figure
    )
