"""The key `stress` of a sweep: which tests each combination's plans get."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import Any

from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.problem import Problem, decision_of
from netopt_ray.core.registry import Registry
from netopt_ray.core.stress import StressTest
from netopt_ray.decisions.declarations import Allocate
from netopt_ray.networks import NETWORKS
from netopt_ray.registry import PROBLEMS, model_of
from netopt_ray.sweep.axes import Variant
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.runs import Cell, Choice, Stress
from netopt_ray.sweep.schema import later_settings
from netopt_ray.sweep.validation import located

_PARTS = ("problem", "network")
_FORM = (
    "write true for the problem's own tests, or name each test, as in "
    "{other-failures: true, tight: {capacity_error: 0.1}}."
)
# A rough guess at the work of one of a model's own tests.
_OWN_TEST_SECONDS = 0.3


class StressRequest:
    """A named test goes to every problem that has it, or that has the settings that it changes."""

    def __init__(
        self,
        document: Document,
        resolve: Callable[[Registry[Any], Variant], Choice],
        build: Callable[[Choice, Choice | None], Problem[Any]],
        identify: Callable[[Any], dict[str, Any]],
        as_read_by: Callable[[Choice, Choice], Choice],
    ) -> None:
        self._as_read_by = as_read_by
        self._document, self._resolve, self._build, self._identify = (
            document,
            resolve,
            build,
            identify,
        )
        self._requested = _requested(document)
        # For each named test: what a problem lacked for it, and had instead; None once used.
        self._unused: dict[str, tuple[str, list[str]] | None] = {}

    def tests_of(self, cell: Cell, problem: Variant, network: Variant | None) -> Iterator[Stress]:
        own = {
            test.name: test
            for test in model_of(cell.problem.cls).stress_tests
            if not test.problems or issubclass(cell.problem.cls, test.problems)
        }
        requested = (
            self._requested if isinstance(self._requested, dict) else dict.fromkeys(own, True)
        )
        for name, written in requested.items():
            if written is True:
                if self._fits(name, "its own test", [name], own):
                    yield self._own(cell, own[name])
                continue
            changes = _changes_by_part(self._document, name)
            passed_over = set(later_settings(cell.problem.cls)) & self._settings_all_along
            settings = cell.problem.cls.settings_type.model_fields.keys() - passed_over
            if (network or not changes["network"]) and self._fits(
                name, "the setting", changes["problem"], settings
            ):
                yield self._with_changes(cell, name, changes, problem, network)

    @cached_property
    def _settings_all_along(self) -> set[str]:
        """Those that some problem of the sweep has had since its first release."""
        entries = self._document.data["problem"]
        entries = entries if isinstance(entries, list) else [entries]
        names = (entry.get("type") if isinstance(entry, dict) else entry for entry in entries)
        classes = (PROBLEMS[name] for name in names if name in list(PROBLEMS))
        return {
            setting
            for cls in classes
            for setting in cls.settings_type.model_fields
            if setting not in later_settings(cls)
        }

    def check_all_used(self) -> None:
        for name in self._requested if isinstance(self._requested, dict) else []:
            if (missing := self._unused.get(name, ("a network", []))) is not None:
                what, valid = missing
                hint = suggest(what.split("'")[1], valid) if valid else ""
                raise self._document.error(
                    ("stress", name), f"no problem here has {what}. {hint}".strip()
                )

    def _fits(self, name: str, what: str, wanted: Iterable[str], known: Collection[str]) -> bool:
        lacking = [word for word in wanted if word not in known]
        if not lacking:
            self._unused[name] = None
        else:
            self._unused.setdefault(name, (f"{what} '{lacking[0]}'", list(known)))
        return not lacking

    def _own(self, cell: Cell, test: StressTest) -> Stress:
        identity: dict[str, Any] = {"test": test.name, "revision": test.revision}
        if not PROBLEMS.is_built_in(cell.problem.cls.name):
            identity |= self._identify(test.score)
        return Stress(
            test.name, test.condition, identity, _OWN_TEST_SECONDS, test, cell.problem, cell.network
        )

    def _with_changes(
        self,
        cell: Cell,
        name: str,
        changes: dict[str, dict[str, Any]],
        problem: Variant,
        network: Variant | None,
    ) -> Stress:
        place, its_network = ("stress", name), cell.network
        for setting in _binding_terms(cell.problem.cls) & changes["problem"].keys():
            raise self._document.error(
                place,
                f"`{setting}` says which plans may be made, and a finished plan may no longer obey "
                "another value. Sweep over it, with {grid: [...]}.",
            )
        its_problem = self._resolve(PROBLEMS, _changed(problem, changes["problem"], place))
        if network and changes["network"]:
            its_network = self._resolve(NETWORKS, _changed(network, changes["network"], place))
            its_network = self._as_read_by(its_problem, its_network)
        try:
            seconds = 3 * self._build(its_problem, its_network).seconds_per_evaluation()
        except InputError as error:
            raise located(error, self._document, place) from None
        identity = {
            "name": name,
            "problem": its_problem.digest,
            "network": its_network and its_network.digest,
        }
        return Stress(
            name, _as_condition(changes), identity, seconds, None, its_problem, its_network
        )


def _binding_terms(problem: type[Problem[Any]]) -> set[str]:
    """The terms that a plan cannot break and still be scored. An allocation can overspend.

    A test may change those that the first releases of a built-in problem let it change.
    """
    decision = decision_of(problem)
    terms = {"exclude", "keep", "cost", "budget"} if decision else set()
    if isinstance(decision, Allocate) and problem.count_setting is None:
        terms -= {"cost", "budget"}
    later = later_settings(problem)
    return terms & set(later) if later else terms


def _requested(document: Document) -> bool | dict[str, Any]:
    """True for each model's own tests, or by name: True for one of those, or some changes."""
    written = document.data.get("stress")
    if written is None or isinstance(written, bool):
        return written or {}
    if not isinstance(written, dict):
        raise document.error(("stress",), _FORM)
    for name, changes in written.items():
        if not isinstance(changes, bool | dict) or changes == {}:
            raise document.error(("stress", name), _FORM)
    return {str(name): changes for name, changes in written.items() if changes is not False}


def _changes_by_part(document: Document, name: str) -> dict[str, dict[str, Any]]:
    """A bare name is the problem's. Others stand as `network.NAME`, or under `network:`."""
    found: dict[str, dict[str, Any]] = {part: {} for part in _PARTS}
    for place, part, setting, value in _flattened(document.data["stress"][name], ("stress", name)):
        if part not in _PARTS:
            message = f"a stress test changes the problem or the network. {suggest(part, _PARTS)}"
            raise document.error(place, message)
        if (part, setting) == ("problem", "type"):
            raise document.error(place, "a plan is tested on its own type of problem.")
        found[part][setting] = value
    return found


def _flattened(changes: dict[str, Any], place: Place) -> Iterator[tuple[Place, str, str, Any]]:
    for key, value in changes.items():
        part, dot, setting = str(key).partition(".")
        if not dot and isinstance(value, dict) and part in _PARTS:
            yield from (((*place, key, inner), part, inner, item) for inner, item in value.items())
        else:
            yield (
                ((*place, key), part, setting, value)
                if dot
                else ((*place, key), "problem", part, value)
            )


def _changed(entry: Variant, changes: dict[str, Any], place: Place) -> Variant:
    """The entry with these settings. None removes one, and a new `type` starts afresh."""
    data = entry.data if isinstance(entry.data, dict) else {"type": entry.data}
    data = {**({} if "type" in changes else data), **changes}
    return Variant({key: value for key, value in data.items() if value is not None}, place)


def _as_condition(changes: dict[str, dict[str, Any]]) -> str:
    """Such as "with beta = 0.6, network.path = later.csv"."""
    return "with " + ", ".join(
        f"{'' if part == 'problem' else f'{part}.'}{setting} = {value}"
        for part, settings in changes.items()
        for setting, value in settings.items()
    )
