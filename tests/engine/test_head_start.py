import sys

import pytest

from tests.engine.harness import assert_same_results, finish

SWEEP = {
    "problem": {"type": "function", "dimensions": 3},
    "optimizers": {"type": "particle-swarm", "population": 10},
    "stop": {"evaluations": 3000},
    "repeats": 2,
}
RUN = ["run", "sweep.yaml", "--no-report", "--out", "out", "--cpus", "2"]
PROGRAM = """
import threading
from netopt_ray.cli import main
from netopt_ray.engine.driving.in_process import InProcess
from netopt_ray.engine.on_ray import startup
from netopt_ray.engine.scheduling.agenda import Agenda
from netopt_ray.engine.work import threads
{changes}
main()
"""
# One generation of each run here, and no more however long Ray takes.
ONE_GENERATION = """
threads.THREAD_TURN_SECONDS, InProcess.wants_ray = 1e-9, True
turn, hand_over, handed_over = threads.Threads.turn, InProcess.hand_over, threading.Event()
def waiting_turn(*arguments):
    for job in turn(*arguments):
        handed_over.wait()
        yield job
threads.Threads.turn = waiting_turn
InProcess.hand_over = lambda self: hand_over(self) or handed_over.set()
job_of = Agenda.job
def told(self, run_id):
    job = job_of(self, run_id)
    if job.resume_from:
        print("goes on after", self.under_way[run_id].evaluations)
    return job
Agenda.job = told
"""
RAY_NEVER_STARTS = (
    'startup._TUNE_PROGRAM, InProcess.wants_ray = "import time; time.sleep(10**6)", True'
)


def run_with(bench, changes):
    bench.write(**SWEEP)
    bench.run("calm", "--no-ray")
    del bench.environment["NETOPT_HEAD_START"]
    output = finish(
        bench.start("-c", PROGRAM.format(changes=changes), *RUN, command=[sys.executable])
    )
    assert_same_results(bench.folder / "calm", bench.folder / "out")
    assert not bench.leftovers()
    return output


@pytest.mark.ray
def test_a_run_that_began_here_goes_on_in_rays_tasks(bench):
    output = run_with(bench, ONE_GENERATION)
    assert output.count("goes on after 10\n") == 2
    assert any("default_worker.py" in line for line in bench.audit())


def test_a_sweep_that_ends_before_ray_is_ready_does_not_wait_for_it(bench):
    assert "2 of 2 runs done" in run_with(bench, RAY_NEVER_STARTS)
