"""The network itself, with a solution drawn on it."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from netopt_ray.analysis.details import Details
from netopt_ray.analysis.words import number
from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.plotting.scene import Scene
from netopt_ray.plotting.sheet import INK, PALE, Sheet, inches, literal

MOST_DRAWINGS, MOST_LABELS = 3, 15
# In inches.
_LABEL_HEIGHT = 0.15
_MOST_NODES = 20_000
_LEAST_SHARE_PLACED, _LARGEST_COORDINATE = 0.8, 1e100
_MOST_NODES_FOR_SPRINGS = 150
# Of links, and of nodes. More would add megabytes to a page.
_MOST_AS_VECTORS = 1500


class TooLargeError(Exception):
    """The figure is left out on purpose, for the reason given."""


class Drawing:
    """One layout for all panels."""

    def __init__(self, details: Details, network_id: str, named: "pd.Series[Any] | None") -> None:
        """Older results have no table of nodes: there, one without links must be `named`."""
        links, nodes = details.links(network_id), details.nodes(network_id)
        others = [nodes["node"]] if named is None else [nodes["node"], named.dropna()]
        codes, self.labels = pd.factorize(pd.concat([links["source"], links["target"], *others]))
        self.ends: Ints = codes[: 2 * len(links)].reshape(2, -1).T
        self.count = len(self.labels)
        if links.empty or self.count > _MOST_NODES:
            raise TooLargeError(
                f"only a first repeat's network of up to {_MOST_NODES:,} nodes is drawn, and only "
                "if the table of links has it"
            )
        self.degrees = np.bincount(self.ends.ravel(), minlength=self.count)
        given = given_places(nodes.set_index("node").reindex(self.labels), self.ends)
        self.is_to_scale = given is not None
        self.places = layout(self.count, self.ends) if given is None else given
        self.sizes = min(22, 900 / self.count) * (0.5 + self.degrees / self.degrees.mean() / 2)

    def draw_nodes(self, panel: Axes, nodes: Any = slice(None), **look: Any) -> None:
        x, y = self.places[nodes].T
        panel.scatter(x, y, rasterized=len(x) > _MOST_AS_VECTORS, **look)

    def name_nodes(self, panel: Axes, nodes: Ints, areas: Floats | float) -> None:
        """Write their labels above dots of these areas, if they are few.

        Of two labels that would overlap, the earlier is kept.
        """
        if len(nodes) > MOST_LABELS:
            return
        scale = np.divide(panel.bbox.size, panel.figure.dpi) / np.ptp(self.places, axis=0).clip(
            1e-9
        )
        places = self.places * (scale.min() if self.is_to_scale else scale)
        taken: list[tuple[float, float, float]] = []
        for node, area in zip(nodes, np.broadcast_to(areas, len(nodes)), strict=True):
            text, (x, y) = literal(self.labels[node], 14), places[node]
            half = inches([text]) / 2
            if any(abs(x - a) < half + h and abs(y - b) < _LABEL_HEIGHT for a, b, h in taken):
                continue
            taken.append((x, y, half))
            panel.annotate(
                text,
                tuple(self.places[node]),
                (0, area**0.5 / 2 + 1.5),
                textcoords="offset points",
                ha="center",
                size=7,
                color=INK,
                bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.4, "linewidth": 0},
            )

    def link_positions(self, rows: pd.DataFrame) -> Ints:
        """Of the link from each row's source to its target, or else the other way, or else -1."""
        own = pd.MultiIndex.from_arrays([self.labels[end] for end in self.ends.T])
        wanted = pd.MultiIndex.from_frame(rows[["source", "target"]])
        found = own.get_indexer(wanted)
        return np.where(found < 0, own.get_indexer(wanted.swaplevel()), found)

    def draw_some_links(self, panel: Axes, links: Ints, **look: Any) -> None:
        segments = list(self.places[self.ends[links]])
        large = len(links) > _MOST_AS_VECTORS
        panel.add_collection(LineCollection(segments, rasterized=large, **look))

    def draw_links(self, panel: Axes, widths: Floats | float = 0.5) -> None:
        thin = min(1.0, max(0.3, 300 / len(self.ends)))
        # A thicket of links must stay paler than a grey baseline's drivers.
        shade = PALE if len(self.ends) > max(_MOST_AS_VECTORS, 2 * self.count) else "#B5B5B5"
        every = np.arange(len(self.ends))
        self.draw_some_links(panel, every, colors=shade, linewidths=thin * widths, zorder=0)
        panel.set_axis_off()
        panel.margins(0.06)
        if self.is_to_scale:
            panel.set_aspect("equal", "datalim")


def given_places(nodes: pd.DataFrame, ends: Ints) -> Floats | None:
    """The file's own coordinates, if most nodes have some. The others go among their neighbours."""
    places = nodes[["x", "y"]].to_numpy(dtype=float, copy=True)
    known = (np.abs(places) < _LARGEST_COORDINATE).all(axis=1)
    if known.mean() < _LEAST_SHARE_PLACED or len(np.unique(places[known], axis=0)) < 2:
        return None
    if nodes["on_earth"].eq(True).any() and np.abs(places[known, 1]).max() <= 90:
        places[:, 0] *= np.cos(np.radians(np.median(places[known, 1])))
    places[~known] = places[known].mean(axis=0)
    own, other = np.concatenate([ends, ends[:, ::-1]]).T
    beside = ~known[own] & known[other]
    means = pd.DataFrame(places[other[beside]]).groupby(own[beside]).mean()
    places[means.index] = means
    return places


def layout(count: int, ends: Ints) -> Floats:
    """A place for each node, from the two ends of each link."""
    return _layout(count, ends.tobytes())


# The figure and the viewer show the same networks.
@functools.lru_cache(maxsize=16)
def _layout(count: int, packed_ends: bytes) -> Floats:
    """Pivot MDS (Brandes and Pich 2007), which springs then refine if the network is small."""
    from scipy.sparse import coo_matrix, csgraph

    ends = np.frombuffer(packed_ends, np.intp).reshape(-1, 2)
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


def network_sheet(runs: pd.DataFrame, right: float = 0.1) -> Sheet:
    titles = [f"{name}: {number(value)}" for name, value in runs[["entrant", "objective"]].values]
    height = 3.4 if len(runs) == 1 else 2.9 if len(runs) == 2 else 2.2
    return Sheet(titles, height=height, left=0.1, gap=0.12, right=right, below=0.1)


def example_note(scene: Scene, runs: pd.DataFrame) -> str:
    note = f" Repeat {runs['repeat'].iloc[0]}, with its {scene.analysis.measure} above each panel."
    return note + scene.leading_note(MOST_DRAWINGS)
