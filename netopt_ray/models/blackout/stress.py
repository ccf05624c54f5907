"""Does a plan hold for outages that it was not made for, and when the loads are not as assumed?"""

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stress import StressTest, affordable
from netopt_ray.models.blackout.outages import AllPairs, Listed, of_size
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.rules import BLACKOUT

_USUAL_ERROR = 0.05
_FEWEST, _MOST, _DRAWS = 200, 20_000, 20


def other_outages(
    problem: GridReinforcement, plan: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """New combinations of the branches in the planned outages, which are the dangerous ones.

    Where nearly all have been planned for, each planned outage loses one branch more.
    """
    rows = _planned(problem, rng)
    branches = rows[rows >= 0]
    known = {frozenset(row) - {-1} for row in rows.tolist()}
    mixed = _distinct(rng.choice(branches, (4 * _MOST, rows.shape[1])), rng)
    fresh = mixed[[frozenset(row) not in known for row in mixed.tolist()]]
    if isinstance(problem.outages, AllPairs) or len(fresh) < len(rows) / 2:
        bases = rng.choice(rows, _MOST)
        fresh = _distinct(np.column_stack([bases, rng.choice(problem.case.live, _MOST)]), rng)
    fresh = fresh[: _count(problem)] if len(fresh) else rows
    return _scored(problem, problem.simulator.run(fresh, problem.plans.added(plan)).shed)


def shifted_loads(
    problem: GridReinforcement, plan: Floats, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """The planned outages, under fresh errors of the problem's own size, or else of 5%."""
    rows, added = _planned(problem, rng), problem.plans.added(plan)
    error, each = problem.settings.load_error or _USUAL_ERROR, _count(problem) // _DRAWS
    sheds = [
        problem.shifted(error, rng).run(rng.permutation(rows)[:each], added).shed
        for _ in range(_DRAWS)
    ]
    return _scored(problem, np.concatenate(sheds))


def _count(problem: GridReinforcement) -> int:
    return affordable(problem.seconds_per_cascade, _FEWEST, _MOST)


def _planned(problem: GridReinforcement, rng: np.random.Generator) -> Ints:
    """The problem's outages, or a sample of all pairs."""
    outages = problem.outages
    if isinstance(outages, AllPairs) and outages.count > _MOST:
        outages = of_size(problem.case, 2, _MOST, rng)
    if isinstance(outages, Listed):
        return outages.rows
    return outages.branches[np.column_stack(np.triu_indices(len(outages.branches), 1))]


def _distinct(rows: Ints, rng: np.random.Generator) -> Ints:
    """In random order, without repeats and without those that name a branch twice."""
    rows = np.unique(np.sort(rows, axis=1), axis=0)
    twice = (rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] >= 0)
    return rng.permutation(rows[~twice.any(axis=1)])


def _scored(problem: GridReinforcement, shed: Floats) -> tuple[float, Metrics]:
    metrics = {
        "mean_shed": shed.mean(),
        "worst_shed": shed.max(),
        "blackouts": int(np.count_nonzero(shed >= BLACKOUT)),
        "outages": len(shed),
    }
    return float(metrics[f"{problem.settings.aggregate}_shed"]), metrics


STRESS_TESTS = [
    StressTest(
        name="other-outages",
        condition="if other branches fail together",
        score=other_outages,
        cure="Plan for more `outages`.",
    ),
    StressTest(
        name="shifted-loads",
        condition="if the loads are a little off",
        score=shifted_loads,
        cure="Plan for it: set `load_error: 0.05` on the problem.",
    ),
]
