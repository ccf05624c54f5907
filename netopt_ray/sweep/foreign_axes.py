"""Axes as Hydra, Weights & Biases and Tune spell them, and how to write each here."""

import re
from typing import Any

_CALL = re.compile(r"(?:tune\.)?([a-z_]+)\(\s*\[?([^()\[\]]*)\]?\s*\)")
_LISTS = ("values", "grid_search", "choice")
_SAMPLED = {"interval": "uniform", "uniform": "uniform", "loguniform": "loguniform"}
_MOST_SHOWN = 12


def foreign_axis_hint(value: Any) -> str | None:
    if isinstance(value, str) and (call := _CALL.fullmatch(value.strip())):
        ours = _from_call(call[1], [word.strip() for word in call[2].split(",")])
    elif isinstance(value, dict) and "type" not in value:
        ours = _from_mapping(value)
    else:
        return None
    return ours and f"For such an axis, write {ours}."


def _from_call(name: str, words: list[str]) -> str | None:
    if name in _LISTS:
        return _grid(words)
    if name in _SAMPLED or name == "glob":
        return f'{{glob: "{words[0]}"}}' if name == "glob" else _axis(_SAMPLED[name], words)
    if name != "range":
        return None
    try:
        values = range(*map(int, words))
        is_short = len(values) <= _MOST_SHOWN
        return (
            _grid(list(values))
            if is_short
            else _axis("linspace", [values[0], values[-1], len(values)])
        )
    except (ValueError, TypeError, OverflowError):
        return "{linspace: [from, to, count]}"


def _from_mapping(value: dict[Any, Any]) -> str | None:
    for name in ("values", "grid_search"):
        if isinstance(value.get(name), list):
            return _grid(value[name])
    for low, high in (("min", "max"), ("low", "high")):
        if low in value and high in value:
            is_log = "log" in str(value.get("distribution")) or value.get("log") is True
            return _axis("loguniform" if is_log else "uniform", [value[low], value[high]])
    return None


def _grid(values: list[Any]) -> str:
    return _axis("grid", values if len(values) <= _MOST_SHOWN else [*values[:3], "..."])


def _axis(kind: str, values: list[Any]) -> str:
    return f"{{{kind}: [{', '.join(map(str, values))}]}}"
