"""Heat maps."""

from collections.abc import Callable
from typing import Any, cast

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from netopt_ray.analysis.words import in_sentence, number, setting_value, slug
from netopt_ray.core.arrays import Floats
from netopt_ray.plotting.scales import (
    drawable,
    is_quantity,
    name_ticks,
    off_scale,
    spans_decades,
)
from netopt_ray.plotting.scene import MOST_PANELS, Scene, best_names, left_out
from netopt_ray.plotting.settings import fullest_slice, sliced
from netopt_ray.plotting.sheet import INK, Plot, Sheet, inches, literal
from netopt_ray.plotting.ticks import PlainTicks

_MOST_CELLS_AS_VECTORS = 900


def heat_map(scene: Scene, across: str, up: str) -> Plot | None:
    rows, held = sliced(scene, "objective", [across, up])
    if rows.empty:
        return None
    rows, where = fullest_slice(rows, held)
    lines = best_names(rows, MOST_PANELS, by="line")
    xs, ys = (_levels(rows[axis]) for axis in (across, up))
    x_names, y_names = ([_name(value) for value in levels] for levels in (xs, ys))
    sheet = Sheet(
        lines,
        left=inches(y_names) + 0.45,
        gap=0.25,
        right=1.05,
        below=0.45 + 0.62 * inches([name[:18] for name in x_names]),
    )
    shades = shading(rows.loc[rows["line"].isin(lines), "mean"])
    stride = -(-len(ys) // 10)
    for index, (panel, line) in enumerate(zip(sheet.panels, lines, strict=True)):
        cells = rows[rows["line"] == line].drop_duplicates([across, up])
        grid = cells.pivot(index=up, columns=across, values="mean").reindex(index=ys, columns=xs)
        draw_cells(panel, grid.to_numpy(dtype=float), shades, lambda value: number(value, 3))
        name_ticks(panel, x_names)
        shown = [literal(name) for name in y_names[::stride]] if index % sheet.columns == 0 else []
        panel.set_yticks(range(0, len(shown) * stride, stride), shown)
    sheet.label(scene.term(across), scene.term(up))
    colour_bar(sheet, shades, scene.objective)
    caption = "Means over the repeats" if rows["count"].max() > 1 else "Each cell is one run"
    caption += f"; darker is lower. A blank has no finite value.{where}"
    caption += left_out(len(lines), rows["line"].nunique(), "optimizers")
    both = " and ".join(in_sentence(scene.term(axis)) for axis in (across, up))
    title = f"{scene.objective} over {both}"
    return Plot(slug(f"map-{across}-{up}"), title, caption, sheet.figure)


def _levels(values: "pd.Series[Any]") -> list[Any]:
    return sorted(values.unique()) if is_quantity(values) else list(values.unique())


def _name(value: Any) -> str:
    return number(value) if isinstance(value, float) else setting_value(value)


def shading(values: Any) -> ScalarMappable:
    found = drawable(values)
    found = found[~np.isnan(found)]
    low, high = (found.min(), found.max()) if len(found) else (0.0, 1.0)
    scale = colors.LogNorm if low > 0 and spans_decades(found, 100) else colors.Normalize
    return ScalarMappable(scale(low, high), mpl.colormaps["viridis"])


def draw_cells(
    panel: Axes, grid: Floats, shades: ScalarMappable, text: Callable[[float], str]
) -> None:
    """Colour a matrix, and write in its values if they fit."""
    rows, columns = grid.shape
    panel.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        drawable(grid),
        norm=cast(colors.Normalize, shades.norm),
        cmap=shades.cmap,
        rasterized=grid.size > _MOST_CELLS_AS_VECTORS,
    )
    panel.spines[:].set_visible(False)
    panel.tick_params(length=0)
    width, height = np.divide(panel.bbox.size, panel.figure.dpi)
    if rows * 0.14 > height or columns * 0.25 > width:
        return
    labels = {at: text(value) for at, value in np.ndenumerate(grid) if not np.isnan(value)}
    if 0.85 * inches(list(labels.values())) * columns > width:
        return
    for (row, place), label in labels.items():
        value = grid[row, place]
        shade = np.asarray(shades.to_rgba(drawable([value])))[0]
        dark = not off_scale(abs(value)) and shade[:3] @ [0.3, 0.6, 0.1] < 0.55
        colour = "white" if dark else INK
        panel.text(place, row, label, ha="center", va="center", size=6.5, color=colour)


def colour_bar(sheet: Sheet, shades: ScalarMappable, label: str) -> None:
    box, inch = sheet.panels[sheet.columns - 1].get_position(), 1 / sheet.figure.get_figwidth()
    panel = sheet.figure.add_axes((box.x1 + 0.12 * inch, box.y0, 0.1 * inch, box.height))
    bar = sheet.figure.colorbar(shades, cax=panel, format=PlainTicks(), label=label)
    bar.ax.yaxis.set_minor_locator(ticker.NullLocator())
    bar.ax.spines[:].set_visible(False)
