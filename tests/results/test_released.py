"""Folders written by released formats keep opening, and their runs keep their identities.

`format-1/sweep.yaml` wrote `format-1/results`. Neither may ever be changed or written anew.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import netopt_ray
from netopt_ray.engine import worker


@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name
)
def test_a_released_folder_opens_whole_and_needs_no_work(folder, tmp_path, monkeypatch):
    shutil.copytree(folder / "results", tmp_path / "out")
    opened = netopt_ray.load_results(tmp_path / "out")
    assert list(opened.runs["status"]) == ["ok"] * 12
    assert netopt_ray.Report(opened).findings

    monkeypatch.setattr(worker, "start_search", lambda *_: pytest.fail("a run was not recognised"))
    again = netopt_ray.run_sweep(folder / "sweep.yaml", tmp_path / "out", ray=False)
    for name in ("runs", "history", "solutions", "series", "links"):
        before = pd.read_parquet(folder / f"results/{name}.parquet")
        pd.testing.assert_frame_equal(getattr(again, name)[before.columns], before)
