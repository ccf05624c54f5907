"""Plans of added rating: where it may go, what it costs, and reading a user's own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.spaces import Box
from netopt_ray.core.text import quoted
from netopt_ray.models.blackout.base_case import BaseCase
from netopt_ray.models.blackout.buses import are_ends
from netopt_ray.models.blackout.outages import branch_index, check_buses
from netopt_ray.networks.typed_table import parse_typed_table

# Rounding may overspend a budget by this share.
_ROUNDING = 1e-12


class RatingBox(Box):
    """The MW added to each of `branches`. One may take all, but a search starts near even."""

    def __init__(self, branches: Ints, costs: Floats, budget: float) -> None:
        alone = budget / costs
        super().__init__(np.zeros(len(costs)), alone, alone * min(2 / len(costs), 1))
        self.branches, self.costs, self.budget = branches, costs, budget

    def spent(self, plan: Floats) -> float:
        return float((plan * self.costs).sum())

    def overspent(self, plan: Floats) -> float:
        excess = self.spent(plan) - self.budget
        return excess if excess > _ROUNDING * self.budget else 0.0

    def shared(self, weights: Floats) -> Floats:
        """The plan that spends the budget on MW in these proportions."""
        return self.clip(weights * (self.budget / (self.spent(weights) or 1)))

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        points = super().sample(rng, count)
        for point in points:
            if self.overspent(point):
                point[:] = self.shared(point)
        return points


def read_costs(text: str, name: str, case: BaseCase, network: Network) -> dict[int, float]:
    """By branch number, from a table with the columns `branch` and `cost`."""
    lacking = "its header must name the columns `branch` and `cost`."
    table = parse_typed_table(text, name, [["branch", "cost"]], lacking)
    branches, costs = table.numbers("branch", whole=True), dict[int, float]()
    for row, cost in enumerate(table.numbers("cost").tolist()):
        where, number = table.place(row), int(branches[row])
        branch_index(number, case, where)
        if number in costs:
            raise InputError(f"{where}: branch {number} has a cost already. Keep one of the two.")
        if cost <= 0:
            raise InputError(f"{where}: a cost must be above 0.")
        costs[number] = cost
    check_buses(table, table.ends(), branches, case, network)
    return costs


def read_plan(answer: Any, space: RatingBox, case: BaseCase, buses: list[str]) -> Floats:
    """Take MW by branch number, by (source, target, branch), or by the ends of a lone branch.

    `buses` has the label of each bus.
    """
    if not (isinstance(answer, Mapping) or hasattr(answer, "items")):
        raise InputError("a plan is a mapping from branch numbers to MW, such as {169: 50}.")
    variable = {branch: at for at, branch in enumerate(space.branches.tolist())}
    plan, seen = np.zeros(space.dimensions), set[int]()
    for key, value in answer.items():
        branch = _branch_named(key, case, buses)
        said = f"branch {branch + 1} gets {value}"
        if branch in seen:
            raise InputError(f"branch {branch + 1} stands twice. Give it one amount.")
        seen.add(branch)
        if not (isinstance(value, int | float | np.number) and 0 <= float(value) < np.inf):
            raise InputError(f"{said}. Give a number of MW that is 0 or more.")
        if not value:
            continue
        if branch not in variable:
            raise InputError(f"{said} MW, but it is excluded, out of service or without a limit.")
        plan[variable[branch]] = value
    if (plan > space.upper).any():
        raise InputError(
            f"this plan costs {space.spent(plan):,.6g}, and the budget is {space.budget:,.6g}. "
            "Set `budget` to at least its cost."
        )
    return plan


def _branch_named(key: Any, case: BaseCase, buses: list[str]) -> int:
    def is_between(branch: int) -> bool:
        one, other = buses[case.source[branch]], buses[case.target[branch]]
        return are_ends(named[0], named[1], [one], [other])

    parts = key if isinstance(key, tuple) else (key,)
    named = [str(part) for part in parts[:2]]
    between = " and ".join(sorted(filter(None, named)))
    if len(parts) == 2:
        found = list(filter(is_between, case.live.tolist()))
        if len(found) != 1 or not all(named):
            raise InputError(f"{len(found)} branches join buses {between}. Give a `branch` number.")
        return int(found[0])
    if not (number := str(parts[-1]).strip().removesuffix(".0")).removeprefix("-").isdecimal():
        raise InputError(f"a branch: {quoted(parts[-1])} is not a whole number.")
    branch = branch_index(int(number), case)
    if len(parts) > 1 and not is_between(branch):
        raise InputError(
            f"branch {branch + 1} does not join buses {between}. Is the plan for another grid?"
        )
    return branch
