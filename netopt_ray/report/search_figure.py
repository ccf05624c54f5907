"""The samples of an adaptive search."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from netopt_ray.analysis.words import settings_text
from netopt_ray.plotting.scales import (
    OFF_SCALE,
    drawable,
    fit_scale,
    mark_infinite,
    off_scale,
    place_setting,
    room_for_names,
)
from netopt_ray.plotting.scene import MOST_PANELS, Scene, left_out
from netopt_ray.plotting.sheet import FAINT, INK, Plot, Sheet
from netopt_ray.plotting.styles import Style, nth_style


def samples(scene: Scene, study: int) -> Plot:
    analysis = scene.analysis
    trials = analysis.trials[analysis.trials["search.study"] == study]
    tuned = [key for key in analysis.tuned if trials[key].nunique() > 1]
    axes = ["search.sample", *tuned[: MOST_PANELS - 1]]
    name = trials["optimizer"].iloc[0]
    style = scene.styles.get(f"{name} (tuned)") or scene.styles.get(name, nth_style(0))
    looks = {
        "sample": style.dots(alpha=0.7),
        "winner": style.dots(marker="o", markersize=9, color=INK, fillstyle="none"),
        "stopped early": style.dots(color=FAINT, fillstyle="none"),
        "failed or infeasible": style.dots(marker="|", markersize=7, color=FAINT, clip_on=False),
    }
    unscored = trials["score"].isna() & trials["at_stop"].isna()
    kinds = (
        trials["score"].notna(),
        trials["search.winner"].eq(True),
        trials["at_stop"].notna(),
        unscored,
    )
    legend = {k: look for (k, look), kind in zip(looks.items(), kinds, strict=True) if kind.any()}
    sheet = Sheet([""] * len(axes), legend, below=max(room_for_names(trials[a]) for a in axes))
    for panel, axis in zip(sheet.panels, axes, strict=True):
        rows = trials[trials[axis].notna()]
        if axis == "search.sample":
            fit_scale(panel, "x", rows[axis], ratio=np.inf)
            x = rows[axis].astype(float)
        else:
            x = place_setting(panel, rows[axis])
        fit_scale(panel, "y", rows[["score", "at_stop"]])
        scores, won = drawable(rows["score"]), rows["search.winner"].eq(True).to_numpy(dtype=bool)
        panel.plot(x, scores, **looks["sample"])
        panel.plot(x[won], scores[won], **looks["winner"])
        panel.plot(x, drawable(rows["at_stop"]), **looks["stopped early"])
        lost = x[unscored[rows.index]]
        panel.plot(
            lost,
            [1] * len(lost),
            transform=panel.get_xaxis_transform(),
            **looks["failed or infeasible"],
        )
        mark_infinite(panel, x[off_scale(rows["score"].fillna(rows["at_stop"]))].to_numpy(), style)
    _best_so_far(sheet.panels[0], trials, style, analysis.sign)
    sheet.label([scene.term(axis) for axis in axes], analysis.searched_objective)
    fixed = settings_text(trials.iloc[0].to_dict(), analysis.study_keys)
    caption = "The mean objective of each sample, and the best so far."
    if len(tuned) > 1:
        caption += " The other tuned settings differ from dot to dot."
    if "stopped early" in legend:
        caption += " A stopped sample had fewer evaluations, so its value is not comparable."
    if off_scale(trials["score"]).any():
        caption += f" {OFF_SCALE}"
    if fixed:
        caption += f" For {fixed}."
    caption += left_out(len(axes) - 1, len(tuned), "settings")
    return Plot(
        f"search-{study}", f"Tuning {trials['optimizer.type'].iloc[0]}", caption, sheet.figure
    )


def _best_so_far(panel: Axes, trials: pd.DataFrame, style: Style, sign: int) -> None:
    best = drawable(sign * np.fmin.accumulate(sign * trials["score"].to_numpy(dtype=float)))
    panel.plot(trials["search.sample"], best, drawstyle="steps-post", color=style.color, zorder=1)
