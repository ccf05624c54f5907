"""In the figure of the measure against k, a baseline's curve is that attack."""

import pandas as pd
import pytest

import netopt_ray as netopt

RULES = [
    *("adaptive-degree", "adaptive-betweenness", "collective-influence", "netshield"),
    *("degree", "betweenness"),
]
MOST = 7


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    sweep = {
        "problem": {"type": "critical-nodes", "remove": {"grid": list(range(1, MOST + 1))}},
        "network": {"type": "ieee", "buses": 57},
        "optimizers": RULES,
    }
    netopt.run_sweep(sweep, folder := tmp_path_factory.mktemp("attacks"), ray=False)
    return folder


def drawn(folder, rule):
    report = netopt.Report(folder, where={"problem.remove": MOST, "optimizer": rule})
    return report.figures["critical-nodes-curve"].axes[0].lines[0].get_xydata().tolist()


@pytest.mark.parametrize("rule", RULES)
def test_each_point_is_what_the_baseline_gets_with_so_many_nodes(folder, rule):
    runs = netopt.load_results(folder).runs.query("optimizer == @rule")
    assert drawn(folder, rule)[1:] == runs[["problem.remove", "objective"]].values.tolist()


def test_an_older_run_of_a_baseline_has_only_the_point_of_its_whole_plan(folder, tmp_path):
    for table in folder.glob("*.parquet"):
        (tmp_path / table.name).write_bytes(table.read_bytes())
    series = pd.read_parquet(folder / "series.parquet")
    series[series["name"] != "measure_in_turn"].to_parquet(tmp_path / "series.parquet")
    assert drawn(tmp_path, "adaptive-degree") == drawn(folder, "adaptive-degree")[-1:]
