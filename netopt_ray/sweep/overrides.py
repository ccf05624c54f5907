"""`--set name=value`: changing a sweep without editing its file."""

import warnings
from collections.abc import Iterable
from typing import Any

from netopt_ray.core.errors import InputError, Notice, suggest
from netopt_ray.core.optimizer import Baseline
from netopt_ray.core.registry import Registry
from netopt_ray.networks import NETWORKS
from netopt_ray.registry import OPTIMIZERS, PROBLEMS
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.schema import ENTRY_KEYS, later_settings
from netopt_ray.sweep.yaml_file import parse_yaml

_SECTIONS: dict[str, Registry[Any]] = {
    "network": NETWORKS,
    "problem": PROBLEMS,
    "optimizers": OPTIMIZERS,
}


def parse_overrides(texts: Iterable[str]) -> dict[str, Any]:
    """Read `name=value` pairs, with the values in YAML."""
    overrides = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not all(name.strip().split(".")):
            raise InputError(f"--set {text}: write it as name=value, such as problem.omega=0.6.")
        overrides[name.strip()] = parse_yaml(value, f"--set {name}")[0]
    return overrides


def apply_override(document: Document, name: str, value: Any) -> None:
    """Set one value; None removes it.

    In a list of entries, the name's next part picks by position (from 0), type or label. Without
    such a part, the value goes to every entry that has that setting.
    """
    section, *keys = name.split(".")
    # The tables' columns say `optimizer.population`.
    section = "optimizers" if section == "optimizer" else section
    if section not in _SECTIONS or not keys:
        _assign(document, document.data, (), [section, *keys], name, value)
        return
    entries = _entries(document, section)
    picked = [
        (place, entry)
        for position, (place, entry) in enumerate(entries)
        if len(keys) > 1 and keys[0] in (str(position), entry.get("type"), entry.get("label"))
    ]
    if picked:
        keys = keys[1:]
    else:
        known = [_setting_names(_SECTIONS[section], entry) for _, entry in entries]
        picked = [pair for pair, names in zip(entries, known, strict=True) if keys[0] in names]
        picked = _without_latecomers(picked, _SECTIONS[section], name, keys[0])
        if not picked and len(entries) > 1:
            types = [str(entry.get("type")) for _, entry in entries]
            hint = suggest(keys[0], dict.fromkeys(sum(known, types)))
            raise InputError(f"--set {name}: no entry of `{section}` has '{keys[0]}'. {hint}")
    for place, entry in picked or entries:
        _assign(document, entry, place, keys, name, value)


def _entries(document: Document, section: str) -> list[tuple[Place, dict[str, Any]]]:
    """A section's entries as mappings that can be changed in place."""

    def spelled_out(entry: Any) -> dict[str, Any]:
        return entry if isinstance(entry, dict) else {} if entry is None else {"type": entry}

    content = document.data.get(section)
    if isinstance(content, list):
        document.data[section] = content = [spelled_out(entry) for entry in content]
        return [((section, index), entry) for index, entry in enumerate(content)]
    document.data[section] = spelled_out(content)
    return [((section,), document.data[section])]


def _setting_names(registry: Registry[Any], entry: dict[str, Any]) -> list[str]:
    if entry.get("type") not in list(registry):
        return ["type", *entry]
    cls = registry[entry["type"]]
    fields = getattr(cls, "settings_type", cls).model_fields
    extras = [
        key for key in ENTRY_KEYS[registry.kind] if key != "start" or not issubclass(cls, Baseline)
    ]
    return ["type", *extras, *fields, *entry]


def _without_latecomers(
    picked: list[tuple[Place, dict[str, Any]]], registry: Registry[Any], name: str, setting: str
) -> list[tuple[Place, dict[str, Any]]]:
    """See `later_settings`."""

    def is_late(entry: dict[str, Any]) -> bool:
        is_known = entry.get("type") in list(registry) and setting not in entry
        return is_known and setting in later_settings(registry[entry["type"]])

    late = dict.fromkeys(entry["type"] for _, entry in picked if is_late(entry))
    first = [pair for pair in picked if not is_late(pair[1])]
    if not (late and first):
        return picked
    example = name.replace(".", f".{next(iter(late))}.", 1)
    message = f"--set {name} does not go to {' or '.join(late)}. For that, add --set {example}."
    warnings.warn(message, Notice, stacklevel=1)
    return first


def _assign(
    document: Document, target: dict[str, Any], place: Place, keys: list[str], name: str, value: Any
) -> None:
    for depth, key in enumerate(keys[:-1], start=1):
        if not isinstance(target.get(key), dict):
            if isinstance(target.get(key), str):
                target[key] = {"type": target[key]}
            else:
                target[key] = {}
                document.overrides[(*place, *keys[:depth])] = name
        target = target[key]
    if value is None and keys[-1] in target:
        del target[keys[-1]]
    else:
        target[keys[-1]] = value
    document.overrides[(*place, *keys)] = name
