"""Axes that suit their values, and curves that survive infinite ones."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from netopt_ray.analysis.words import number, setting_value
from netopt_ray.core.arrays import Floats
from netopt_ray.plotting.sheet import inches, literal
from netopt_ray.plotting.styles import Style
from netopt_ray.plotting.ticks import Decades, PlainTicks, Spaced

OFF_SCALE = "A triangle at the edge marks an infinite value."
# Matplotlib's margins overflow beyond these.
_LARGEST, _SMALLEST = 1e150, 1e-150
_MOST_MARKERS = 10
Side = Literal["x", "y"]


def drawable(values: ArrayLike) -> Floats:
    found = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(found) < _SMALLEST, 0, np.where(np.abs(found) < _LARGEST, found, np.nan))


def off_scale(values: ArrayLike) -> Any:
    return np.asarray(values, dtype=np.float64) >= _LARGEST


def spans_decades(values: ArrayLike, ratio: float = 50) -> bool:
    sizes = np.abs(drawable(values))
    sizes = sizes[sizes > 0]
    return bool(len(sizes) and sizes.max() / ratio > sizes.min())


def fit_scale(panel: Axes, side: Side, values: ArrayLike, ratio: float = 50) -> bool:
    """Before drawing, choose a logarithmic scale if the values span `ratio`, and say if so."""
    found = drawable(values).ravel()
    found = found[~np.isnan(found)]
    axis, scale = (
        (panel.xaxis, panel.set_xscale) if side == "x" else (panel.yaxis, panel.set_yscale)
    )
    sizes = np.abs(found[found != 0])
    positive = bool((found > 0).all())
    wide = spans_decades(found, ratio if positive else max(ratio, 1e4))
    length = (panel.bbox.width if side == "x" else 1.6 * panel.bbox.height) / panel.figure.dpi
    most = int(np.clip(length / 0.5, 3, 6))
    locator: ticker.Locator
    if wide and positive:
        scale("log")
        locator = Decades(most + (side == "x"))
    elif wide:
        # Linear around 0, over the width of one step between ticks.
        low, high = math.log10(sizes.min()), math.log10(sizes.max())
        stride = math.ceil((high - low) / most) * (1 + bool(found.min() < 0 < found.max()))
        first = stride * max(math.floor(low / stride), -200 // stride)
        scale("symlog", linthresh=10.0**first, linscale=stride)
        powers = range(first, math.ceil(high) + 1, stride)
        locator = ticker.FixedLocator(sorted([0, *(s * 10.0**k for k in powers for s in (-1, 1))]))
    else:
        whole = len(found) > 1 and bool((found % 1 == 0).all())
        if len(found) and 0 < np.ptp(found) < 0.02 * abs(found[0]):
            # Close values need many digits, so the labels get smaller.
            axis.set_tick_params(labelsize=6)
        locator = ticker.MaxNLocator(most + 1, steps=[1, 2, 5, 10], integer=whole)
        _ignore_rounding(panel, side, found)
    axis.set_major_locator(Spaced(locator) if side == "x" else locator)
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(PlainTicks())
    if side == "y":
        panel.grid(axis="y")
    return wide


def _ignore_rounding(panel: Axes, side: Side, found: Floats) -> None:
    """Differences in the last digits must not fill a panel."""
    if len(found) and np.ptp(found) < 1e-5 * abs(found[0]):
        limits = found[0] - 0.05 * abs(found[0]), found[0] + 0.05 * abs(found[0])
        (panel.set_xlim if side == "x" else panel.set_ylim)(*limits)


def is_quantity(values: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def place_setting(panel: Axes, values: "pd.Series[Any]") -> "pd.Series[float]":
    """Lay a setting along the x axis, and return the position of each value."""
    if not is_quantity(values):
        codes, names = pd.factorize(values)
        name_ticks(panel, [setting_value(name) for name in names])
        panel.set_xlim(-0.5, len(names) - 0.5)
        return pd.Series(codes, values.index, dtype=float)
    distinct = np.unique(values.to_numpy(dtype=float))
    steps = np.diff(distinct)
    uneven = len(steps) > 1 and steps.max() > 3 * steps.min()
    logarithmic = fit_scale(panel, "x", distinct, 15 if uneven else np.inf)
    spread = np.log(distinct) if logarithmic and distinct[0] > 0 else distinct
    short = all(len(number(value, 6)) <= 6 for value in distinct)
    if 1 < len(distinct) <= 6 and short and np.diff(spread).min() > 0.15 * np.ptp(spread):
        panel.set_xticks(distinct)
    return values.astype(float)


def name_ticks(panel: Axes, names: Sequence[str]) -> None:
    """Names at 0, 1, ... along the x axis, slanted and thinned out to fit."""
    room = panel.get_position().width * panel.figure.bbox.width / panel.figure.dpi
    stride = math.ceil(len(names) * 0.16 / room)
    places, names = range(0, len(names), stride), names[::stride]
    if (inches(names) + 0.04) * len(names) <= room:
        panel.set_xticks(places, [literal(name) for name in names])
    else:
        slanted = [literal(name, 18) for name in names]
        panel.set_xticks(places, slanted, rotation=40, ha="right", rotation_mode="anchor")


def room_for_names(values: "pd.Series[Any]") -> float:
    """The margin below a panel whose x axis shows these values."""
    if is_quantity(values):
        return 0.48
    return 0.48 + 0.62 * inches([setting_value(value)[:18] for value in values.unique()])


def means_note(counts: "pd.Series[int]", of: str = "") -> str:
    """What `draw_means` shows of points with so many runs each. One run has no interval."""
    if counts.max() <= 1:
        return "Each point is one run."
    some = " where there are several" if counts.min() <= 1 else ""
    return f"Means over the repeats, with 95% confidence intervals{f' of {of}' * bool(of)}{some}."


def draw_means(
    panel: Axes,
    x: ArrayLike,
    rows: pd.DataFrame,
    style: Style,
    joined: bool = True,
    marked: slice | None = None,
) -> None:
    """Means from `describe` with their intervals, as a line with a band or as dots with bars."""
    order = np.argsort(np.asarray(x), kind="stable")
    at, rows = np.asarray(x, dtype=np.float64)[order], rows.iloc[order]
    low, high = interval(rows, panel.get_yscale() != "linear")
    if joined and len(at) > 1:
        panel.fill_between(at, low, high, color=style.color, alpha=0.16, linewidth=0)
        spacing = marked or max(1, len(at) // _MOST_MARKERS)
        panel.plot(at, drawable(rows["mean"]), **style.line(markevery=spacing))
    else:
        panel.vlines(at, low, high, color=style.color, linewidth=1)
        panel.plot(at, drawable(rows["mean"]), **style.dots())
    mark_infinite(panel, at[off_scale(rows["mean"])], style)


def interval(rows: pd.DataFrame, logarithmic: bool) -> tuple[Floats, Floats]:
    """One that passes 0 where no run does ends at 0; on a logarithmic axis, at the nearest run."""
    low, high = rows["low"], rows["high"]
    low = low.mask((low <= 0) & (rows["min"] >= 0), rows["min"] if logarithmic else 0.0)
    high = high.mask((high >= 0) & (rows["max"] <= 0), rows["max"] if logarithmic else 0.0)
    return drawable(low), drawable(high)


def mark_infinite(panel: Axes, x: Floats, style: Style) -> None:
    if len(x):
        edge = style.dots(marker="^", markersize=5, clip_on=False)
        panel.plot(x, np.ones(len(x)), transform=panel.get_xaxis_transform(), **edge)
