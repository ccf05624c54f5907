"""Folders written by released formats keep opening, and their runs keep their identities.

`format-1/sweep.yaml` wrote `format-1/results`. Neither may ever be changed or written anew.
"""

import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import netopt_ray
from netopt_ray.engine.work import worker


@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name
)
def test_a_released_folder_opens_whole_and_only_revised_runs_are_computed_again(
    folder, tmp_path, monkeypatch
):
    shutil.copytree(folder / "results", tmp_path / "out")
    opened = netopt_ray.load_results(tmp_path / "out")
    assert list(opened.runs["status"]) == ["ok"] * 12
    assert netopt_ray.Report(opened).findings

    started, start_search = [], worker.start_search
    monkeypatch.setattr(
        worker,
        "start_search",
        lambda run, problem: started.append(run) or start_search(run, problem),
    )
    stored = stored_runs(tmp_path / "out")
    with pytest.warns(UserWarning, match="cat-swarm has been revised: a copy") as notices:
        again = netopt_ray.run_sweep(folder / "sweep.yaml", tmp_path / "out", ray=False)

    # The cat swarm has been revised, and it places the drivers of pinning-gains.
    anew = sorted((run.cell.problem.name, run.cell.optimizer.name) for run in started)
    assert anew == [
        *[("pinning-drivers", "cat-swarm")] * 2,
        *[("pinning-gains", "auto")] * 2,
        *[("pinning-gains", "particle-swarm")] * 2,
    ]
    told = {str(notice.message).partition(" are computed anew")[0] for notice in notices}
    assert told == {f"The stored runs of {optimizer} on {problem}" for problem, optimizer in anew}
    merged = stored_runs(tmp_path / "out").loc[stored.index]
    pd.testing.assert_frame_equal(merged[stored.columns], stored)
    assert list(merged["solutions.branch"].map(len)) == list(stored["solutions.kind"].map(len))

    kept = again.runs.loc[again.runs["problem"] != "pinning-gains", "run_id"]
    assert len(kept) == 8
    for name in ("runs", "history", "solutions", "series", "links"):
        before, after = pd.read_parquet(folder / f"results/{name}.parquet"), getattr(again, name)
        if name != "links":
            before, after = (
                t[t["run_id"].isin(kept)].reset_index(drop=True) for t in (before, after)
            )
        pd.testing.assert_frame_equal(after[before.columns], before)

    started.clear()
    with warnings.catch_warnings(action="error"):
        netopt_ray.run_sweep(folder / "sweep.yaml", tmp_path / "out", ray=False)
    assert not started


def stored_runs(folder):
    return pd.read_parquet(folder / "store/runs").set_index("run_id").sort_index()
