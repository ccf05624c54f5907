"""Checkpoints of the release that wrote format 1 resume, though their classes have moved since.

`checkpoints-of-format-1.zip` holds a run of each optimizer on a tiny problem, stopped half-way
through its 100 evaluations. `checkpoints-of-second-release.zip` has those of `second_release.py`
after their fourth batch. Neither may ever be written anew.
"""

import collections
import zipfile
from pathlib import Path

import numpy as np
import pytest

from netopt_ray.core.search import Search
from netopt_ray.core.settings import Settings
from netopt_ray.core.state import Saved, _family, load_state
from netopt_ray.engine.work.job import RunState
from netopt_ray.engine.work.worker import start_search
from netopt_ray.registry import OPTIMIZERS
from tests.optimizers.tiny import BUILT_IN_OPTIMIZERS, tiny_problem
from tests.results.second_release import RUNS, run_and_problem

ARCHIVE = zipfile.ZipFile(Path(__file__).with_name("checkpoints-of-format-1.zip"))
SECOND = zipfile.ZipFile(Path(__file__).with_name("checkpoints-of-second-release.zip"))


def attributes(value, found):
    """The names of the attributes that the saved objects within `value` have, by class."""
    if isinstance(value, Saved):
        found[type(value)].update(vars(value))
        value = list(vars(value).values())
    for item in value if isinstance(value, list | tuple) else []:
        attributes(item, found)
    return found


@pytest.mark.parametrize("name", ARCHIVE.namelist())
def test_a_released_checkpoint_resumes(name):
    optimizer, problem = OPTIMIZERS[name.split(".")[0]], tiny_problem(name.split(".")[1])
    state = load_state(ARCHIVE.read(name), problem)
    assert isinstance(state, RunState)
    search = state.search
    assert type(search.optimizer) is optimizer

    restored, today = attributes(search, collections.defaultdict(set)), collections.defaultdict(set)
    settings, stop = search.optimizer.settings, search.optimizer.stop
    fresh = Search(optimizer(settings, problem, stop, np.random.default_rng(0)))
    while not fresh.done:
        fresh.step(problem.score)
        attributes(fresh, today)
    assert all(names <= today[cls] for cls, names in restored.items() if cls in today)

    search.run()
    assert search.evaluations == 100 or search.optimizer.finished
    again = problem.evaluate(search.solution[np.newaxis])
    assert again.objective[0] == pytest.approx(search.objective, rel=1e-9)


def test_no_two_classes_that_a_checkpoint_can_name_share_a_name():
    for name in BUILT_IN_OPTIMIZERS:
        OPTIMIZERS[name]
    for base in (Saved, Settings):
        ours = {cls for cls in _family(base) if cls.__module__.startswith("netopt_ray.")}
        assert len({cls.__qualname__ for cls in ours}) == len(ours)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_of_the_second_release_keeps_its_identity_and_resumes(name):
    run, problem = run_and_problem(name)
    search = load_state(SECOND.read(f"{name}.{run.id}"), problem).search
    stopped_at = search.evaluations
    assert search.run().evaluations > stopped_at
    assert search.objective == pytest.approx(start_search(run, problem).run().objective, rel=0.05)
    again = problem.evaluate(search.solution[np.newaxis])
    assert (again.objective[0], again.violation[0]) == pytest.approx((search.objective, 0))
