"""What the figures show, read back from their lines."""

import numpy as np
import pandas as pd
import pytest

from netopt_ray import run_sweep
from netopt_ray.report import Report
from netopt_ray.report.figures.convergence import best_so_far, quartiles
from netopt_ray.report.figures.pinning import overlaps
from netopt_ray.report.figures.sheet import Sheet, house_style
from tests.report.folders import folder_of, runs_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
FOUR = np.arange(1.0, 5)


def legend_of(figure):
    box = figure.legends[0]
    return {
        text.get_text(): (line.get_color(), line.get_marker())
        for text, line in zip(box.get_texts(), box.legend_handles, strict=True)
    }


def test_other_settings_are_held_and_never_averaged(tmp_path):
    parts = [
        runs_of({"swarm": a * b * FOUR}, problem__a=a, problem__b=b)
        for a in (1, 2, 3)
        for b in (1, 1000)
    ]
    figures = Report(folder_of(tmp_path, *parts)).figures
    small, large = figures["made-up-objective-by-problem-a"].axes
    assert (small.get_title("left"), large.get_title("left")) == ("b = 1", "b = 1000")
    assert small.lines[0].get_xydata().tolist() == [[1, 2.5], [2, 5], [3, 7.5]]
    band = small.collections[0].get_paths()[0].vertices
    half = 3.182446 * FOUR.std(ddof=1) / 2
    assert np.unique(band[band[:, 0] == 1, 1]) == pytest.approx([2.5 - half, 2.5 + half])
    cells = figures["made-up-map-problem-a-problem-b"].axes[0].collections[0].get_array()
    assert cells.tolist() == [[2.5, 5, 7.5], [2500, 5000, 7500]]


def test_an_optimizers_own_setting_is_an_axis(tmp_path):
    parts = [runs_of({"swarm": FOUR / size}, optimizer__size=size) for size in (1, 2)]
    figures = Report(folder_of(tmp_path, *parts, runs_of({"random": FOUR}))).figures
    (panel,) = figures["made-up-objective-by-optimizer-size"].axes
    assert panel.lines[0].get_xydata().tolist() == [[1, 2.5], [2, 1.25]]


def test_fifteen_optimizers_differ_and_keep_their_looks(tmp_path):
    names = [f"method {index}" for index in range(15)]
    first = runs_of(dict.fromkeys(names, FOUR))
    second = runs_of(dict.fromkeys(names[::-2], FOUR), problem__type="other")
    figures = Report(folder_of(tmp_path, first, second)).figures
    looks = legend_of(figures["made-up-convergence"])
    assert len(set(looks.values())) == 15
    assert legend_of(figures["other-convergence"]).items() < looks.items()
    narrowed = Report(tmp_path, where={"optimizer": names[7]}).figures
    assert legend_of(narrowed["made-up-convergence"]) == {names[7]: looks[names[7]]}


def test_convergence_never_looks_ahead():
    history = pd.DataFrame(
        {"run_id": [*"aabc"], "evaluations": [10, 25, 20, 40], "objective": [5.0, 2, 4, 1]}
    )
    best = best_so_far(history, np.array([10, 20, 30]))
    assert best.tolist() == [[5, 5, 2], [np.inf, 4, 4], [np.inf] * 3]
    assert quartiles(best)[1] == pytest.approx([np.nan, 5, 4], nan_ok=True)


def test_overlap_is_taken_within_each_instance():
    sets = {("a", 0): "12", ("b", 0): "234", ("a", 1): "34", ("b", 1): "125"}
    rows = [(name, instance, node) for (name, instance), nodes in sets.items() for node in nodes]
    table = overlaps(pd.DataFrame(rows, columns=["set", "instance", "node"]))
    assert table.to_numpy().tolist() == [[1, 0.25], [0.25, 1]]


@pytest.mark.parametrize(
    ("problem", "rival", "pictures"),
    [
        (
            {"type": "pinning-joint", "drivers": 3},
            "degree",
            "network driver-degrees gains driver-overlap",
        ),
        ({"type": "pinning-weights", "nodes": ["1", "2"]}, "particle-swarm", "network strengths"),
        (
            {"type": "chaos-pinning", "drivers": 3},
            "degree",
            "network driver-degrees states error driver-overlap",
        ),
        (
            {"type": "cascade-capacity", "noise": [0, 0.2]},
            "uniform-tolerance",
            "front capacity-load noise network",
        ),
        ({"type": "epidemic-weights"}, "constant-adaptation", "course"),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) else "",
)
def test_each_problem_has_its_pictures_with_the_data_in_view(tmp_path, problem, rival, pictures):
    sweep = {
        "problem": problem,
        "network": {"type": "barabasi-albert", "n": 12, "m": 2},
        "optimizers": ["random", rival],
        "stop": {"evaluations": 8},
        "repeats": 2,
    }
    figures = Report(run_sweep(sweep, tmp_path, ray=False)).figures
    names = {name.removeprefix(f"{problem['type']}-") for name in figures}
    assert names - {"convergence"} == {"objective", *pictures.split()}
    for name, figure in figures.items():
        figure.draw_without_rendering()
        for panel in figure.axes:
            low, high = sorted(panel.get_ylim())
            for line in panel.lines:
                heights = np.asarray(line.get_ydata(), dtype=float)
                assert not ((heights < low) | (heights > high)).any(), name


def test_long_tick_labels_do_not_push_an_axis_name_off_the_sheet():
    with house_style():
        sheet = Sheet([""])
        sheet.panels[0].set_yticks([0, 1], ["0", "1.23456789×10⁻¹⁶"])
        sheet.label("x", "error")
        assert sheet.panels[0].yaxis.get_tightbbox().x0 > -0.5
