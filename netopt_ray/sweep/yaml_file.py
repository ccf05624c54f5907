"""Reading YAML as people mean it: `1e-3` is a number, `007` and `no` are text, keys are unique."""

import re
from pathlib import Path
from typing import Any, Self

import yaml

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import read_text
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.split_numbers import split_number

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 200_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30}|[1-9][0-9]{0,2}(_[0-9]{3}){1,9})")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")


class _WrittenFloat(float):
    """A number that prints as it was typed, since `1.10` may be the label of a node."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text


def read_document(path: Path) -> Document:
    too_large = "a sweep file may have at most 1 MiB. Is this the right file?"
    data, lines = parse_yaml(read_text(path, "the sweep file", MAX_BYTES, too_large), str(path))
    return Document(data, path.absolute().parent, str(path), lines)


def parse_yaml(text: str, where: str) -> tuple[Any, dict[Place, int]]:
    """Return the data, and the line of each key and list item."""
    builder = _Builder(where)
    try:
        builder.check_depth(text)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, where) from None
    return (None if root is None else builder.build(root, ())), builder.lines


def _syntax_error(error: yaml.YAMLError, text: str, where: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return InputError(f"{where}: this is not YAML text. Is this the right file?")
    cure = "Check the indentation, brackets and quotes."
    if "\\t" in str(error.problem):
        cure = "Use spaces, not tabs."
    elif error.context_mark and error.context_mark.line != error.problem_mark.line:
        cure = (
            f"Check the indentation, brackets and quotes from line {error.context_mark.line + 1}."
        )
    line = min(error.problem_mark.line + 1, len(text.splitlines()))
    return InputError(f"{where}, line {line}: this is not valid YAML: {error.problem}. {cure}")


class _Builder:
    def __init__(self, where: str) -> None:
        self.where = where
        self.lines: dict[Place, int] = {}
        self._values = 0

    def _error(self, item: Any, message: str) -> InputError:
        return InputError(f"{self.where}, line {item.start_mark.line + 1}: {message}")

    def _too_deep(self, item: Any) -> InputError:
        return self._error(item, f"values may nest at most {MAX_DEPTH} deep. Flatten this one.")

    def check_depth(self, text: str) -> None:
        """The library composes by recursion, so look at the flat stream of events first."""
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise self._too_deep(event)
            if getattr(event, "tag", None):
                raise self._error(event, "YAML tags (words that begin with '!') are not allowed.")

    def build(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self._values += 1
        if depth > MAX_DEPTH:
            raise self._too_deep(node)
        if self._values > MAX_VALUES:
            raise self._error(
                node, f"with its aliases written out, the file has over {MAX_VALUES:,} values."
            )
        if isinstance(node, yaml.CollectionNode) and (split := split_number(node)):
            raise self._error(*split)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[(*place, index)] = item.start_mark.line + 1
            return [self.build(item, (*place, i), depth + 1) for i, item in enumerate(node.value)]
        assert isinstance(node, yaml.ScalarNode)
        return node.value if node.style else _plain_value(node.value)

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        result: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        # Merged keys go first, so that the mapping's own replace them.
        for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be a plain name.")
            if key.value in first_lines:
                raise self._error(
                    key,
                    f"'{key.value}' is already set on line {first_lines[key.value]}. "
                    "Keep one of the two.",
                )
            first_lines[key.value] = key.start_mark.line + 1
            if key.value != "<<":
                self.lines[(*place, key.value)] = first_lines[key.value]
                result[key.value] = self.build(value, (*place, key.value), depth)
                continue
            for merged in (
                reversed(value.value) if isinstance(value, yaml.SequenceNode) else [value]
            ):
                if not isinstance(merged, yaml.MappingNode):
                    raise self._error(key, "'<<' takes the alias of a mapping.")
                result.update(self.build(merged, place, depth))
        return result


def _plain_value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return _WrittenFloat(text) if _DECIMAL.fullmatch(text) else text
