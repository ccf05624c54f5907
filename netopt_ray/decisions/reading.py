"""From a user's plan, in any of its forms, to a candidate of the problem."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from netopt_ray.core.arrays import Candidates
from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem, plans_of
from netopt_ray.core.spaces import Subset
from netopt_ray.core.text import quoted
from netopt_ray.decisions.allocation import BudgetBox
from netopt_ray.decisions.rows import PLAN_FORM, SEVERAL_RUNS, Rows


def candidate_of(problem: Problem[Any], answer: Any) -> Candidates:
    """Raises `InputError` unless it is within the problem's space."""
    rows = answer if isinstance(answer, Rows) else None
    if rows is not None:
        if len(set(rows.columns.get("run_id", ()))) > 1:
            raise InputError(SEVERAL_RUNS)
        answer = rows.of_kind(problem.solution_kind)
    if plans_of(problem) is None:
        answer = _for_own_space(problem, answer)
    candidate, space = problem.encode(answer), problem.space
    if candidate.shape == (space.dimensions,) and space.contains(candidate[np.newaxis])[0]:
        if rows is not None:
            _check_kinds(rows, problem, candidate)
        return candidate
    if isinstance(space, BudgetBox):
        raise InputError(
            f"this plan costs {space.spent(np.asarray(candidate, np.float64)):,.6g}, and the "
            f"budget is {space.budget:,.6g}. Raise the budget to at least its cost."
        )
    raise InputError(
        f"this is no solution of {problem.name}, which takes {space.dimensions:,} values, each "
        "within its bounds."
    )


@contextlib.contextmanager
def in_file(path: Path) -> Iterator[None]:
    """Open the message of a fault in a plan with its file, unless it has file and line already."""
    try:
        yield
    except InputError as error:
        message = str(error).removeprefix("solution: ")
        raise InputError(
            message if message.startswith(str(path)) else f"{path}: {message}"
        ) from None


def count_in(rows: Rows) -> int:
    """How many nodes, or else links, a plan gives a value other than 0."""
    nodes, sources, targets = (rows.columns.get(name, ()) for name in ("node", "source", "target"))
    values = rows.columns.get("value", [1] * len(rows))
    chosen = {
        node for node, value in zip(nodes, values, strict=False) if value and node is not None
    }
    links = {(*ends,) for *ends, value in zip(sources, targets, values, strict=False) if value}
    return len(chosen or links)


def nodes_in(rows: Rows, kind: str, count: int | None) -> list[str]:
    """The nodes that a plan names. One with the amount 0 counts, unless `count` has no room."""
    named = [row for row, node in enumerate(rows.columns.get("node", ())) if node is not None]
    rows = rows.at(named)
    nodes: list[str] = rows.columns.get("node", [])
    values = rows.columns.get("value", [1] * len(rows))
    used = [node for node, value in zip(nodes, values, strict=True) if value != 0]
    are_amounts = set(rows.columns.get("kind", ())) <= {kind, None}
    return nodes if are_amounts and count != len(used) else used


def _check_kinds(rows: Rows, problem: Problem[Any], candidate: Candidates) -> None:
    """A row of a mistyped kind must not be passed over."""
    kinds = rows.columns.get("kind", [])
    if others := set(kinds) - {problem.solution_kind, None}:
        others -= {own.kind for own in problem.variables(candidate)}
    for row in (row for row, kind in enumerate(kinds) if kind in others):
        raise InputError(
            f"{rows.place(row)}this row is of the kind {quoted(kinds[row])}, and this problem "
            f"takes '{problem.solution_kind}'. Mend or remove it."
        )


def _for_own_space(problem: Problem[Any], answer: Any) -> Any:
    """A problem without a decision takes a list of labels or a mapping."""
    is_subset = isinstance(problem.space, Subset)
    if isinstance(answer, Rows):
        if "value" not in answer.columns and not (is_subset and answer.filled("node")):
            raise InputError(f"it has no column `value`. {PLAN_FORM}.")
        answer = answer.values() if "value" in answer.columns else answer.columns["node"]
    if not (is_subset and isinstance(answer, Mapping)):
        return answer
    example = problem.variables(problem.space.sample(np.random.default_rng(0), 1)[0])
    if not any(rows.kind == problem.solution_kind and rows.node is not None for rows in example):
        return answer
    problem.network.positions(answer, "solution")
    chosen = {node: value for node, value in answer.items() if not np.array_equal(value, 0)}
    if not chosen:
        raise InputError("every node has the value 0, so none is chosen. Give the chosen ones 1.")
    return chosen
