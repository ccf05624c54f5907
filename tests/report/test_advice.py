"""The report opens with the plan."""

import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import netopt_ray
from netopt_ray.report import Report, write_report
from netopt_ray.results.schema import DETAILS
from tests.report.folders import folder_of, runs_of


def made_up(folder, stress=None, plans=("ab", "ab", "ac"), **objectives):
    """Three repeats on one network with 2 drivers, and the same at half the objective with 4."""
    objectives = {"swarm": [10.0, 11, 12], "degree": [20.0] * 3, **objectives}
    parts = [
        runs_of(
            {name: [scale * value for value in values] for name, values in objectives.items()},
            paired=False,
            problem__type="pinning-drivers",
            problem__drivers=drivers,
        )
        for drivers, scale in ((2, 1), (4, 0.5))
    ]
    runs = pd.read_parquet(folder_of(folder, *parts) / "runs.parquet").to_dict("records")
    rows = [
        {"run_id": run["run_id"], "kind": "gain", "node": node, "value": 10.0}
        for run in runs
        for node in plans[run["repeat"]]
    ]
    pd.DataFrame(rows, columns=["run_id", *DETAILS["solutions"]]).to_parquet(
        folder / "solutions.parquet"
    )
    if stress:
        test = {
            "stress": "rain",
            "status": "ok",
            "error": None,
            "condition": "in rain",
            "cure": "Roof it.",
        }
        rows = [{"run_id": r["run_id"], "objective": stress[r["optimizer"]], **test} for r in runs]
        pd.DataFrame(rows).to_parquet(folder / "stress.parquet")
    return Report(folder)


def test_the_plan_what_it_buys_what_more_would_and_how_far_repeats_agree(tmp_path):
    report = made_up(tmp_path)
    assert report.findings[0] == (
        "pinning-drivers, drivers = 2: Control 2 nodes with the gain 10: a and b. This is the plan "
        "of swarm in repeat 0, the best of 3 repeats with a mean of 11. Its eigenratio R is 10: "
        "50% below the 20 of degree (a baseline). Raising drivers to 4 gives 5, 50% below this "
        "plan. All 3 repeats agree on 1 of its 2 nodes."
    )
    assert "Raising" not in report.findings[1]
    assert "Add `stress: true` to the sweep" in report.findings[2]
    plans = report.tables["pinning-drivers-plans"].query("`problem.drivers` == 2")
    assert plans[["node", "gain", "agreement"]].values.tolist() == [["a", 10, 1], ["b", 10, 2 / 3]]


@pytest.mark.parametrize(("under_stress", "warned"), [(32, True), (31, False), (12, False)])
def test_a_winner_that_clearly_loses_under_stress_is_the_first_thing_said(
    tmp_path, under_stress, warned
):
    stress = {"swarm": under_stress, "degree": 30, "careful": 25}
    findings = made_up(tmp_path, stress, careful=[15.0, 16, 17]).findings
    warning = (
        "This plan does not hold (drivers = 2). It beats degree on the objective, but does worse "
        "in rain (32 against 30). That of careful beats it too, and loses no test. Roof it."
    )
    assert (findings[0] == warning) == warned
    standing = "It stays ahead of degree" if under_stress < 30 else "It is behind degree"
    said = f"{standing} under stress: the mean of 11 over 3 repeats becomes {under_stress} in rain"
    assert any(f"{said} (degree: 30)." in text for text in findings)
    assert not any("Add `stress: true`" in text for text in findings)


@pytest.mark.usefixtures("svg_only")
def test_a_baseline_that_wins_is_the_plan_and_gets_no_warning(tmp_path):
    report = made_up(tmp_path, {"swarm": 99, "degree": 30}, swarm=[400.0, 410, 420])
    assert "This is the plan of degree" in report.findings[0]
    write_report(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "does not hold" not in page
    assert "20 times as high" in page
    assert "−1,9" not in page


def test_an_epidemics_plan_says_whose_contacts_to_cut_and_when():
    problem = {"type": "epidemic-weights", "links": "existing", "intervals": 2}
    plan = {(0, 1, 0): 1, (1, 0, 0): 1, (0, 1, 1): 1, (1, 0, 1): 1, (1, 2, 1): 0.5, (2, 1, 1): 0.5}
    page = netopt_ray.score(nx.path_graph(3), problem, plan)._repr_html_()
    assert "Cut 37.5% of all contact over the 2 intervals: most in interval 0 (50%)" in page
    assert "least in interval 1 (25%)" in page
    assert "nodes 1 (37.5%) and 2 (75%), each" in page


@pytest.mark.slow
def test_a_folder_of_format_1_gives_the_whole_page(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "results/format-1/results", tmp_path / "out")
    write_report(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert page.count('class="do"') == 6
    assert page.count('class="viewer"') == 3
    assert "could not be drawn" not in page
    assert netopt_ray.load_results(tmp_path / "out").stress.empty
