"""TensorBoard, and the user's callbacks."""

import json
import re
import shutil
import signal
import sqlite3
import sys
import urllib.request
from pathlib import Path

import pandas as pd
import psutil
import pytest
from ray import tune
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data

import netopt_ray
from netopt_ray.engine.driving.dashboards import tensorboard_files
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.launch import drive
from netopt_ray.engine.placement import Placement
from netopt_ray.results.folder import Folder
from netopt_ray.results.records import write_manifest
from netopt_ray.results.tensorboard import TensorBoardLog
from netopt_ray.sweep.expansion import load_sweep
from tests.engine.harness import NETOPT, finish, wait_for

SWEEP = {
    "problem": {"type": "function", "name": "F5", "dimensions": 4},
    "optimizers": {"type": "differential-evolution", "population": {"grid": [10, 20]}},
    "stop": {"evaluations": 200},
}


def test_tensorboard_reads_curves_and_settings_that_stay_with_the_results(tmp_path):
    results = netopt_ray.run_sweep(SWEEP, tmp_path, ray=False)
    for _ in range(2):
        with tensorboard_files(Folder(tmp_path)), tensorboard_files(Folder(tmp_path)) as second:
            assert not second.is_relative_to(tmp_path)
    place = tmp_path / "tensorboard/differential-evolution, population=20"
    events, run = EventAccumulator(str(place)).Reload(), results.runs.iloc[1]
    history = results.history[results.history["run_id"] == run["run_id"]]
    assert [p.step for p in events.Scalars("objective/repeat_0")] == list(history["evaluations"])
    assert [p.value for p in events.Scalars("mean_objective")] == [pytest.approx(run["objective"])]
    start = events.PluginTagToContent("hparams")["_hparams_/session_start_info"]
    settings = parse_session_start_info_plugin_data(start).hparams
    assert settings["optimizer.population"].number_value == 20


def test_a_run_under_way_has_a_curve_that_does_not_spoil_its_history(tmp_path, monkeypatch):
    monkeypatch.setattr("netopt_ray.engine.work.threads.THREAD_TURN_SECONDS", 0)
    monkeypatch.setattr("netopt_ray.engine.driving.driver._RECORD_SECONDS", 0)
    log = TensorBoardLog(Folder(tmp_path / "out"), tmp_path / "log")

    class Watcher(Observer):
        def progress(self, progress):
            log.update()

    drive(load_sweep(SWEEP), tmp_path / "out", Placement(ray=False, cpus=1), Watcher())
    assert len(list((tmp_path / "log").iterdir())) == 2
    events = EventAccumulator(str(tmp_path / "log/differential-evolution, population=20")).Reload()
    assert [p.step for p in events.Scalars("under_way/repeat_0")] == list(range(20, 200, 20))
    results = netopt_ray.load_results(tmp_path / "out")
    history = results.history[results.history["run_id"] == results.runs["run_id"][1]]
    assert [p.step for p in events.Scalars("objective/repeat_0")] == list(history["evaluations"])


@pytest.mark.slow
@pytest.mark.lowest
def test_one_command_serves_a_folder_of_an_earlier_release(bench):
    shutil.copytree(Path(__file__).parents[1] / "results/format-1", bench.folder / "old")
    (folder,) = (path.parent for path in bench.folder.glob("old/**/runs.parquet"))
    # Not cut off like other commands, since this test must reach it. The audit still holds.
    command = psutil.Popen(
        [*NETOPT, "tensorboard", folder], env=bench.environment, stdout=-1, stderr=-2, text=True
    )
    url = re.search(r"http://127.0.0.1:\d+", command.stdout.readline())[0]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    wait_for(lambda: "pinning-gains, file, auto" in json.load(direct.open(f"{url}/data/runs")))
    command.send_signal(signal.SIGINT)
    finish(command)
    assert not bench.leftovers()
    assert not [line for line in bench.audit() if line.startswith("refused")]


class Recorder(tune.Callback):
    def __init__(self):
        self.curves, self.ends = {}, []

    def on_trial_result(self, trial, result, **_):
        self.curves.setdefault(trial, []).append((result["timesteps_total"], result["objective"]))

    def on_experiment_end(self, trials, **_):
        self.ends.append([trial.status for trial in trials])


def test_callbacks_see_a_trial_per_new_run_with_its_settings_and_curve(tmp_path):
    recorder, sweep = Recorder(), {**SWEEP, "stress": True}
    netopt_ray.run_sweep(sweep, tmp_path, ray=False)
    callbacks = [recorder, tune.logger.CSVLoggerCallback()]
    results = netopt_ray.run_sweep(sweep | {"repeats": 2}, tmp_path, ray=False, callbacks=callbacks)
    assert recorder.ends == [["TERMINATED"] * 2]
    runs = results.runs.set_index("run_id")
    for trial, curve in recorder.curves.items():
        assert trial.config["repeat"] == 1
        assert trial.config["optimizer.population"] == runs["optimizer.population"][trial.trial_id]
        history = results.history[results.history["run_id"] == trial.trial_id]
        assert curve == list(zip(history["evaluations"], history["objective"], strict=True))
        rows = pd.read_csv(Path(trial.local_experiment_path, trial.trial_id, "progress.csv"))
        assert trial.local_experiment_path == str(tmp_path / "trials")
        assert len(rows) == len(curve)
        for name in ("violation", "metric.error"):
            assert rows[name].iloc[-1] == pytest.approx(runs[name][trial.trial_id])


def test_a_run_that_a_search_stops_and_takes_up_again_is_one_trial(tmp_path):
    optimizer = {"type": "differential-evolution", "population": {"randint": [5, 20]}}
    sweep, recorder = SWEEP | {"optimizers": optimizer}, Recorder()
    sweep["search"] = {"samples": 6, "asha": True}
    runs = netopt_ray.run_sweep(sweep, tmp_path, ray=False, callbacks=[recorder]).runs
    assert {"stopped", "ok"} == set(runs["status"])
    assert sorted(trial.trial_id for trial in recorder.curves) == sorted(runs["run_id"])


def test_a_callback_that_fails_is_dropped_and_loses_no_run(tmp_path):
    class Broken(tune.Callback):
        def on_trial_start(self, **_):
            raise KeyError("nothing")

    with pytest.warns(UserWarning, match="Broken raised KeyError.*goes on without it"):
        assert len(netopt_ray.run_sweep(SWEEP, tmp_path, ray=False, callbacks=[Broken()]).runs) == 2


@pytest.mark.parametrize(
    ("sweep", "callbacks", "message"),
    [({}, [print], "instances of ray.tune.Callback"), ({"callbacks": ["wandb"]}, [], "'mlflow'")],
)
def test_what_is_no_callback_is_refused(tmp_path, sweep, callbacks, message):
    with pytest.raises(netopt_ray.InputError, match=message):
        netopt_ray.run_sweep(SWEEP | sweep, tmp_path, ray=False, callbacks=callbacks)


@pytest.mark.slow
@pytest.mark.lowest
def test_a_sweep_file_logs_to_a_local_mlflow_and_no_callback_starts_ray(bench):
    bench.write(**SWEEP, callbacks={"type": "mlflow", "tags": {"lab": "grid"}})
    script = """
import ray.tune, netopt_ray
class UsesRay(ray.tune.Callback):
    def on_trial_start(self, **_): ray.put(1)
netopt_ray.run_sweep("sweep.yaml", "out", ray=False, callbacks=[UsesRay()])
assert not ray.is_initialized()
assert not __import__("mlflow").is_tracking_uri_set()
"""
    bench.environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    assert "needs a Ray that" in finish(bench.start("-c", script, command=[sys.executable]))
    query = """select p.value, m.value, m.step from params p join latest_metrics m using (run_uuid)
        join tags t using (run_uuid) where t.key = 'lab' and p.key = 'optimizer.population'
        and m.key = 'objective' order by 1"""
    logged = sqlite3.connect(bench.folder / "out/mlflow.db").execute(query).fetchall()
    objectives = netopt_ray.load_results(bench.folder / "out").runs["objective"]
    assert logged == [("10", objectives[0], 200), ("20", objectives[1], 200)]
    assert not [line for line in bench.audit() if line.startswith("refused")]
    assert not list(bench.home.iterdir())


def test_the_manifest_keeps_no_password(tmp_path):
    callback = {"type": "mlflow", "tracking_uri": "postgresql://me:secret@lab/runs"}
    write_manifest(Folder(tmp_path), load_sweep(SWEEP | {"callbacks": callback}))
    (kept,) = json.loads((tmp_path / "sweep.json").read_text())["as_written"]["callbacks"]
    assert kept["tracking_uri"] == "postgresql://lab/runs"
