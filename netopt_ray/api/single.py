"""One question, one answer: solving and scoring without a sweep file and without Ray."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from netopt_ray.core.errors import InputError
from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.conclusion import plain_metrics
from netopt_ray.engine.direct import first_stage_nodes, problem_of, run_directly
from netopt_ray.results.outcome import Outcome
from netopt_ray.results.schema import detail_table
from netopt_ray.sweep.plan import Sweep, load_sweep
from netopt_ray.sweep.runs import Run

Entry = str | Mapping[str, Any]


@dataclass(frozen=True)
class Score:
    """How good a solution is. The objective is minimised; a feasible one has violation 0."""

    objective: float
    violation: float
    metrics: dict[str, float | str]

    @property
    def feasible(self) -> bool:
        return self.violation == 0


@dataclass(frozen=True, eq=False)
class Solution(Score):
    """The best feasible solution that a run saw, or else the least infeasible one.

    `values` holds its variables by node, by (source, target), by (source, target, step) or by
    coordinate, whichever the problem has; the nodes are the graph's own. `table`, `history` and
    `series` are the run's rows of the tables of a sweep.
    """

    evaluations: int
    generations: int
    seconds: float
    values: dict[Any, float] = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    series: pd.DataFrame = field(repr=False)


def solve(
    network: Any,
    problem: Entry,
    optimizer: Entry = "auto",
    *,
    stop: Mapping[str, Any] | None = None,
    seed: int = 0,
    repeat: int = 0,
) -> Solution:
    """Solve one problem in this process.

    `network` is a networkx graph, the path of a file, an entry as in a sweep file, or None for a
    problem that takes none; `{"graph": graph, "weighted": True}` keeps a graph's weights. The
    other arguments are as in a sweep, whose run with these settings has the same result.

    >>> best = solve(graph, {"type": "pinning-drivers", "drivers": 4}, stop={"evaluations": 6000})
    >>> list(best.values), best.objective
    """
    sweep = single_sweep(network, problem, optimizer, stop, seed)
    run = only_run(sweep, repeat)
    outcome = run_directly(run, sweep.resolver.fixed_networks)
    return as_solution(outcome, run, network.get("graph") if isinstance(network, dict) else network)


def score(network: Any, problem: Entry, solution: Any, *, seed: int = 0, repeat: int = 0) -> Score:
    """Score a solution of one's own.

    `solution` is a list of driver nodes, a mapping like `Solution.values`, a `Solution`, or one
    run's rows of `solutions.parquet`. `seed` and `repeat` pick the instance, where one is drawn.
    """
    sweep = single_sweep(network, problem, {"type": "random", "population": 1}, None, seed)
    run, fixed = only_run(sweep, repeat), sweep.resolver.fixed_networks
    rows = solution.table if isinstance(solution, Solution) else solution
    named: tuple[str, ...] = ()
    if isinstance(rows, pd.DataFrame):
        if "run_id" in rows and rows["run_id"].nunique() > 1:
            raise InputError("these rows are of several runs. Select one `run_id`.")
        named = tuple(rows["node"].dropna())
        solution = _values(rows, run.cell.problem.cls.solution_kind, {})
    with single_threaded():
        placed = (named or first_stage_nodes(run, fixed)) if run.first_stage else None
        built = problem_of(run, fixed, placed)
        candidate = built.encode(solution)
        fits = candidate.shape == (built.space.dimensions,)
        if not fits or not built.space.contains(candidate[np.newaxis])[0]:
            raise InputError(
                f"this is no solution of {built.name}, which takes {built.space.dimensions:,} "
                "values, each within its bounds."
            )
        scores = built.evaluate(candidate[np.newaxis])
        metrics = plain_metrics(built.metrics(candidate))
    return Score(float(scores.objective[0]), float(scores.violation[0]), metrics)


def single_sweep(network: Any, problem: Entry, optimizer: Entry, stop: Any, seed: int) -> Sweep:
    if isinstance(network, str | os.PathLike):
        network = {"type": "file", "path": network}
    entries = {"network": network, "problem": problem, "optimizers": optimizer}
    return load_sweep({**entries, "stop": stop, "seed": seed})


def only_run(sweep: Sweep, repeat: int = 0) -> Run:
    if len(sweep.cells) != 1:
        raise InputError("give each setting one value here; several values make a sweep.")
    return Run(sweep.cells[0], sweep.seed, repeat)


def as_solution(outcome: Outcome, run: Run, graph: Any = None) -> Solution:
    table, history, series = (
        detail_table(name, getattr(outcome, name)).to_pandas()
        for name in ("solutions", "history", "series")
    )
    nodes = {str(node): node for node in graph} if hasattr(graph, "is_directed") else {}
    return Solution(
        outcome.objective,
        outcome.violation,
        outcome.metrics,
        outcome.evaluations,
        outcome.generations,
        outcome.seconds,
        _values(table, run.cell.problem.cls.solution_kind, nodes),
        table,
        history,
        series,
    )


def _values(table: pd.DataFrame, kind: str, nodes: Mapping[str, Any]) -> dict[Any, float]:
    rows = table[table["kind"] == kind]
    keys = [
        [int(step) for step in rows[name]]
        if name == "step"
        else [nodes.get(label, label) for label in rows[name].tolist()]
        for name in ("node", "source", "target", "step")
        if name in rows and rows[name].notna().all()
    ]
    flat = keys[0] if len(keys) == 1 else zip(*keys, strict=True)
    return dict(zip(flat, rows["value"].tolist(), strict=True))
