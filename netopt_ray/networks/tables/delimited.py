"""Text to a table: comments, separators and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted, tidy_characters
from netopt_ray.networks.file_settings import FileSettings, option
from netopt_ray.networks.limits import MAX_BYTES, MAX_EDGES, check_count
from netopt_ray.networks.tables.names import SPREADSHEET_ERRORS, end_columns, numbered_ends
from netopt_ray.networks.tables.numbers import is_number
from netopt_ray.networks.tables.separator import (
    BLANKS,
    find_separator,
    named_separator,
    splitter,
    words,
)
from netopt_ray.networks.tables.table import Table

_MARKERS = ("#", "%", "//", "```")
_SAMPLE_LINES = 200
EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*')
_BRACKETED = re.compile(r"\s*[\[(]([^\[\]()]*)[\])],?\s*")
_ATTRIBUTES = re.compile(r"[\s,;|]\{(?:\}|['\"])")
_TRAILING_COMMENT = re.compile(r"[ \t](?:#|%|//)(?:[ \t]|$)")
_COMMENT_AFTER_NUMBER = re.compile(r"[,;\t|] *[-0-9.]+( +(?:#|//) )")
_TUPLE = re.compile(r'\([^()",]*,[^()"]*\)')
_TWO_TUPLES = re.compile(rf"\s*{_TUPLE.pattern}[\s,;]+{_TUPLE.pattern}")
PYTHON_WEIGHT = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?['"]?([^,})'"]*)""")
_LAST_LINE = "\0"


def split_text(text: str, settings: FileSettings) -> Table:
    check_count(text.count("\n"), MAX_EDGES + 1000, "lines")
    # Lines are blanked, never removed, so that messages can give their numbers.
    lines = tidy_characters(text).split("\n")
    skipped = min(settings.skip_rows or 0, len(lines))
    lines[:skipped] = [""] * skipped
    separator = settings.separator and named_separator(settings.separator)
    if declared := EXCEL_SEPARATOR.fullmatch(lines[0]):
        separator, lines[0] = separator or declared[1], ""

    possible = _MARKERS if settings.comment is None else (settings.comment,)
    markers = tuple(mark for mark in possible if mark != "none" and mark in text)
    comments = _take_comments(lines, markers) if markers else {}
    _unwrap_python(lines)
    separator = separator or find_separator(_sample(lines) or _sample(list(comments.values())))
    if settings.comment is None:
        _restore_labels(lines, comments, separator)
    if markers and _holds_any(lines, markers):
        _cut_trailing_comments(lines, separator)
    if separator == "\t" and " " in text:
        _mend_tabs(lines)
    if separator != ";" and all(line.endswith(";") for line in _sample(lines)):
        lines = [line.removesuffix(";") for line in lines]

    table = split_lines(lines, separator)
    first = table.lines[0] if len(table) else 0
    above = tuple(comment for index, comment in comments.items() if index < first)
    return replace(table, comments=above)


def split_lines(lines: list[str], separator: str) -> Table:
    table = Table.from_rows(_rows(lines, separator, _holds_any(lines, ('"', "'"))))
    return replace(table, separator=separator)


def _sample(lines: list[str]) -> list[str]:
    return list(islice(filter(lambda line: line.strip(' \t,;"').strip(), lines), _SAMPLE_LINES))


def _holds_any(lines: list[str], markers: tuple[str, ...]) -> bool:
    rest = "".join(lines)
    return any(marker in rest for marker in markers)


def _usual_width(rows: list[list[str]]) -> int | None:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else None


def _take_comments(lines: list[str], markers: tuple[str, ...]) -> dict[int, str]:
    comments = {at: line for at, line in enumerate(lines) if line.lstrip().startswith(markers)}
    errors = tuple(SPREADSHEET_ERRORS)
    comments = {at: line for at, line in comments.items() if not line.startswith(errors)}
    for index in comments:
        lines[index] = ""
    return comments


def _restore_labels(lines: list[str], comments: dict[int, str], separator: str) -> None:
    """Put back the lines that start with a label such as a hashtag, not with a comment."""
    split = splitter(separator)
    rows = [split(line) for line in _sample(lines)]
    width = _usual_width(rows)
    shaped = {
        index: cells
        for index, line in comments.items()
        if re.match(r"\s*[#%]\w", line)
        and len(cells := split(line.strip())) == (width or max(len(cells), 2))
        and not (end_columns(cells) or numbered_ends(cells))
    }
    if not shaped:
        return
    marker = comments[next(iter(shaped))].lstrip()[0]
    elsewhere = chain(shaped.values(), (split(line) for line in lines if marker in line))
    label = re.compile(rf'[ "]*{marker}\w')
    firsts = {row[0].strip() for row in shaped.values()}
    if any(
        label.match(row[1]) or not firsts.isdisjoint(cell.strip(' "') for cell in row[1:])
        for row in elsewhere
        if len(row) > 1
    ):
        for index in shaped:
            lines[index] = comments.pop(index)
    elif not all(is_number(row[0].strip(' "')) for row in rows[1:]):
        index = next(iter(shaped))
        raise InputError(
            f"line {index + 1}: {quoted(comments[index])} may be a comment, or a row whose label "
            f"starts with {marker}. Set {option('comment', 'none')} to read it, or "
            f"`comment: '{marker}'` to pass over it."
        )


def _cut_trailing_comments(lines: list[str], separator: str) -> None:
    for index, line in enumerate(lines):
        if separator == BLANKS:
            found = _TRAILING_COMMENT.search(line)
            end = found.start() if found else None
        else:
            found = _COMMENT_AFTER_NUMBER.search(line)
            end = found.start(1) if found else None
        if end is not None and line.count('"', 0, end) % 2 == 0:
            lines[index] = line[:end]


def _mend_tabs(lines: list[str]) -> None:
    """Put tabs between numbers that an editor of a tab-separated file parted with spaces."""
    width = _usual_width([line.split("\t") for line in _sample(lines)])
    for index, line in enumerate(lines):
        if " " in line:
            cells = line.split()
            is_short = line.count("\t") + 1 < len(cells) == width
            if is_short and all(map(is_number, cells)):
                lines[index] = "\t".join(cells)


def _unwrap_python(lines: list[str]) -> None:
    """Rewrite `(1, 2)` and networkx's `1 2 {'weight': 3}` as plain columns."""
    sample = _sample(lines)
    if any(map(_TWO_TUPLES.match, sample)) and all(_TUPLE.match(s.lstrip()) for s in sample):
        # Here the tuples are labels.
        lines[:] = [_TUPLE.sub(r'"\g<0>"', line) for line in lines]
        sample = _sample(lines)
    if sample and all(_BRACKETED.fullmatch(line) for line in sample):
        for index, line in enumerate(lines):
            if found := _BRACKETED.fullmatch(line):
                lines[index] = found[1].replace("'", '"')
    elif sample and all(_ATTRIBUTES.search(line) and line.rstrip()[-1] == "}" for line in sample):
        for index, line in enumerate(lines):
            if found := _ATTRIBUTES.search(line):
                value = PYTHON_WEIGHT.search(line, found.start())
                lines[index] = line[: found.start()] + (found[0][0] + value[1] if value else "")


def _rows(lines: list[str], separator: str, has_quotes: bool) -> Iterator[tuple[int, list[str]]]:
    if has_quotes and separator != BLANKS and len(separator) == 1:
        yield from _quoted_rows(lines, separator)
        return
    for number, line in enumerate(lines, 1):
        if separator == BLANKS:
            cells = words(line) if has_quotes else line.split()
            if cells and (not has_quotes or "".join(cells).strip()):
                yield number, cells
        elif line.replace(separator, "").strip():
            yield number, line.split(separator)


def _quote_mark(lines: list[str], separator: str) -> str:
    """GridKit and PyPSA-Eur put single quotes around their geometry, which is full of commas."""
    quoted_cell = re.compile(rf"(?:^|(?<={re.escape(separator)}))'[^']*(?:''[^']*)*'")
    candidates = [line for line in lines if "'" in line][:_SAMPLE_LINES]
    sample = [*_sample(lines), *candidates] if candidates else []
    as_written = {len(splitter(separator)(line)) for line in sample}
    unquoted = {len(splitter(separator)(quoted_cell.sub("_", line))) for line in sample}
    return "'" if len(unquoted) < len(as_written) else '"'


def _quoted_rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    ended = (line + "\n" for line in chain(lines, [_LAST_LINE]))
    usual_limit = csv.field_size_limit(MAX_BYTES)
    try:
        mark = _quote_mark(lines, separator) if separator != "'" else '"'
        reader = csv.reader(ended, delimiter=separator, quotechar=mark, skipinitialspace=True)
        number = 1
        for cells in reader:
            if cells == [_LAST_LINE] and number > len(lines):
                return
            if reader.line_num > len(lines):
                raise InputError(f"line {number}: a quotation mark is never closed. Close it.")
            if any(map(str.strip, cells)):
                yield number, cells
            number = reader.line_num + 1
    finally:
        csv.field_size_limit(usual_limit)
