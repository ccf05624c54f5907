"""What a user who waits gets: the time left, all cores, and the best so far."""

import threading

import numpy as np
import pytest

import netopt_ray
from netopt_ray.core.search import Search
from netopt_ray.engine import pace, side_by_side, timing
from netopt_ray.engine.job import News
from netopt_ray.results.outcome import OK, Outcome
from netopt_ray.sweep.expansion import load_sweep


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def sweep_of(optimizers, repeats):
    return load_sweep({"problem": "function", "optimizers": optimizers, "repeats": repeats})


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(pace, "work_clock", clock := Clock())
    monkeypatch.setattr(timing, "work_clock", clock)
    return clock


def test_the_time_left_is_silent_until_each_kind_is_timed_and_then_right(clock):
    runs, paced, told = list(sweep_of(["random", "cat-swarm"], 10).runs()), pace.Pace(), []
    runs.sort(key=lambda run: run.cell.optimizer.name != "random" or run.repeat > 5)
    lengths = [4.0 if run.cell.optimizer.name == "random" else 100.0 for run in runs]
    for run in runs:
        paced.expect(run)
    for run, seconds in zip(runs, lengths, strict=True):
        clock.now += seconds / 2  # on two cores
        paced.hear(run, News(run.id, 1.0, 0, 0.0, Outcome(run.id, OK), None, [], seconds))
        told.append(paced.seconds_left())
    assert told[:6] == [None] * 6
    assert told[6:] == pytest.approx([sum(lengths[done:]) / 2 for done in range(7, 21)])


def test_one_resumed_run_tells_its_time_from_the_part_that_was_watched(clock):
    (run,), paced = sweep_of("random", 1).runs(), pace.Pace()
    paced.expect(run)
    for percent in range(50, 61):
        clock.now += 1
        paced.hear(run, News(run.id, percent / 100, 0, 0.0, None, None, [], 1.0))
        left = paced.seconds_left()
        assert left is None or percent > 54
    assert left == pytest.approx(40)


def test_planning_extends_the_time_of_the_first_generations(clock, monkeypatch):
    step = Search.step

    def slow_step(search, evaluate):
        clock.now += 1
        step(search, evaluate)

    monkeypatch.setattr(Search, "step", slow_step)
    sweep = sweep_of({"type": "particle-swarm", "population": 50}, 3)
    assert timing.timed_seconds(sweep) == pytest.approx(3 * 10_000 / 50)


@pytest.mark.parametrize("problem", ["cascade-capacity", "grid-reinforcement", "epidemic-weights"])
def test_solve_shares_batches_among_threads_to_the_same_result(problem, monkeypatch):
    monkeypatch.setattr(side_by_side, "_SLICE_SECONDS", 1e-12)
    monkeypatch.setattr(side_by_side, "_LEAST_CORES_BUSY", 0)
    score, threads = side_by_side.SideBySide._score, set()
    monkeypatch.setattr(
        side_by_side.SideBySide,
        "_score",
        lambda *arguments: threads.add(threading.current_thread()) or score(*arguments),
    )
    question = {"type": "ieee", "buses": 14}, problem, "particle-swarm"
    one, three = (netopt_ray.solve(*question, stop={"evaluations": 300}, cpus=n) for n in (1, 3))
    assert threads
    assert threading.current_thread() not in threads
    assert one.values == three.values
    assert np.array_equal(one.history, three.history)
