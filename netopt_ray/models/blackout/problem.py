"""Where added rating keeps outages from becoming blackouts."""

import functools
import threading
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from cachetools import LRUCache
from pydantic import Field, StrictInt

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.clock import loading
from netopt_ray.core.errors import InputError, SettingError, blaming
from netopt_ray.core.problem import Problem
from netopt_ray.core.settings import Label
from netopt_ray.core.solution import Metrics, Series
from netopt_ray.decisions.allocation import BudgetBox
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.decisions.rows import read_costs
from netopt_ray.decisions.settings import Number, TermSettings, in_one_of_the_forms
from netopt_ray.decisions.terms import Terms
from netopt_ray.models.blackout import outages as outage_sets
from netopt_ray.models.blackout.base_case import base_case
from netopt_ray.models.blackout.ratings import Branches, Ratings
from netopt_ray.models.blackout.rules import PLAN_LIMITS, USUAL_SAMPLES
from netopt_ray.models.blackout.settings import FlowSettings

if TYPE_CHECKING:
    from netopt_ray.models.blackout.scenarios import Memory, Outcomes, Scenarios
    from netopt_ray.models.blackout.simulator import Simulator

# Beyond these, screen first and plan for what that finds.
_MOST_PAIRS, _MOST_SIMULATED = 10_000_000, 1_000_000
_SECONDS_WORTH_A_NOTE = 30
# The sizes of blackout at which their number is reported.
_SIZES = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75])
# Finding the outages that cascade is set-up, which runs on one instance share.
_SCENARIOS: LRUCache[object, "Scenarios"] = LRUCache(2)
_FINDING_SCENARIOS = threading.Lock()

_OR_NAMED = "or the name of a table or of a link attribute"
Outages = Annotated[
    Annotated[StrictInt, Field(ge=1, le=3)]
    | Annotated[str, Field(min_length=1)]
    | Annotated[tuple[tuple[StrictInt, ...], ...], Field(min_length=1)],
    in_one_of_the_forms("1, 2 or 3, the name of a CSV file, or a list such as [[11, 38], [52]]"),
]
BranchList = Annotated[
    tuple[StrictInt | tuple[Label, Label], ...] | str | None,
    in_one_of_the_forms(f"a list of branch numbers, such as [3, 169], {_OR_NAMED}"),
]
BranchNumbers = Annotated[
    dict[int, Number] | list[tuple[Label, Label, Number]] | str | None,
    in_one_of_the_forms(f"numbers by branch, such as {{169: 2.5}}, {_OR_NAMED}", of_links=True),
]
Costs = Annotated[
    dict[int, Annotated[float, Field(gt=0)]] | str | None,
    in_one_of_the_forms("the name of a CSV file, or costs above 0 by branch, such as {169: 2.5}"),
]


class GridReinforcementSettings(FlowSettings, TermSettings):
    later = ("keep", "cost")

    budget: float = Field(
        100.0, ge=0, le=1e12, description="The MW of rating to add in all, or their total cost."
    )
    outages: Outages = Field(
        1,
        description="What to plan for. 1 or 2: every outage of so many branches. 3: a sample of "
        "triples. Or a CSV file as `netopt screen` writes it, or a list: `[[11, 38], [52]]`.",
    )
    samples: int | None = Field(
        None,
        ge=1,
        le=_MOST_SIMULATED,
        description=f"Plan for a seeded sample of so many of them. For triples, {USUAL_SAMPLES:,}.",
    )
    aggregate: Literal["mean", "worst"] = Field(
        "mean", description="Whether to minimise the mean shed over the outages or the worst."
    )
    load_error: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Plan for loads that are each off by a normal error with this standard "
        "deviation, as a share, such as 0.05. Generation follows in proportion.",
    )
    load_draws: int = Field(
        10, ge=1, le=1000, description="The seeded draws of those errors. Each meets every outage."
    )
    exclude: BranchList = Field(
        None, description="Branches that may not be touched: a list, an attribute, or a table."
    )
    keep: BranchNumbers = Field(
        None,
        description="MW that are decided, and count toward the budget: numbers by branch, an "
        "attribute, or a plan's file.",
    )
    cost: BranchNumbers = Field(
        None,
        description="The cost of a MW: numbers by branch, an attribute, or a table with the "
        "columns `branch` and `cost`. Any other branch costs 1.",
    )
    costs: Costs = Field(None, description="Another name for `cost`, with numbers or a CSV file.")


class GridReinforcement(Problem[GridReinforcementSettings]):
    """Add rating to a power grid's branches, within a budget, so that outages shed little load.

    Overloads cascade by DC power flow. The objective is the share of the load that is shed. A
    branch is known by its row in the grid's file, from 1. DC flow knows no voltage collapse and no
    dynamics, and added rating leaves a branch's reactance as it was.

    References:
        Eppstein and Hines (2012). A "Random Chemistry" Algorithm for Identifying Collections of
        Multiple Contingencies That Initiate Cascading Failure. IEEE Transactions on Power Systems
        27(3), 1698-1705. https://doi.org/10.1109/TPWRS.2012.2183624
    """

    name = "grid-reinforcement"
    baseline = "proportional-rating"
    decision = Allocate("links", kind="rating")
    file_settings = ("outages", "costs")
    reads_grid = True
    instance_metrics = ("unoptimized", "unoptimized_blackouts", "outages")

    space: BudgetBox

    def setup(self) -> None:
        self.case = base_case(self.network, self.settings)
        with blaming("outages"):
            self.outages = self._outages()
        self.notes = (*self.case.notes, PLAN_LIMITS)
        if self.seconds_per_evaluation() > _SECONDS_WORTH_A_NOTE:
            self.notes += (
                f"Scoring one plan on {self.outages.count:,} outages may take minutes. For a "
                "quicker answer set `samples`, or plan for the worst that `netopt screen` finds.",
            )

    def _outages(self) -> outage_sets.Outages:
        settings, case, rng = self.settings, self.case, np.random.default_rng([self.seed, 0])
        given, found = settings.outages, None
        if isinstance(given, str):
            found = outage_sets.read_outages(self.files["outages"], given, case, self.network)
        elif isinstance(given, tuple):
            found = outage_sets.checked(((f"{list(row)}", row) for row in given), case)
        else:
            whole = outage_sets.of_size(case, given, settings.samples, rng)
        whole = whole if found is None else outage_sets.sampled(found, settings.samples, rng)
        is_sifted = isinstance(whole, outage_sets.AllPairs) and not settings.load_error
        if whole.count * self._draws > (most := _MOST_PAIRS if is_sifted else _MOST_SIMULATED):
            raise InputError(
                f"{whole.count * self._draws:,} cascades for each plan are too many: the limit is "
                f"{most:,}. Set `samples`, or plan for the file that `netopt screen` writes."
            )
        return whole

    @cached_property
    def plans(self) -> Ratings:
        settings, files = self.settings, dict(self.files)
        if settings.costs is not None and settings.cost is not None:
            raise SettingError("costs", "it is another name for `cost`. Give one of them.")
        if isinstance(settings.costs, str):
            with blaming("costs"):
                files["costs"] = read_costs(Path(settings.costs), files["costs"])
        return Ratings(Terms(Branches(self.network, self.case), settings, files), self.case)

    @property
    def _draws(self) -> int:
        return self.settings.load_draws if self.settings.load_error else 1

    @cached_property
    def simulator(self) -> "Simulator":
        with loading():
            from netopt_ray.models.blackout.simulator import Simulator

            return Simulator(self.case, self.settings.reserve)

    def shifted(self, error: float, rng: np.random.Generator) -> "Simulator":
        """The grid under one draw of loads."""
        load = self.case.load
        return self.simulator.with_load(load * (1 + error * rng.normal(size=len(load))).clip(0))

    @cached_property
    def scenarios(self) -> "Scenarios":
        settings, error = self.settings, self.settings.load_error
        key = (
            self.case,
            settings.reserve,
            self.outages.key,
            error and (error, self._draws, self.seed),
        )
        with loading(), _FINDING_SCENARIOS:
            from netopt_ray.models.blackout.scenarios import Scenarios

            if (found := _SCENARIOS.get(key)) is None:
                draw = functools.partial(self.shifted, error, np.random.default_rng([self.seed, 1]))
                grids = [draw() for _ in range(self._draws)] if error else [self.simulator]
                found = _SCENARIOS[key] = Scenarios(grids, self.outages)
        return found

    @cached_property
    def _memory(self) -> "Memory":
        from netopt_ray.models.blackout.scenarios import Memory

        return Memory(self.scenarios)

    def __getstate__(self) -> dict[str, Any]:
        computed = ("simulator", "scenarios", "_memory")
        return {name: value for name, value in vars(self).items() if name not in computed}

    def outcomes(self, plan: Candidates) -> "Outcomes":
        return self._memory.outcomes(self.plans.added(plan))

    def _objective(self, outcomes: "Outcomes") -> float:
        is_worst = self.settings.aggregate == "worst"
        return self.scenarios.worst(outcomes) if is_worst else self.scenarios.mean(outcomes)

    def objective(self, plan: Candidates) -> float:
        return self._objective(self.outcomes(plan))

    def metrics(self, plan: Candidates) -> Metrics:
        scenarios, outcomes, case = self.scenarios, self.outcomes(plan), self.case
        return {
            "mean_shed": scenarios.mean(outcomes),
            "worst_shed": scenarios.worst(outcomes),
            "mean_shed_mw": scenarios.mean(outcomes) * case.load.sum(),
            "blackouts": scenarios.blackouts(outcomes),
            "added_mw": float(plan.sum()),
            "cost": self.space.spent(np.asarray(plan, float)),
            "branches": int(np.count_nonzero(plan)),
            "outages": scenarios.count,
            "unoptimized": self._objective(scenarios.unaided),
            "unoptimized_blackouts": scenarios.blackouts(scenarios.unaided),
            "dispatch": case.dispatch,
            "ratings": "file" if case.has_ratings else "by rule",
        }

    def series(self, plan: Candidates) -> list[Series]:
        branch, case = self.plans.variables[np.flatnonzero(plan)], self.case
        numbers = branch.astype(np.float64) + 1
        return [
            Series("old_rating", case.rating[branch], x=numbers),
            Series("flow", np.abs(case.flow[branch]), x=numbers),
            *(
                Series(name, (outcomes.shed >= _SIZES[:, np.newaxis]).sum(axis=1) * 1.0, x=_SIZES)
                for name, outcomes in [
                    ("cascades", self.outcomes(plan)),
                    ("unoptimized_cascades", self.scenarios.unaided),
                ]
            ),
        ]

    @property
    def seconds_per_round(self) -> float:
        """On a nominal machine. It and the next set the work of searches and of stress tests."""
        return 1e-6 + 5e-9 * (len(self.case.load) + len(self.case.source))

    @property
    def seconds_per_cascade(self) -> float:
        """The larger the grid, the longer its cascades."""
        return self.seconds_per_round * (5 + len(self.case.source) / 100)

    def seconds_per_evaluation(self) -> float:
        # Few of all pairs cascade, and a list has been chosen because its outages do.
        share = 0.01 if isinstance(self.outages, outage_sets.AllPairs) else 1
        return 2e-4 + share * self.outages.count * self._draws * self.seconds_per_cascade
