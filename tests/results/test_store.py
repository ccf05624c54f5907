import errno
import os

import pandas as pd
import pyarrow.parquet as pq
import pytest

import netopt_ray
from netopt_ray.engine.work import worker
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import Outcome
from netopt_ray.results.store import Store
from netopt_ray.sweep.expansion import load_sweep
from tests.engine.harness import assert_same_results

SWEEP = {
    "problem": {"type": "function", "name": "F2", "dimensions": {"grid": [2, 3]}},
    "optimizers": "random",
    "stop": {"evaluations": 200},
    "repeats": 2,
}


@pytest.fixture
def started(monkeypatch):
    """The ids of the runs that are computed."""
    ids, start = [], worker.start_search
    monkeypatch.setattr(worker, "start_search", lambda run, p: ids.append(run.id) or start(run, p))
    return ids


def run(out, **overrides):
    return netopt_ray.run_sweep(SWEEP, out, ray=False, overrides=overrides)


def test_only_what_is_new_is_computed_and_earlier_runs_stay_stored(tmp_path, started):
    first = run(tmp_path).runs
    assert len(started) == 4
    grown = run(tmp_path, repeats=3, **{"problem.dimensions": {"grid": [3, 4]}})
    assert len(started) == 4 + 4
    assert list(grown.runs["problem.dimensions"]) == [3, 4] * 3
    assert (
        set(grown.history["run_id"]) == set(grown.solutions["run_id"]) == set(grown.runs["run_id"])
    )
    pd.testing.assert_frame_equal(run(tmp_path).runs, first)
    assert len(started) == 8


def test_the_tables_have_their_fixed_columns_and_a_version(tmp_path):
    run(tmp_path)
    types = pd.read_parquet(tmp_path / "runs.parquet").dtypes.astype(str)
    named = "run_id status error problem network optimizer repeat objective violation evaluations"
    assert {*named.split(), "generations", "seconds"} <= set(types.index)
    assert list(types[["problem.dimensions", "optimizer.population", "objective"]]) == [
        "int64",
        "int64",
        "float64",
    ]
    columns = {
        name: " ".join(pq.read_schema(tmp_path / f"{name}.parquet").names)
        for name in ("history", "solutions")
    }
    assert columns == {
        "history": "run_id generation evaluations objective violation",
        "solutions": "run_id kind node source target step value branch",
    }
    for path in tmp_path.rglob("*.parquet"):
        assert pq.read_schema(path).metadata[b"netopt.format_version"] == b"1"


def test_a_history_falls_to_the_runs_objective(tmp_path):
    results = run(tmp_path, **{"stop.evaluations": 5050})
    for row in results.runs.itertuples():
        history = results.history[results.history["run_id"] == row.run_id]
        assert history["objective"].is_monotonic_decreasing
        assert tuple(history.iloc[-1][["evaluations", "objective"]]) == (5050, row.objective)


def test_segments_merge_and_the_worthiest_outcome_stays(tmp_path):
    runs = list(load_sweep(SWEEP, {"repeats": 30}).runs())
    store = Store(Folder(tmp_path), pytest.fail)
    for status, objective in (
        ("failed", 0.0),
        ("stopped", 1.0),
        ("ok", 2.0),
        ("ok", 3.0),
        ("failed", 4.0),
    ):
        store.add([(runs[0], Outcome(runs[0].id, status, objective=objective))])
    for one in runs[1:]:
        store.add([(one, Outcome(one.id, "ok"))])
    assert len(list(tmp_path.glob("store/runs/*"))) <= 17
    reopened = Store(Folder(tmp_path), pytest.fail)
    assert reopened.get(runs[0].id).objective == 2
    assert sum(len(part) for part in reopened.scan([], lambda _: True)) == 60


def test_two_unlocked_writers_lose_nothing(tmp_path):
    """As on an object store, where each may merge away files that the other knows."""
    runs = list(load_sweep(SWEEP, {"repeats": 20}).runs())
    one = Store(Folder(tmp_path), pytest.fail)
    for each in runs[:10]:
        one.add([(each, Outcome(each.id, "ok"))])
    other = Store(Folder(tmp_path), pytest.fail)
    for each in runs[10:]:
        for store in (other, one):
            store.add([(each, Outcome(each.id, "ok"))])
    for store in (one, other, Store(Folder(tmp_path), pytest.fail)):
        ids = [i for part in store.scan([], lambda _: True) for i in part["run_id"].to_pylist()]
        assert sorted(ids) == sorted(each.id for each in runs)


@pytest.mark.parametrize("copy", ["runs", "mirror"])
def test_one_damaged_file_loses_nothing(tmp_path, started, copy):
    before = run(tmp_path).runs
    (segment,) = tmp_path.glob(f"store/{copy}/*")
    sound = segment.read_bytes()
    segment.write_bytes(sound[:200] + b"?" + sound[201:])
    with pytest.warns(UserWarning, match="damaged; restored"):
        pd.testing.assert_frame_equal(run(tmp_path).runs, before)
    assert (segment.read_bytes(), len(started)) == (sound, 4)


def test_runs_damaged_twice_over_are_computed_again(tmp_path):
    run(tmp_path / "calm")
    run(tmp_path / "out")
    for segment in tmp_path.glob("out/store/*/*.parquet"):
        segment.write_bytes(b"")
    with pytest.warns(UserWarning, match="both damaged"):
        run(tmp_path / "out")
    assert_same_results(tmp_path / "calm", tmp_path / "out")


def test_damaged_tables_and_records_are_written_anew(tmp_path, started):
    before = run(tmp_path).runs
    for name in ("runs.parquet", "sweep.json", "progress.json"):
        (tmp_path / name).write_bytes(b"\xff\x00")
    with pytest.raises(netopt_ray.InputError, match=r"runs\.parquet is damaged\. Run the sweep"):
        netopt_ray.load_results(tmp_path).runs  # noqa: B018
    pd.testing.assert_frame_equal(run(tmp_path).runs, before)
    assert len(started) == 4


def test_a_damaged_checkpoint_means_a_fresh_start(tmp_path):
    run(tmp_path / "calm")
    (tmp_path / "out/store/checkpoints").mkdir(parents=True)
    (tmp_path / f"out/store/checkpoints/{next(load_sweep(SWEEP).runs()).id}.npz").write_text("PK")
    with pytest.warns(UserWarning, match="starts again"):
        run(tmp_path / "out")
    assert_same_results(tmp_path / "calm", tmp_path / "out")


@pytest.mark.parametrize("writes_that_fit", range(0, 12, 2))
def test_a_full_disk_is_explained_and_harms_nothing(tmp_path, monkeypatch, writes_that_fit):
    run(tmp_path / "calm", repeats=3)
    before = run(tmp_path / "out").runs
    room = iter(range(writes_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(netopt_ray.InputError, match=r"No space left on device\. Free some"):
            run(tmp_path / "out", repeats=3)
    assert set(before["run_id"]) <= set(pd.read_parquet(tmp_path / "out/runs.parquet")["run_id"])
    assert not list(tmp_path.rglob("*.partial"))
    run(tmp_path / "out", repeats=3)
    assert_same_results(tmp_path / "calm", tmp_path / "out")


def test_files_of_others_and_of_later_releases_are_left_alone(tmp_path):
    (tmp_path / "runs.parquet").write_text("mine")
    with pytest.raises(netopt_ray.InputError, match="would be overwritten"):
        run(tmp_path)
    (tmp_path / "sweep.json").write_text('{"format_version": 99}')
    with pytest.raises(netopt_ray.InputError, match="Upgrade netopt"):
        run(tmp_path)
    assert (tmp_path / "runs.parquet").read_text() == "mine"
