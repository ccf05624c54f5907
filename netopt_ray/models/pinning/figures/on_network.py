"""The drivers, drawn on their network."""

import pandas as pd

from netopt_ray.plotting.network import MOST_DRAWINGS, Drawing, example_note, network_sheet
from netopt_ray.plotting.scene import Scene
from netopt_ray.plotting.sheet import PALE, Plot


def drivers_on_network(scene: Scene) -> Plot | None:
    runs = scene.examples(MOST_DRAWINGS)
    gains = scene.variables(runs, "gain")
    if gains.empty:
        return None
    drawing = Drawing(scene.details, runs["network_id"].iloc[0], gains["node"])
    weights = scene.variables(runs, "weight")
    sheet, by_gain = network_sheet(runs), gains["value"].nunique() > 1
    for panel, (run_id, name) in zip(sheet.panels, runs[["run_id", "entrant"]].values, strict=True):
        own = weights[weights["run_id"] == run_id]
        if len(own):
            pairs = pd.MultiIndex.from_arrays([drawing.labels[end] for end in drawing.ends.T])
            found = own.groupby(["source", "target"])["value"].sum().reindex(pairs, fill_value=0)
            drawing.draw_links(panel, 0.1 + 2 * found.to_numpy() / (weights["value"].max() or 1))
        else:
            drawing.draw_links(panel)
        drawing.draw_nodes(panel, s=drawing.sizes, c=PALE, edgecolors="#999", linewidths=0.3)
        drivers, colour = gains[gains["run_id"] == run_id], scene.styles[name].color
        nodes = drawing.labels.get_indexer(pd.Index(drivers["node"]))
        sizes = 1.5 * drawing.sizes[nodes] + 14
        if by_gain:
            largest = min(110, 1500 / len(nodes))
            sizes = 6 + largest * drivers["value"].to_numpy() / gains["value"].max()
        drawing.draw_nodes(panel, nodes, s=sizes, c=colour, edgecolors="w", linewidths=0.5)
        drawing.name_nodes(panel, nodes, sizes)
    caption = "Drivers are coloured, and a node's area grows with its degree."
    if by_gain:
        caption += " A driver's area grows with its gain instead."
    if len(weights):
        caption += " A link's width is its weight."
    caption += example_note(scene, runs)
    return Plot("network", "The drivers in the network", caption, sheet.figure)
