"""`skip`: combinations to leave out, and the rules that would cure a refused sweep."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from netopt_ray.core.errors import suggest
from netopt_ray.networks import NETWORKS
from netopt_ray.registry import OPTIMIZERS, PROBLEMS
from netopt_ray.sweep.axes import Variant, full_name
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.resolver import Combination

# By the name of a setting, the values that match.
Rule = dict[str, list[Any]]

_EXAMPLE = "[{problem.omega: 1, network.m: [2, 3]}]"
_REGISTRIES: dict[str, Any] = {"network": NETWORKS, "problem": PROBLEMS, "optimizer": OPTIMIZERS}
_MOST_RULES_OFFERED = 6


class Skips:
    def __init__(self, document: Document) -> None:
        self._document = document
        written = document.data.get("skip")
        rules: dict[Place, Any] = {} if written is None else {("skip",): written}
        if isinstance(written, list):
            rules = {("skip", number): rule for number, rule in enumerate(written)}
        self._rules = {place: self._read(place, rule) for place, rule in rules.items()}
        self._unused = dict.fromkeys(self._rules)
        # The values that the combinations have for the settings that the rules name.
        self._seen: dict[str, dict[str, None]] = {n: {} for r in self._rules.values() for n in r}
        self._names: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._rules)

    def _read(self, place: Place, rule: Any) -> Rule:
        if not isinstance(rule, dict) or not rule:
            raise self._document.error(
                place, f"write the settings and values to leave out, as in {_EXAMPLE}."
            )
        # A list is several values, or the one value of a setting that is itself a list.
        return {
            full_name(str(name)): [*value, value] if isinstance(value, list) else [value]
            for name, value in rule.items()
        }

    def leave_out(self, combination: Combination) -> bool:
        if not self._rules:
            return False
        settings = _defaults(combination) | written_settings(combination)
        matching = [place for place, rule in self._rules.items() if _matches(rule, settings)]
        for place in matching:
            self._unused.pop(place, None)
        if self._unused:
            self._names |= dict.fromkeys(settings)
            for name in self._seen.keys() & settings.keys():
                self._seen[name][_text(settings[name])] = None
        return bool(matching)

    def check_all_used(self) -> None:
        for place in self._unused:
            for name in self._rules[place]:
                if not self._seen[name]:
                    hint = suggest(name, self._names)
                    raise self._document.error(place, f"no combination has {name}. {hint}")
            found = "; ".join(
                f"{name} is {', '.join(list(self._seen[name])[:8])}"
                + ", ..." * (len(self._seen[name]) > 8)
                for name in self._rules[place]
            )
            raise self._document.error(
                place, f"this matches no combination. In the sweep, {found}. Correct or remove it."
            )


def written_settings(combination: Combination) -> dict[str, Any]:
    """By their names in `runs.parquet`. A part's own name stands for its label, else its type."""
    settings: dict[str, Any] = {}
    for part, variant in vars(combination).items():
        data = _spelled_out(variant)
        if part != "stop" and data:
            settings[part] = data.get("label", data.get("type"))
        settings |= _flattened(part, data)
    # An entry's own `stop` replaces the sweep's.
    for part in ("problem", "optimizer"):
        if own := dict(_flattened("stop", _spelled_out(getattr(combination, part)).get("stop"))):
            settings = {k: v for k, v in settings.items() if not k.startswith("stop.")} | own
    return settings


def _spelled_out(variant: Variant | None) -> dict[str, Any]:
    data = variant and variant.data
    return data if isinstance(data, dict) else {} if data is None else {"type": data}


def _flattened(name: str, data: Any) -> Iterator[tuple[str, Any]]:
    for key, value in data.items() if isinstance(data, dict) else ():
        yield f"{name}.{key}", value
        yield from _flattened(f"{name}.{key}", value)


def _defaults(combination: Combination) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for part, registry in _REGISTRIES.items():
        kind = _spelled_out(getattr(combination, part)).get("type")
        if isinstance(kind, str) and kind in list(registry):
            fields = getattr(registry[kind], "settings_type", registry[kind]).model_fields
            defaults |= {f"{part}.{n}": f.default for n, f in fields.items() if not f.is_required()}
    return defaults


def _matches(rule: Rule, settings: Mapping[str, Any]) -> bool:
    return all(name in settings and settings[name] in values for name, values in rule.items())


def curing_rules(refused: Sequence[Combination], accepted: Sequence[Combination]) -> str | None:
    """A short `skip` that leaves out all the refused combinations and none of the accepted."""
    kept = [_defaults(c) | written_settings(c) for c in accepted]
    rules: list[Rule] = []
    for combination in refused:
        settings = written_settings(combination)
        if any(_matches(rule, settings) for rule in rules):
            continue
        rule = {name: [value] for name, value in settings.items() if _is_plain(value)}
        # The axes are tried last, so that they are what remains.
        axes = {name for variant in combination.variants for name in variant.axis_names}
        for name in sorted(rule, key=lambda name: (name in axes, "." not in name)):
            wider = {other: values for other, values in rule.items() if other != name}
            rule = rule if not wider or any(_matches(wider, other) for other in kept) else wider
        if any(_matches(rule, other) for other in kept):
            return None
        _add(rules, rule)
        if len(rules) > _MOST_RULES_OFFERED:
            return None
    return f"[{', '.join(map(_written, rules))}]"


def _add(rules: list[Rule], new: Rule) -> None:
    """Join it to a rule that differs from it in one setting alone."""
    for rule in (rule for rule in rules if rule.keys() == new.keys()):
        if len(differing := [name for name in rule if rule[name] != new[name]]) == 1:
            rule[differing[0]] += new[differing[0]]
            return
    rules.append(new)


def _is_plain(value: Any) -> bool:
    items = value if isinstance(value, list) else [value]
    return all(isinstance(item, str | int | float | None) for item in items)


def _written(rule: Rule) -> str:
    shown = {n: v[0] if len(v) == 1 and not isinstance(v[0], list) else v for n, v in rule.items()}
    return f"{{{', '.join(f'{name}: {_text(value)}' for name, value in shown.items())}}}"


def _text(value: Any) -> str:
    """JSON, which is YAML too."""
    return json.dumps(value, ensure_ascii=False, default=str)
