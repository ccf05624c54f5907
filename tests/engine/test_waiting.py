"""What a user who waits gets: the time left, all cores, and the best so far."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import netopt_ray
from netopt_ray.core.cores import spread
from netopt_ray.core.search import Search
from netopt_ray.engine.scheduling import forecast, timing
from netopt_ray.engine.scheduling.width import width_of
from netopt_ray.engine.work import evaluator, threads, worker
from netopt_ray.engine.work.job import Inputs, Job, News
from netopt_ray.engine.work.slicing import Allowance
from netopt_ray.results.outcome import OK, Outcome
from netopt_ray.sweep.expansion import load_sweep
from tests.engine.harness import wait_for


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def sweep_of(optimizers, repeats):
    return load_sweep({"problem": "function", "optimizers": optimizers, "repeats": repeats})


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (forecast, timing, worker, evaluator):
        monkeypatch.setattr(module, "work_clock", clock)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=clock))
    return clock


def test_the_time_left_is_silent_until_each_kind_is_timed_and_then_right(clock):
    runs, paced, told = list(sweep_of(["random", "cat-swarm"], 10).runs()), forecast.Forecast(), []
    runs.sort(key=lambda run: run.cell.optimizer.name != "random" or run.repeat > 5)
    lengths = [4.0 if run.cell.optimizer.name == "random" else 100.0 for run in runs]
    for run in runs:
        paced.expect(run)
    for run, seconds in zip(runs, lengths, strict=True):
        clock.now += seconds / 2  # on two cores
        paced.hear(run, News(run.id, 1.0, worked=seconds, outcome=Outcome(run.id, OK)))
        paced.review()
        told.append(paced.seconds_left())
    assert told[:6] == [None] * 6
    assert told[6:] == pytest.approx([sum(lengths[done:]) / 2 for done in range(7, 21)])


def test_one_resumed_run_tells_its_time_from_the_part_that_was_watched(clock):
    (run,), paced = sweep_of("random", 1).runs(), forecast.Forecast()
    paced.expect(run)
    for percent in range(50, 61):
        clock.now += 1
        paced.hear(run, News(run.id, percent / 100, seconds=500 + percent, worked=1.0))
        paced.review()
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
    monkeypatch.setattr(threads, "_LEAST_SLICE_SECONDS", 1e-12)
    monkeypatch.setattr(threads, "_WATCH_SECONDS", np.inf)
    score, used = evaluator.Evaluator.score_slice, set()
    monkeypatch.setattr(
        evaluator.Evaluator,
        "score_slice",
        lambda *arguments: used.add(threading.current_thread()) or score(*arguments),
    )
    question = {"type": "ieee", "buses": 14}, problem, "particle-swarm"
    one, three = (netopt_ray.solve(*question, stop={"evaluations": 300}, cpus=n) for n in (1, 3))
    assert used
    assert threading.current_thread() not in used
    assert one.values == three.values
    assert np.array_equal(one.history, three.history)


@pytest.mark.parametrize("is_safe", [False, True])
def test_a_users_code_stays_in_the_calling_thread_unless_it_allows_others(tmp_path, is_safe):
    meeting, used = threading.Barrier(3 if is_safe else 1, timeout=120), set()

    class Meeting(netopt_ray.Problem[netopt_ray.Settings]):
        name, needs_network, thread_safe = "meeting", False, is_safe

        def setup(self):
            self.space = netopt_ray.Box([0], [1])

        def evaluate(self, candidates):
            used.add(threading.current_thread())
            meeting.wait()
            return netopt_ray.Scores(candidates[:, 0])

    netopt_ray.register(Meeting)
    shape = {"problem": "meeting", "optimizers": "random", "stop": {"evaluations": 1}, "repeats": 3}
    assert set(netopt_ray.run_sweep(shape, tmp_path, ray=False, cpus=3).runs["status"]) == {"ok"}
    assert len(used) == 3 if is_safe else used == {threading.current_thread()}


CHAOS = {
    "problem": {"type": "chaos-pinning", "drivers": 20},
    "network": {"type": "barabasi-albert", "n": 1000, "m": 3},
}
TUNED = {"type": "random", "population": {"randint": [2, 9]}}


@pytest.mark.parametrize(
    ("changes", "cores", "setting"),
    [
        ({"repeats": 7}, 7, "repeats"),
        (
            CHAOS | {"optimizers": {"type": "genetic", "population": 160}},
            20,
            "optimizer.population",
        ),
        ({"optimizers": TUNED, "search": {"method": "optuna"}, "repeats": 2}, 8, "search.parallel"),
        ({"optimizers": TUNED, "search": {"samples": 50}}, 50, "search.samples"),
    ],
)
def test_planning_tells_the_cores_that_a_sweep_can_fill(changes, cores, setting):
    width = width_of(load_sweep({"problem": "function", "optimizers": "random", **changes}))
    assert (width.cores, width.settings[0]) == (cores, setting)


def test_short_runs_keep_the_sweeps_order_on_one_core(tmp_path, monkeypatch):
    begun, start = [], worker.start_search
    monkeypatch.setattr(
        worker, "start_search", lambda run, p: begun.append(run.repeat) or start(run, p)
    )
    # Each turn then reaches only its first run, and returns the others.
    monkeypatch.setattr(threads, "THREAD_TURN_SECONDS", 1e-9)
    shape = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 1}}
    netopt_ray.run_sweep(shape | {"repeats": 30}, tmp_path, ray=False, cpus=1)
    assert begun == list(range(30))


def test_a_model_may_spread_its_work_while_slices_wait_for_it():
    sweep = sweep_of("random", 1)
    pools, job = threads.Threads(Inputs({}), 2, may_sleep=True), Job(next(sweep.runs()))
    waiting, prepared = threading.Barrier(3, timeout=120), threading.Event()
    pools.worker.evaluator(job).score_slice = lambda _: (waiting.wait(), prepared.wait(120))[1]
    with ThreadPoolExecutor(1) as other, pools._working(job, Allowance(2, 2, True)):
        slices = other.submit(pools._score, job, [None, None])
        waiting.wait()
        assert list(spread(abs, [-1, -2])) == [1, 2]
        prepared.set()
        assert slices.result() == [True, True]
    pools.close()


def test_an_interruption_fails_no_run_and_leaves_no_thread(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "_LEAST_SLICE_SECONDS", 1e-12)
    monkeypatch.setattr(threads, "_WATCH_SECONDS", np.inf)
    before, score, calls = set(threading.enumerate()), evaluator.Evaluator.score_slice, count()

    def interrupting(*arguments):
        if next(calls) == 20:
            signal.raise_signal(signal.SIGINT)
        return score(*arguments)

    monkeypatch.setattr(evaluator.Evaluator, "score_slice", interrupting)
    shape = {"problem": "function", "optimizers": "random", "stop": {"evaluations": 10**9}}
    with pytest.raises(KeyboardInterrupt):
        netopt_ray.run_sweep(shape, tmp_path, ray=False, cpus=3)
    assert netopt_ray.load_results(tmp_path).runs.empty
    wait_for(lambda: all(t in before or "Dummy" in t.name for t in threading.enumerate()))
