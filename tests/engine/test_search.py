import pandas as pd
import pytest

import netopt_ray
from netopt_ray.engine.driving.driver import Driver
from tests.engine.harness import assert_same_results


def sweep(**search):
    tuned = {
        "type": "differential-evolution",
        "label": "tuned",
        "population": {"randint": [5, 60]},
        "crossover_rate": {"uniform": [0.05, 1]},
    }
    return {
        "problem": {"type": "function", "name": "F5", "dimensions": 4},
        "optimizers": [tuned, "random"],
        "stop": {"evaluations": 900},
        "repeats": 2,
        "search": {"samples": 12, "confirm": 3, **search},
    }


@pytest.mark.parametrize("method", ["random", "optuna"])
def test_the_winner_has_the_best_mean_and_is_confirmed_on_fresh_seeds(tmp_path, method):
    runs = netopt_ray.run_sweep(sweep(method=method), tmp_path, ray=False).runs
    tuned = runs[runs["optimizer"] == "tuned"]
    searched = tuned[tuned["search.phase"] == "search"]
    means = searched.groupby("search.sample")["objective"].mean()
    assert len(means) == 12
    assert searched["optimizer.population"].between(5, 60).all()
    assert set(tuned.loc[tuned["search.winner"].eq(True), "search.sample"]) == {means.idxmin()}
    confirming = runs[runs["search.phase"] == "confirm"].groupby("optimizer")["repeat"].agg(list)
    assert confirming.to_dict() == {"random": [2, 3, 4], "tuned": [2, 3, 4]}


def test_asha_marks_what_it_stops_and_leaves_the_others_as_they_would_be(tmp_path):
    runs = netopt_ray.run_sweep(sweep(asha=True), tmp_path / "asha", ray=False).runs
    stopped, complete = runs[runs["status"] == "stopped"], runs[runs["status"] == "ok"]
    assert len(stopped) >= 6
    assert (stopped["evaluations"] < 900).all()
    assert (complete["evaluations"] == 900).all()
    assert not stopped["search.winner"].any()
    full = netopt_ray.run_sweep(sweep(), tmp_path / "full", ray=False).runs
    both = complete.merge(full, on="run_id")
    assert len(both) > 5
    assert list(both["objective_x"]) == list(both["objective_y"])
    assert not list(tmp_path.glob("asha/store/checkpoints/*"))


def test_a_random_search_is_the_same_however_many_samples_are_under_way(tmp_path):
    for parallel in (1, None):
        shape = sweep(asha=True, parallel=parallel)
        netopt_ray.run_sweep(shape, tmp_path / str(parallel), ray=False)
    assert_same_results(tmp_path / "1", tmp_path / "None")


@pytest.mark.ray
def test_a_search_is_the_same_when_interrupted_or_on_ray(bench, monkeypatch):
    adaptive = sweep(method="optuna", asha=True, samples=14)
    netopt_ray.run_sweep(adaptive, bench.folder / "calm", ray=False)

    record = Driver.record

    def interrupt_soon(driver):
        record(driver)
        driver.interrupted |= driver.agenda.work_done > 0

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Driver, "record", interrupt_soon)
        netopt_ray.run_sweep(adaptive, bench.folder / "out", ray=False)
    partial, whole = (pd.read_parquet(bench.folder / f"{n}/runs.parquet") for n in ("out", "calm"))
    assert 0 < len(partial) < len(whole)

    bench.write(**adaptive)
    bench.run("out", "--cpus", "2")
    assert_same_results(bench.folder / "calm", bench.folder / "out")
