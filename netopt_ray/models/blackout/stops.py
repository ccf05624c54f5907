"""Stops: the rating that would end a cascade in one of its rounds, and the shed that it leaves.

Raising the branches that are overloaded in a round changes nothing before it, since none of them
has tripped yet. So a stop is exact while the plan leaves the branches that tripped earlier alone.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.probe import Probe
from netopt_ray.core.ranking import Scores
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.rules import OVERLOAD_MW

if TYPE_CHECKING:
    from netopt_ray.models.blackout.scenarios import Outcomes

_MOST_SCENARIOS, _MOST_ROUNDS, _MOST_STOPS_EACH = 10_000, 32, 6
# Needs are rounded up to hundredths of a MW.
_STEPS_PER_MW = 100

# Of one stop: the scenario, the shed, the branches and the MW that each needs.
_Stop = tuple[int, float, Ints, Floats]


class Stops(NamedTuple):
    # How many trips it takes to score the plan.
    trips: int
    # For each stop, by rising scenario: the shed with it, and with none.
    scenario: Ints
    shed: Floats
    fallback: Floats
    # Stop s needs the MW `need[starts[s]:starts[s + 1]]` on those variables.
    starts: Ints
    variable: Ints
    need: Floats


def _stops_of_each(problem: GridReinforcement, batch: Batch) -> tuple[Scores, list[Stops]]:
    return problem.evaluate(batch.values), [_find_stops(problem, plan) for plan in batch.values]


STOPS = Probe(_stops_of_each)


def _find_stops(problem: GridReinforcement, plan: Floats) -> Stops:
    """Those along the cascades under this plan, and along those under what `keep` alone adds."""
    added, kept = problem.plans.added(plan), problem.plans.added(problem.space.lower)
    outcomes = problem.outcomes(plan)
    unaided = problem.outcomes(problem.space.lower) if kept.any() else problem.scenarios.unaided
    fallback = np.maximum(outcomes.shed, unaided.shed)
    worst = np.argsort(-fallback, kind="stable")[: min(_MOST_SCENARIOS, np.count_nonzero(fallback))]
    stops = list(_along(problem, worst, added, outcomes))
    if (added != kept).any():
        # A stop whose needs the plan already meets is left out: the cascade under the plan has
        # either ended there, or taken another course.
        stops += [
            (scenario, shed, branches, needs)
            for scenario, shed, branches, needs in _along(problem, worst, kept, unaided)
            if (needs > added[branches]).any()
        ]
    stops = sorted((stop for stop in stops if stop[1] < fallback[stop[0]]), key=lambda s: s[0])
    scenario = np.array([stop[0] for stop in stops], np.int64)
    branches = np.concatenate([np.empty(0, np.int64), *(stop[2] for stop in stops)])
    return Stops(
        int(outcomes.trips.sum()),
        scenario,
        np.array([stop[1] for stop in stops]),
        fallback[scenario],
        np.cumsum([0, *(len(stop[2]) for stop in stops)]),
        np.searchsorted(problem.plans.variables, branches),
        np.concatenate([np.empty(0), *(stop[3] for stop in stops)]),
    )


def _along(
    problem: GridReinforcement, chosen: Ints, added: Floats, outcomes: "Outcomes"
) -> Iterator[_Stop]:
    """A stop needs nothing of a branch whose MW `keep` has decided, or else it is no stop."""
    scenarios, space, kept = (
        problem.scenarios,
        problem.space,
        problem.plans.added(problem.space.lower),
    )
    # A branch that cannot be raised costs more than any budget.
    prices = np.full(len(added), 1e300)
    prices[problem.plans.variables[space.is_free]] = space.costs[space.is_free]
    for chunk, cascades in scenarios.simulate(chosen, added, _MOST_ROUNDS):
        steps = cascades.steps
        needs = _rounded_up(steps.flow - scenarios.rating[steps.branch])
        bounds = np.searchsorted(steps.outage, np.arange(len(chunk) + 1))
        for scenario, first, end in zip(chunk.tolist(), bounds, bounds[1:], strict=False):
            rounds = steps.round[first:end]
            branches, column = np.unique(steps.branch[first:end], return_inverse=True)
            table = np.zeros((rounds.max(initial=0) + 1, len(branches)))
            table[rounds, column] = needs[first:end]
            shed = np.ones(len(table))
            shed[rounds] = steps.shed[first:end]
            # What the plan has borne so far must stay, or the cascade would take another course.
            table = np.maximum(table, np.minimum(np.maximum.accumulate(table), added[branches]))
            extra = (table - added[branches]).clip(0) @ prices[branches]
            table = (table - kept[branches]).clip(0)
            extra[table @ prices[branches] > space.left] = np.inf
            is_cheaper = extra < np.minimum.accumulate(np.concatenate([[np.inf], extra[:-1]]))
            rows = np.flatnonzero(is_cheaper & (shed < outcomes.shed[scenario]))
            if len(rows) > _MOST_STOPS_EACH:
                rows = rows[np.linspace(0, len(rows) - 1, _MOST_STOPS_EACH).round().astype(int)]
            for row in rows:
                used = table[row] > 0
                yield scenario, shed[row], branches[used], table[row, used]
    yield from _endings(chosen, added - kept, outcomes)


def _endings(scenarios: Ints, added: Floats, outcomes: "Outcomes") -> Iterator[_Stop]:
    """What the plan must keep for each cascade to end as it does now."""
    ranges = outcomes.ranges
    order = np.argsort(ranges.scenario, kind="stable")
    needs = np.minimum(_rounded_up(ranges.lowest), added[ranges.branch])
    firsts, ends = np.searchsorted(ranges.scenario[order], [scenarios, scenarios + 1])
    for scenario, first, end in zip(scenarios.tolist(), firsts, ends, strict=True):
        rows = order[first:end]
        rows = rows[needs[rows] > 0]
        yield scenario, outcomes.shed[scenario], ranges.branch[rows], needs[rows]


def _rounded_up(excess: Floats) -> Floats:
    steps: Floats = np.ceil((excess - OVERLOAD_MW / 2) * _STEPS_PER_MW).clip(0)
    return steps / _STEPS_PER_MW
