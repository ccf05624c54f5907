"""The files that problems and optimizers name. They are read once, and travel with the runs."""

from dataclasses import replace
from typing import Any

from netopt_ray.core.errors import InputError, SettingError, blaming
from netopt_ray.core.optimizer import Baseline, Optimizer
from netopt_ray.core.problem import Problem, decision_of, plans_of
from netopt_ray.core.settings import Settings
from netopt_ray.core.text import read_text
from netopt_ray.decisions.reading import candidate_of, in_file
from netopt_ray.decisions.rows import Rows, names_a_table, read_costs, read_plan
from netopt_ray.decisions.settings import NAMING
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.runs import Choice, digest


def problem_files(
    problem: type[Problem[Any]], settings: Settings, document: Document, place: Place
) -> dict[str, str | Rows]:
    """By setting: the text for each of its `file_settings`, and the tables of its decision."""
    files: dict[str, str | Rows] = {}
    for name in dict.fromkeys((*problem.file_settings, *(NAMING if decision_of(problem) else ()))):
        written, is_own = getattr(settings, name), name in problem.file_settings
        if not (isinstance(written, str) if is_own else names_a_table(written)):
            continue
        path = document.find((*place, name), written)
        with blaming(name):
            if is_own:
                files[name] = read_text(path)
            else:
                kind = problem.solution_kind
                files[name] = read_costs(path) if name == "cost" else read_plan(path, kind)
    return files


def content_digest(content: str | Rows) -> str:
    return digest(content if isinstance(content, str) else content.columns)


def with_start(
    optimizer: Choice, written: Any, problem: Problem[Any], document: Document, place: Place
) -> Choice:
    """The optimizer with the plan that its `start` names, which is checked against the problem."""
    if issubclass(optimizer.cls, Baseline):
        raise SettingError("start", f"{optimizer.cls.name} is a rule, not a search. Leave it out.")
    if not isinstance(written, str):
        raise SettingError("start", "name the file of a plan, as `netopt solve --out` writes it.")
    path = document.find((*place, "start"), written)
    with blaming("start"):
        rows = read_plan(path, problem.solution_kind)
        with in_file(path):
            candidate = candidate_of(problem, rows)
            if (plans := plans_of(problem)) and plans.violations(candidate[None])[0]:
                raise InputError("this plan costs more than the budget. Raise the budget.")
    shown = {**optimizer.shown, "start": written}
    identity = {**optimizer.identity, ".start": content_digest(rows)}
    return replace(optimizer, shown=shown, identity=identity, start=rows)


def steers_by_start(optimizer: type[Optimizer[Any]]) -> bool:
    return optimizer.start_from is not Optimizer.start_from
