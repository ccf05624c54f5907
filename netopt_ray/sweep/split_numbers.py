"""Numbers that YAML cuts in two: between brackets, the comma of 1,000 parts two values."""

import re
from itertools import pairwise

import yaml

_WHOLE = re.compile(r"[-+]?(?:0|[1-9][0-9]*)")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+),[0-9]+(?:e-?[0-9]+)?")
_PADDED = re.compile(r"0[0-9]+(?:\.[0-9]*)?")


def split_number(node: yaml.CollectionNode) -> tuple[yaml.Node, str] | None:
    """Return where a list or a mapping may hold such a number, and what to tell the user."""
    if not node.flow_style:
        return None
    runs = _in_mapping(node) if isinstance(node, yaml.MappingNode) else _in_list(node)
    if not runs:
        return None
    text = _text(runs[0])
    cure = "Put a space after each comma that parts two values."
    if _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text):
        plain = text.replace(".", "").replace(",", ".")
        return runs[0][
            0
        ], f"{text} is read as two values. For a decimal comma, write {plain}. {cure}"
    return runs[0][0], (
        f"{text[:60]} is read as several values. For a thousands mark, write numbers without "
        f"commas, as in 1000 or 1_000. {cure}"
    )


def _in_mapping(node: yaml.MappingNode) -> list[list[yaml.Node]]:
    """A piece of a number becomes a key without a value."""
    parts = [part for pair in node.value for part in pair if part.value != "" or part.style]
    lone = [key for key, value in node.value if value.value == ""]
    return [run for run in _runs(parts) if _is_number(run) and any(key in run for key in lone)]


def _in_list(node: yaml.CollectionNode) -> list[list[yaml.Node]]:
    """[100,200] is two numbers. Doubt comes from a piece like 000, or from spaces elsewhere."""
    runs = _runs(node.value)
    padded = [
        [one, other]
        for run in runs
        for one, other in pairwise(run)
        if _WHOLE.fullmatch(one.value) and _PADDED.fullmatch(other.value)
    ]
    if len(runs) == 1:
        return padded
    thousands = [run for run in runs if _THOUSANDS.fullmatch(_text(run))]
    decimals = [run for run in runs if _DECIMAL_COMMA.fullmatch(_text(run))]
    # One such pair, as in [1,2, 3], is a forgotten space.
    if len(decimals) == 1 and _text(decimals[0]).lstrip("+-").partition(",")[0] != "0":
        decimals = []
    return thousands or padded or decimals


def _runs(parts: list[yaml.Node]) -> list[list[yaml.Node]]:
    """Group the unquoted values that only a comma parts."""
    runs: list[list[yaml.Node]] = []
    for part in parts:
        last = runs[-1][-1] if runs else None
        touches = last is not None and part.start_mark.index == last.end_mark.index + 1
        if touches and _is_plain(last) and _is_plain(part):
            runs[-1].append(part)
        else:
            runs.append([part])
    return runs


def _is_plain(node: yaml.Node | None) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style


def _text(run: list[yaml.Node]) -> str:
    return ",".join(part.value for part in run) if len(run) > 1 else ""


def _is_number(run: list[yaml.Node]) -> bool:
    return bool(_THOUSANDS.fullmatch(_text(run)) or _DECIMAL_COMMA.fullmatch(_text(run)))
