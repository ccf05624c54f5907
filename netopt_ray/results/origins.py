"""Whose problems and optimizers the runs of a folder are of.

A name does not tell: a plug-in can take a built-in one, a release can take a plug-in's, and two
plug-ins can share one. So `runs.parquet` has a record of it in its metadata. Tables that are older
than that record are judged by what else their folder holds.
"""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem
from netopt_ray.decisions.declarations import Allocate, Choose, Order
from netopt_ray.registry import OPTIMIZERS, PROBLEMS, first_problem_names, package_of
from netopt_ray.sweep.runs import Cell, Choice
from netopt_ray.sweep.user_code import UserCode

if TYPE_CHECKING:
    import pandas as pd

ORIGINS_KEY = b"netopt.origins"
BUILT_IN = "built_in"
CHOOSE, ALLOCATE, ORDER = "choose", "allocate", "order"

_DECISIONS = {CHOOSE: Choose, ALLOCATE: Allocate, ORDER: Order}
_FLAGS = ("deterministic", "works_between_evaluations")
_PYTHON = "{}.{}".format(*sys.version_info)
# The digests that this program has recorded. That of a class with a cache changes as it runs.
_recorded: WeakKeyDictionary[type, set[str]] = WeakKeyDictionary()


def origins_record(cells: Iterable[Cell]) -> bytes:
    problems, optimizers = {}, {}
    for cell in cells:
        problem, optimizer = cell.problem, cell.optimizer
        if problem.cls.name not in problems:
            problems[problem.cls.name] = _plugin_of(problem)
        optimizers[optimizer.cls.name] = _traits(optimizer.cls, ".code" not in optimizer.identity)
    return json.dumps({"problems": problems, "optimizers": optimizers}).encode()


def _plugin_of(problem: Choice) -> dict[str, Any] | None:
    if (code := problem.identity.get(".code")) is None:
        return None
    _recorded.setdefault(problem.cls, set()).add(code)
    forms = (name for name, form in _DECISIONS.items() if isinstance(problem.cls.decision, form))
    return {**_outline(problem.cls), "code": code, "python": _PYTHON, "decision": next(forms, None)}


def _outline(problem: type[Problem[Any]]) -> dict[str, Any]:
    """What stays the same under another Python, and in another version of its package."""
    package = package_of(problem)
    return {"class": problem.__name__, "package": package and package.partition(" ")[0]}


def _traits(optimizer: Any, is_built_in: bool) -> list[str]:
    return [flag for flag in _FLAGS if getattr(optimizer, flag)] + [BUILT_IN] * is_built_in


class Origins:
    """`runs` is the whole table, `record` is from its metadata, and `manifest` is sweep.json."""

    def __init__(
        self, runs: "pd.DataFrame", record: bytes | None, manifest: Mapping[str, Any]
    ) -> None:
        self._runs, self._manifest = runs, manifest
        self._record = json.loads(record) if record else None

    def problem(self, name: str) -> type[Problem[Any]] | None:
        """The class whose runs have this `problem.type`, if it is loaded."""
        own, plugins = PROBLEMS.own(name), PROBLEMS.from_plugins(name)
        if self._record is not None and name in self._record["problems"]:
            if (plugin := self._record["problems"][name]) is None:
                return own
            return next((cls for cls in plugins if self._is_recorded(cls, plugin)), None)
        if "plugin_problems" in self._manifest:
            may_be_own = name not in self._manifest["plugin_problems"]
            plugins = [] if may_be_own else plugins
        elif "revision" in self._runs:
            may_be_own = True
        else:
            # The first release, which let no plug-in take a built-in name.
            may_be_own = name in first_problem_names()
            if may_be_own:
                return own
        candidates = [*plugins, *([own] if own and may_be_own else [])]
        return next((cls for cls in candidates if self._has_settings_of("problem", cls)), None)

    def decision(self, name: str) -> str | None:
        """`CHOOSE`, `ALLOCATE` or `ORDER` for a plug-in that declared one, loaded or not."""
        plugin = self._record["problems"].get(name) if self._record else None
        return plugin.get("decision") if plugin else None

    def optimizer_traits(self, name: str) -> set[str]:
        """`BUILT_IN`, and the flags of `Optimizer` that hold for the runs of this type."""
        if self._record is not None and name in self._record["optimizers"]:
            return set(self._record["optimizers"][name])
        own, runs = OPTIMIZERS.own(name), self._runs
        role = runs.loc[runs["optimizer.type"] == name, "role"].iloc[0]
        possible = [
            set(_traits(cls, cls is own))
            for cls in filter(None, [*OPTIMIZERS.from_plugins(name), own])
            if cls.role == role and self._has_settings_of("optimizer", cls)
        ]
        return set.intersection(*possible) if possible else set()

    def _is_recorded(self, cls: type[Problem[Any]], plugin: Mapping[str, Any]) -> bool:
        if any(plugin[key] != value for key, value in _outline(cls).items()):
            return False
        if plugin["package"] or plugin["python"] != _PYTHON:
            return self._has_settings_of("problem", cls)
        try:
            return plugin["code"] in (*_recorded.get(cls, ()), UserCode(cls).digest)
        except InputError:
            return False

    def _has_settings_of(self, part: str, cls: Any) -> bool:
        """Only settings that default to None may be missing, as those that are added later do."""
        runs, fields = self._runs, cls.settings_type.model_fields
        columns = [name for name in map(str, runs) if name.startswith(f"{part}.")]
        filled = runs.loc[runs[f"{part}.type"] == cls.name, columns].notna().any()
        stored = {name.split(".")[1] for name in columns if filled[name]} - {"type"}
        known = {*fields, *cls.settings_type.model_computed_fields}
        required = {n for n, f in fields.items() if f.default is not None and not f.exclude}
        return stored <= known and required <= {name.split(".")[1] for name in columns}
