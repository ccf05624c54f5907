"""One question, one answer: solving and scoring without a sweep file."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netopt_ray.api.assessment import Assessment
from netopt_ray.api.given import given_plan
from netopt_ray.api.searching import Attendance, solved
from netopt_ray.core.cores import usable_cores
from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import metrics_of
from netopt_ray.core.threads import single_threaded
from netopt_ray.engine.placement import Placement
from netopt_ray.engine.work.conclusion import plain_metrics
from netopt_ray.networks.objects import own_nodes
from netopt_ray.results.outcome import Outcome, plan_values
from netopt_ray.results.schema import detail_table
from netopt_ray.sweep.expansion import Sweep, load_sweep
from netopt_ray.sweep.runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Entry = str | Mapping[str, Any]
# An attribute of the scores that `solve` and `score` return. It is no field: copies lack it.
_ASSESSMENT = "_assessment"


@dataclass(frozen=True)
class Score:
    """How good a solution is. A feasible one has violation 0.

    Attributes:
        objective: The value that the problem minimises, or maximises if it says so.
        violation: How far the solution is from meeting the constraints.
        metrics: The problem's other figures about it, by name.

    In a notebook it shows itself as the page of `netopt solve --report`.

    Example:
        >>> import netopt_ray as netopt
        >>> result = netopt.score(None, {"type": "function", "name": "F1"}, [0.1])
        >>> round(result.objective, 6), result.feasible
        (-1.0, True)
    """

    objective: float
    violation: float
    metrics: dict[str, float | str]

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def stress(self) -> pd.DataFrame:
        """A row per stress test: the plan's `objective` under it, and the `baseline`'s.

        The tests and the baseline run when this, or any of the next two, is first used.
        """
        return self._assessed().stress

    @property
    def warnings(self) -> list[str]:
        """Says so if the plan beats the baseline on its objective, but loses to it under stress."""
        return self._assessed().warnings

    def plot(self) -> "Figure":
        """A matplotlib figure of the plan beside the baseline's: on the network, if it can be."""
        return self._assessed().figure()

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and script apart from the notebook's.
        page = html.escape(self._assessed().page())
        frame = 'sandbox="allow-scripts allow-downloads" style="width:100%;height:720px;border:0"'
        return f'<iframe title="The plan" {frame} srcdoc="{page}"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _ASSESSMENT}

    def _assessed(self) -> Assessment:
        if _ASSESSMENT not in vars(self):
            raise InputError("this copy has only its numbers. Pass the solution to `score` again.")
        assessment: Assessment = vars(self)[_ASSESSMENT]
        return assessment


@dataclass(frozen=True, eq=False)
class Solution(Score):
    """The best feasible solution that a run saw, or else the least infeasible one.

    Attributes:
        evaluations: The candidates that the run scored.
        generations: The generations that it completed.
        seconds: The time that it worked, added up over the cores.
        values: The variables by node, by (source, target), by (source, target, step) or by
            coordinate, whichever the problem has. The nodes are the graph's own.
        table: The run's rows of a sweep's table `solutions`.
        history: Its rows of `history`.
        series: Its rows of `series`.

    Example:
        >>> import netopt_ray as netopt
        >>> problem = {"type": "function", "dimensions": 2}
        >>> best = netopt.solve(None, problem, "random", stop={"evaluations": 100})
        >>> best.evaluations, list(best.values)
        (100, [0, 1])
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
    cpus: int | None = None,
    address: str | None = None,
) -> Solution:
    """Solve one problem, in this process unless a cluster is named.

    The run of a sweep with the same settings has the same result.

    Args:
        network: A networkx or igraph graph, a DataFrame of edges, a matrix, a list of pairs, or a
            pandapower or PyPSA network; the path of a file; an entry as in a sweep file; or None
            for a problem that takes none. `{"graph": graph, "weighted": True}` keeps the weights.
        problem: A problem's name, or a mapping of its `type` and settings.
        optimizer: Likewise for the optimizer. "auto" chooses one that suits the problem.
        stop: The limits of the run, such as `{"evaluations": 6000}`.
        seed: The seed of the sweep.
        repeat: Which of the sweep's repeats to run.
        cpus: The cores to use; by default, all. They change no result.
        address: The address of a Ray cluster to search on. An optimizer's `width` fills it.

    Returns:
        The best solution that the run saw.

    Raises:
        InputError: If an argument is wrong, or a setting has several values.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> best = netopt.solve(nx.path_graph(5), {"type": "pinning-drivers", "drivers": 1})
        >>> list(best.values)
        [2]
    """
    sweep = single_sweep(network, problem, optimizer, stop, seed)
    run = only_run(sweep, repeat)
    outcome, assessment = solved(sweep, run, Attendance(Placement(cpus=cpus, address=address)))
    values = plan_values(outcome.solutions, run.cell.problem.cls.solution_kind)
    if nodes := own_nodes(network):
        values = {_own(key, nodes): value for key, value in values.items()}
    solution = as_solution(outcome, values)
    vars(solution)[_ASSESSMENT] = assessment
    return solution


def score(network: Any, problem: Entry, solution: Any, *, seed: int = 0, repeat: int = 0) -> Score:
    """Score a solution of one's own.

    Args:
        network: As for `solve`.
        problem: As for `solve`.
        solution: A list of the chosen nodes or links, a mapping like `Solution.values`, a
            `Solution`, one run's rows of `solutions.parquet`, or the path of a plan's file.
        seed: With `repeat`, it picks the instance, where one is drawn.
        repeat: See `seed`.

    Returns:
        Its objective, violation and metrics.

    Raises:
        InputError: If an argument is wrong, or this is no solution of the problem.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> path, problem = nx.path_graph(5), {"type": "pinning-drivers", "drivers": 1}
        >>> middle, end = netopt.score(path, problem, [2]), netopt.score(path, problem, [0])
        >>> middle.objective < end.objective
        True
    """
    sweep = single_sweep(network, problem, {"type": "random", "population": 1}, None, seed)
    answer = solution.table if isinstance(solution, Solution) else solution
    built, candidate, assessment = given_plan(
        sweep, only_run(sweep, repeat), answer, usable_cores()
    )
    with single_threaded():
        scores = built.evaluate(candidate[np.newaxis])
        metrics = plain_metrics(metrics_of(built, candidate))
    result = Score(float(scores.objective[0]), float(scores.violation[0]), metrics)
    vars(result)[_ASSESSMENT] = assessment
    return result


def single_sweep(
    network: Any, problem: Entry, optimizer: Entry, stop: Any, seed: int, stress: bool = True
) -> Sweep:
    if isinstance(network, str | os.PathLike):
        network = {"type": "file", "path": network}
    entries = {"network": network, "problem": problem, "optimizers": optimizer}
    return load_sweep({**entries, "stop": stop, "seed": seed, "stress": stress, "name": "plan"})


def only_run(sweep: Sweep, repeat: int = 0) -> Run:
    if len(sweep.cells) != 1:
        raise InputError("give each setting one value here; several values make a sweep.")
    return Run(sweep.cells[0], sweep.seed, repeat)


def as_solution(outcome: Outcome, values: dict[Any, float] | None = None) -> Solution:
    """The commands show only tables, so they spare the `values`, which are far larger."""
    table, history, series = (
        detail_table(name, getattr(outcome, name)).to_pandas()
        for name in ("solutions", "history", "series")
    )
    return Solution(
        outcome.objective,
        outcome.violation,
        outcome.metrics,
        outcome.evaluations,
        outcome.generations,
        outcome.seconds,
        values or {},
        table,
        history,
        series,
    )


def _own(key: Any, nodes: Mapping[str, Any]) -> Any:
    """A key of `plan_values`, with the graph's own nodes in place of their labels."""
    if isinstance(key, tuple):
        return tuple(_own(part, nodes) for part in key)
    return nodes.get(key, key) if isinstance(key, str) else key
