"""Any plan on its network, from the results folder alone."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from netopt_ray.analysis.plan_summary import MOST_NAMED_WITH_AMOUNTS, PlanSummary
from netopt_ray.analysis.plans import StoredPlans
from netopt_ray.analysis.words import number
from netopt_ray.core.arrays import Floats
from netopt_ray.plotting.network import (
    MOST_DRAWINGS,
    MOST_LABELS,
    Drawing,
    example_note,
    network_sheet,
)
from netopt_ray.plotting.scene import Scene
from netopt_ray.plotting.sheet import PALE, Plot

# Not the optimizer's colour, since a baseline's is as grey as the other links.
_PLAN = "#C4001D"
_WIDEST, _WIDTH_IF_EQUAL = 3.5, 1.8


class Marks(NamedTuple):
    """A plan's amounts, by the positions of their nodes and links in a `Drawing`."""

    nodes: "pd.Series[float]"
    links: "pd.Series[float]"


def marks_of(summary: PlanSummary, drawing: Drawing) -> Marks:
    table = summary.table
    on_nodes = "node" in table
    if on_nodes:
        places = drawing.labels.get_indexer(pd.Index(table["node"]))
    else:
        places = drawing.link_positions(table)
    amounts = pd.Series(table[summary.amount].to_numpy(float), places)
    nothing = amounts.head(0)
    by_item = amounts[(places >= 0) & np.isfinite(amounts)].groupby(level=0, sort=False)
    if on_nodes:
        return Marks(by_item.mean(), nothing)
    return Marks(nothing, by_item.agg(summary.on_one_link))


def plan_on_network(scene: Scene) -> Plot | None:
    runs = scene.examples(MOST_DRAWINGS)
    plans = StoredPlans(scene.analysis, scene.details, runs)
    summaries = [found for found in map(plans.summary, runs["run_id"]) if found and found.has_items]
    if len(summaries) < len(runs) or runs["network_id"].isna().any():
        return None
    first = summaries[0]
    drawing = Drawing(scene.details, runs["network_id"].iloc[0], first.table.get("node"))
    marks = [marks_of(summary, drawing) for summary in summaries]
    amounts = np.abs(np.concatenate([part for one in marks for part in one]))
    if not amounts.any():
        return None
    most, vary, sheet = amounts.max(), bool(np.ptp(amounts)), network_sheet(runs)
    for panel, one in zip(sheet.panels, marks, strict=True):
        nodes, links = ((most + 1 - part if first.is_order else part.abs()) / most for part in one)
        drawing.draw_links(panel)
        drawing.draw_nodes(panel, s=_plain_area(drawing), c=PALE, edgecolors="#999", linewidths=0.3)
        _mark_nodes(panel, drawing, nodes, vary)
        mark_links(panel, drawing, links, vary)
    caption = f"The plan's {first.noun[1]} are red."
    larger = "larger" if "node" in first.table else "wider"
    if vary and first.is_order:
        caption += f" The {larger} one is, the earlier it comes."
    elif vary:
        caption += f" The {larger} one is, the greater its {first.amount_name}, "
        caption += f"up to {number(most, 3)}."
    caption += example_note(scene, runs)
    return Plot("network", "The plan on the network", caption, sheet.figure)


def mark_links(panel: Axes, drawing: Drawing, shares: "pd.Series[float]", vary: bool) -> None:
    """`shares` are of the largest amount, by the position of each link, the foremost first."""
    links = shares.index.to_numpy(int)
    thin = _room(shares, 40) ** 0.5
    widths: Floats = thin * (_WIDEST if vary else _WIDTH_IF_EQUAL) * np.sqrt(shares.to_numpy())
    look: dict[str, Any] = {"colors": _PLAN, "capstyle": "round", "zorder": 0.5}
    drawing.draw_some_links(panel, links, linewidths=widths.tolist(), **look)
    named = links[:MOST_NAMED_WITH_AMOUNTS] if vary else links
    drawing.name_nodes(panel, pd.unique(drawing.ends[named].ravel()), _plain_area(drawing))


def _mark_nodes(panel: Axes, drawing: Drawing, shares: "pd.Series[float]", vary: bool) -> None:
    nodes = shares.index.to_numpy(int)
    areas = np.asarray(_room(shares, 15) * (90 if vary else 40) * shares, np.float64)
    drawing.draw_nodes(panel, nodes, s=areas, c=_PLAN, linewidths=0)
    named = slice(MOST_NAMED_WITH_AMOUNTS if vary and len(nodes) > MOST_LABELS else None)
    drawing.name_nodes(panel, nodes[named], areas[named])


def _plain_area(drawing: Drawing) -> float:
    return min(12, 600 / drawing.count)


def _room(shares: "pd.Series[float]", uncrowded: int) -> float:
    """Marks shrink where many are large."""
    return min(1.0, max(0.1, uncrowded / max(shares.sum(), 1)))
