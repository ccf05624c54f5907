"""A plan of the user's own, in the form of a run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netopt_ray.api.assessment import Assessment
from netopt_ray.api.plan_file import UNCHOSEN
from netopt_ray.core.arrays import Candidates
from netopt_ray.core.errors import InputError
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.problem import Problem
from netopt_ray.core.settings import Settings
from netopt_ray.core.spaces import Subset
from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.direct import problem_of, run_directly
from netopt_ray.results.outcome import OK, Outcome, plan_values
from netopt_ray.sweep.plan import Sweep
from netopt_ray.sweep.runs import Choice, Run


class Given(Baseline[Settings]):
    name = "given"
    role = "general"  # type: ignore[assignment]

    def __init__(self, *usual: Any, plan: Candidates) -> None:
        super().__init__(*usual)
        self.plan = plan

    def solution(self) -> Candidates:
        return self.plan


def given_plan(sweep: Sweep, run: Run, answer: Any) -> tuple[Problem[Any], Candidates, Assessment]:
    """Check a plan against the problem of `run`. It is rows, or whatever the problem encodes."""
    fixed, named, choice = sweep.resolver.fixed_networks, [], run.cell.problem
    count = getattr(choice.settings, choice.cls.count_setting or "", None)
    if isinstance(answer, pd.DataFrame):
        if "run_id" in answer and answer["run_id"].nunique() > 1:
            raise InputError("these rows are of several runs. Select one `run_id`.")
        if UNCHOSEN in answer:
            answer = answer.assign(
                node=answer["node"].where(answer["node"].notna(), answer[UNCHOSEN])
            )
        named = _named_nodes(answer, choice.cls.solution_kind, count)
        answer = _from_rows(answer, choice.cls.solution_kind) if "value" in answer else named
    known = []
    if stage := run.first_stage:
        # The plan's own nodes stand for the first stage, so that the baseline gets them too.
        chosen = Outcome(stage.id, OK, solutions={"node": named})
        known.append((stage, chosen if named else run_directly(stage, fixed)))
    with single_threaded():
        problem = problem_of(run, fixed, known[0][1].nodes if known else None)
        if answer is named and not isinstance(problem.space, Subset):
            raise InputError(f"it has no column `value`, with each {problem.solution_kind}.")
        if isinstance(answer, Mapping):
            answer = _without_unchosen(answer, problem, count)
        plan = problem.encode(answer)
    if plan.shape != (problem.space.dimensions,) or not problem.space.contains(plan[np.newaxis])[0]:
        raise InputError(
            f"this is no solution of {problem.name}, which takes {problem.space.dimensions:,} "
            "values, each within its bounds."
        )
    kind: Mapping[str, Any] = {"type": Given.name}
    optimizer = Choice(Given, Settings(), "your plan", kind, kind, {"plan": plan})
    own = replace(run, cell=replace(run.cell, optimizer=optimizer))
    return problem, plan, Assessment(sweep, own, known)


def _named_nodes(rows: pd.DataFrame, kind: str, count: int | None) -> list[Any]:
    """A node of value 0 counts only as one that gets no amount, among too few that get some."""
    if "node" not in rows:
        return []
    rows = rows[rows["node"].notna()]
    if "value" in rows:
        is_chosen = rows["value"].ne(0)
        are_amounts = "kind" not in rows or rows["kind"].eq(kind).all()
        if is_chosen.sum() == count or not are_amounts:
            rows = rows[is_chosen]
    return rows["node"].tolist()


def _without_unchosen(
    values: Mapping[Any, Any], problem: Problem[Any], count: int | None
) -> Mapping[Any, Any]:
    """Drop the nodes of value 0. Where nodes get amounts, `count` may leave room for them."""
    zeros = {key for key, value in values.items() if np.isscalar(value) and value == 0}
    if not zeros:
        return values
    space = problem.space
    rows = problem.variables(space.sample(np.random.default_rng(0), 1)[0])
    by_node = any(row.kind == problem.solution_kind and row.node is not None for row in rows)
    if not by_node or not (isinstance(space, Subset) or len(values) - len(zeros) == count):
        return values
    problem.network.positions(zeros, "solution")
    if len(zeros) == len(values):
        raise InputError("every node has the value 0, so none is chosen. Give the chosen ones 1.")
    return {key: value for key, value in values.items() if key not in zeros}


def _from_rows(rows: pd.DataFrame, kind: str) -> dict[Any, float]:
    cells = rows.astype(object).where(rows.notna(), None)
    columns = {str(name): cells[name].tolist() for name in cells}
    if {"source", "target", "branch"} <= columns.keys() and any(columns["branch"]):
        return _by_branch(columns, kind)
    return plan_values(columns, kind)


def _by_branch(columns: dict[str, list[Any]], kind: str) -> dict[Any, float]:
    """Each row may name its branch by number, by buses or by both. All that it says must hold."""
    values = {}
    for row, branch in enumerate(columns["branch"]):
        if columns["kind"][row] == kind:
            ends = (columns[end][row] for end in ("source", "target"))
            key = tuple("" if end is None else end for end in ends)
            if branch is None and "" in key:
                raise InputError(f"every row of the kind '{kind}' needs its branch or its buses.")
            values[key if branch is None else (*key, int(branch))] = columns["value"][row]
    return values
