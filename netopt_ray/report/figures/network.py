"""The network itself, with a solution drawn on it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.report.figures.heat import colour_bar, shading
from netopt_ray.report.figures.scene import Scene
from netopt_ray.report.figures.sheet import INK, PALE, Plot, Sheet, literal
from netopt_ray.report.words import number

_SHOWN = 3
_MOST_NODES = 10_000
_MOST_NODES_FOR_SPRINGS = 150
_MOST_LINKS_AS_VECTORS = 1500
_MOST_NAMED = 15


class TooLargeError(Exception):
    """The figure is left out on purpose, for the reason given."""


class Drawing:
    """One layout for all panels."""

    def __init__(self, links: pd.DataFrame, others: "pd.Series[Any]") -> None:
        codes, self.labels = pd.factorize(pd.concat([links["source"], links["target"], others]))
        self.ends: Ints = codes[: 2 * len(links)].reshape(2, -1).T
        self.count = len(self.labels)
        if links.empty or self.count > _MOST_NODES:
            raise TooLargeError(
                f"only a first repeat's network of up to {_MOST_NODES:,} nodes is drawn, and only "
                "if the table of links has it"
            )
        self.degrees = np.bincount(self.ends.ravel(), minlength=self.count)
        self.places = _layout(self.count, self.ends)
        self.sizes = min(22, 900 / self.count) * (0.5 + self.degrees / self.degrees.mean() / 2)

    def draw_nodes(self, panel: Axes, nodes: Any = slice(None), **look: Any) -> None:
        panel.scatter(self.places[nodes, 0], self.places[nodes, 1], **look)

    def draw_links(self, panel: Axes, widths: Floats | float = 0.5) -> None:
        large = len(self.ends) > _MOST_LINKS_AS_VECTORS
        thin = min(1.0, max(0.3, 300 / len(self.ends)))
        segments = list(self.places[self.ends])
        # A thicket of links must stay paler than a grey baseline's drivers.
        shade = PALE if len(self.ends) > max(_MOST_LINKS_AS_VECTORS, 2 * self.count) else "#B5B5B5"
        lines = LineCollection(
            segments, colors=shade, linewidths=thin * widths, zorder=0, rasterized=large
        )
        panel.add_collection(lines)
        panel.set_axis_off()
        panel.margins(0.06)


def _layout(count: int, ends: Ints) -> Floats:
    """Pivot MDS (Brandes and Pich 2007), which springs then refine if the network is small."""
    from scipy.sparse import coo_matrix, csgraph

    matrix = coo_matrix((np.ones(len(ends)), tuple(ends.T)), (count, count)).tocsr()
    small = count <= _MOST_NODES_FOR_SPRINGS
    rng = np.random.default_rng(0)
    pivots = np.arange(count) if small else rng.choice(count, 50, replace=False)
    hops = csgraph.shortest_path(matrix, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    vectors, lengths, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), False)
    places: Floats = vectors[:, :2] * np.sqrt(lengths[:2])
    # Nodes with the same neighbours would hide each other.
    places = places / np.abs(places).max() + rng.normal(0, 0.015, (count, 2))
    if small:
        import networkx as nx

        distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
        found = nx.kamada_kawai_layout(nx.empty_graph(count), distances, dict(enumerate(places)))
        places = np.array([found[node] for node in range(count)])
    return places


def _sheet(runs: pd.DataFrame, right: float = 0.1) -> Sheet:
    titles = [f"{name}: {number(value)}" for name, value in runs[["entrant", "objective"]].values]
    height = 3.4 if len(runs) == 1 else 2.9 if len(runs) == 2 else 2.2
    return Sheet(titles, height=height, left=0.1, gap=0.12, right=right, below=0.1)


def _example_note(scene: Scene, runs: pd.DataFrame) -> str:
    repeat = runs["repeat"].iloc[0]
    return f" Repeat {repeat}, with its objective above each panel.{scene.leading_note(_SHOWN)}"


def drivers_on_network(scene: Scene) -> Plot | None:
    runs = scene.examples(_SHOWN)
    gains = scene.variables(runs, "gain")
    if gains.empty:
        return None
    drawing = Drawing(scene.details.links(runs["network_id"].iloc[0]), gains["node"])
    weights = scene.variables(runs, "weight")
    sheet, by_gain = _sheet(runs), gains["value"].nunique() > 1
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
        for node, size in zip(nodes, sizes, strict=True) if len(nodes) <= _MOST_NAMED else []:
            panel.annotate(
                literal(drawing.labels[node], 14),
                tuple(drawing.places[node]),
                (0, size**0.5 / 2 + 1.5),
                textcoords="offset points",
                ha="center",
                size=7,
                color=INK,
                bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.4, "linewidth": 0},
            )
    caption = "Drivers are coloured, and a node's area grows with its degree."
    caption += " A driver's area grows with its gain instead." * by_gain
    caption += " A link's width is its weight." * bool(len(weights)) + _example_note(scene, runs)
    return Plot("network", "The drivers in the network", caption, sheet.figure)


def tolerances_on_network(scene: Scene) -> Plot | None:
    runs = scene.examples(_SHOWN)
    tolerances = scene.variables(runs, "tolerance")
    if tolerances.empty:
        return None
    drawing = Drawing(scene.details.links(runs["network_id"].iloc[0]), tolerances["node"])
    capacities = scene.series(runs, "capacity")
    sheet, shades = _sheet(runs, right=0.85), shading([0, tolerances["value"].max() or 1])
    for panel, run_id in zip(sheet.panels, runs["run_id"], strict=True):
        tolerance, capacity = (
            rows[rows["run_id"] == run_id].set_index("node")["value"].reindex(drawing.labels)
            for rows in (tolerances, capacities)
        )
        share = capacity / (capacities["value"].max() or 1)
        drawing.draw_links(panel)
        drawing.draw_nodes(
            panel,
            s=min(12, 900 / drawing.count) + 110 * share,
            c=shades.to_rgba(tolerance.to_numpy()),
            edgecolors="white",
            linewidths=0.3,
        )
    colour_bar(sheet, shades, "Tolerance α")
    caption = f"A node's area grows with its capacity.{_example_note(scene, runs)}"
    return Plot("network", "The capacities in the network", caption, sheet.figure)
