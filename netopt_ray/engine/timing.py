"""How long a sweep will take, from timing the start of its runs."""

from collections import defaultdict

from netopt_ray.core.clock import work_clock
from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.conclusion import conclude
from netopt_ray.engine.direct import problem_of
from netopt_ray.engine.pace import kind_of
from netopt_ray.engine.stress import stress_outcome
from netopt_ray.engine.worker import Evaluator, start_search
from netopt_ray.results.outcome import Outcome
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Cell, FixedNetworks, Run

# The time for searching is shared among the combinations, of which each kind has some timed.
_SECONDS_IN_ALL, _MOST_TIMED = 10.0, 40


def timed_seconds(sweep: Sweep) -> float:
    """Seconds of one core for the whole sweep."""
    runs = dict.fromkeys([*sweep.cells, *sweep.first_stages], sweep.all_repeats)
    runs |= {study.examples[0]: sweep.runs_per_study for study in sweep.studies}
    kinds = defaultdict(list)
    for cell in runs:
        kinds[kind_of(cell)].append(cell)
    most, total = max(2, _MOST_TIMED // len(kinds)), 0.0
    allowed = _SECONDS_IN_ALL / sum(min(most, len(cells)) for cells in kinds.values())
    for cells in kinds.values():
        cells.sort(key=lambda cell: cell.seconds)
        timed = cells[:: -(-len(cells) // most)] if len(cells) > most else cells
        spent = sum(_seconds(cell, sweep, allowed) for cell in timed)
        guessed = sum(cell.seconds * runs[cell] for cell in cells)
        total += guessed * spent / sum(cell.seconds for cell in timed)
    return total


def _seconds(cell: Cell, sweep: Sweep, allowed: float) -> float:
    """Of one run with its stress tests, which score the best plan so far."""
    run, fixed = Run(cell, sweep.seed, sweep.first_repeat), sweep.resolver.fixed_networks
    with single_threaded():
        placed = _begun(stage, fixed, None, 0.0)[0].nodes if (stage := run.first_stage) else None
        outcome, seconds = _begun(run, fixed, placed, allowed)
        for test in run.stress_runs if outcome.solutions else []:
            if test.cell.stress and test.cell.stress.test:
                started = work_clock()
                stress_outcome(test, problem_of(test, fixed, placed), outcome.solutions)
                seconds += work_clock() - started
    return seconds


def _begun(
    run: Run, fixed: FixedNetworks, placed: tuple[str, ...] | None, allowed: float
) -> tuple[Outcome, float]:
    """The outcome after so many seconds, and the time that the whole run would take."""
    started = work_clock()
    problem = problem_of(run, fixed, placed)
    search, evaluate = start_search(run, problem), Evaluator(problem).evaluate
    search.step(evaluate)
    # The first batch pays for the set-up, so the rate is taken after it.
    first, counted, now = search.evaluations, work_clock(), 0.0
    while not search.done and (now < counted + allowed or search.solution is None):
        search.step(evaluate)
        now = work_clock()
    left = 0.0
    if not search.done:
        optimizer = run.cell.optimizer
        expected = optimizer.cls.expected_evaluations(optimizer.settings, problem, run.cell.stop)
        left = (
            (now - counted) * max(expected - search.evaluations, 0) / (search.evaluations - first)
        )
    return conclude(run.id, search, 0.0), work_clock() - started + left
