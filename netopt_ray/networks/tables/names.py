"""What the usual names of columns mean."""

import re
from collections.abc import Sequence

from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.text import printable, quoted
from netopt_ray.networks.file_settings import Column, option

# Pairs that name an edge's ends. Words such as "node" or "id" may stand before or after them.
_PLAIN_ENDS = (
    "source/target src/dst src/tgt src/trg src/dest source/destination source/dest source/sink "
    "from/to origin/destination origin/dest orig/dest sender/receiver sender/recipient ego/alter "
    "sending/receiving sendingend/receivingend init/term "
    "quelle/ziel von/nach von/zu source/cible origen/destino origem/destino bron/doel"
)
# These may as well be the labels of two nodes, or the times of an edge.
_WEAK_ENDS = "start/end tail/head parent/child u/v i/j s/t f/t a/b 1/2 0/1 x/y"
# Once a row is known to be the header, these leave no doubt either.
_NUMBERED_ENDS = (
    "bus0/bus1 bus1/bus2 fbus/tbus hvbus/lvbus node0/node1 node1/node2 vid1/vid2 vertex1/vertex2 "
    "busa/busb nodea/nodeb vertexa/vertexb busi/busj nodei/nodej vertexi/vertexj"
)
_THING = (
    "node|vertex|bus|id|name|label|index|idx|no|nr|number|user|person|actor|author|character|gene"
    "|protein|airport|station|city|country|knoten"
)
_AROUND = re.compile(rf"(?:{_THING})*")
_COLUMN_WORD = re.compile(
    rf"(?:{_THING}|source|target|from|to|edge|link|friend|follower|followee|followed|item|column"
    r"|col|var|weight|value|type|time|date|first|second|left|right|neighbou?r|partner|member|group"
    r"|[0-9]|s)+"
)
_WEIGHTS: tuple[str, ...] = (
    "weight",
    "weights",
    "edgeweight",
    "gewicht",
    "poids",
    "peso",
    "w",
    "wt",
    "value",
)
# STRING's.
_WEIGHTS += ("combinedscore",)
_TRUTHS = {"true": True, "t": True, "yes": True, "1": True, "1.0": True}
_TRUTHS |= {"false": False, "f": False, "no": False, "0": False, "0.0": False}
_NOT_WEIGHTS = re.compile(
    r"t|ts|unixts|time.*|date.*|year|type|kind|label|name|key|id|edgeid|.*time|.*date"
)
# As the last word of a name, these say that its numbers tell things apart and measure nothing.
_IDENTIFIER = re.compile(
    r"(?:line|route|link|edge|arc|branch|circuit|ckt|trip|train|flight|bus|road|street|segment|"
    r"section|pipe|cable|feeder|track|service|operator|owner|zone|area|region|district|group|class|"
    r"category|cluster|community|layer|phase|status|state|mode|type|kind|row|record|object|osm|"
    r"serial|sequence|seq|zip|post|postal|book|season|episode|chapter|day|week|month|linie|ligne|"
    r"[fgu]|uu|gu)?(?:id|no|nr|num|number|nummer|code|key|ref|idx|index)?"
)
SPREADSHEET_ERRORS = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#NV"]
)
_NODE_KEYS = ("node", "nodeid", "id", "label", "name", "vertex", "bus", "busi", "knoten")


def simple(name: str) -> str:
    """Drop what people vary: case, punctuation and a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name[:200].casefold())


def end_columns(names: Sequence[str], *, weak: bool = False) -> tuple[int, int] | None:
    """Return the source and target columns, if exactly one pair of names says so."""
    plain = [simple(name[:80]) for name in names[:200]]
    for pair in (_PLAIN_ENDS + " " + _WEAK_ENDS if weak else _PLAIN_ENDS).split():
        first, second = pair.split("/")
        found = {}
        for source, name in enumerate(plain):
            before, word, after = name.partition(first)
            if first in "abstfuvijxy" and name.endswith(first):
                before, word, after = name.rpartition(first)
            known = _AROUND.fullmatch(before + after) or (first.isdigit() and before in ("v", "x"))
            if not word or not known or name.isdigit() or (name in "axs" and len(names) > 2):
                continue
            if (partner := before + second + after) in plain:
                found[before + after] = source, plain.index(partner)
        if "" in found or len(found) == 1:
            return found.get("") or next(iter(found.values()))
    return None


def numbered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    plain = [simple(name[:80]) for name in names[:200]]
    for first, second in (pair.split("/") for pair in _NUMBERED_ENDS.split()):
        if first in plain and second in plain:
            return plain.index(first), plain.index(second)
    return None


def is_edge_key(name: str) -> bool:
    return bool(re.fullmatch(r"(?:branch|link|line|edge|arc)?(?:id|no|nr|number)?", simple(name)))


def is_time(name: str) -> bool:
    return bool(
        re.fullmatch(r"ts?|unixts|timestamp|timestep|date|(?:date|unix|start)?time", simple(name))
    )


def truth(cell: str) -> bool | None:
    return _TRUTHS.get(cell.lower())


def sounds_like_column(name: str) -> bool:
    plain = simple(name[:80])
    return len(plain) > 1 and not plain.isdigit() and bool(_COLUMN_WORD.fullmatch(plain))


def weight_name(names: Sequence[str]) -> str | None:
    by_simple = {simple(name): name for name in reversed(names)}
    return next((by_simple[name] for name in _WEIGHTS if name in by_simple), None)


def may_be_weight(name: str) -> bool:
    return not (_NOT_WEIGHTS.fullmatch(simple(name)) or re.search(r"(?i)[_ ](id|no\.?)$", name))


def is_identifier(name: str) -> bool:
    """Tell whether the name is like `line`, `RouteID` or `zip code`, and has no unit."""
    words = re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])", name[:200])
    last = words[-1].lower() if words else ""
    # "jaccard index" and "trips per day" are measures.
    is_measure = len(words) > 1 and (last == "index" or "per" in map(str.lower, words))
    is_word = len(last) > 1 and not is_measure and bool(_IDENTIFIER.fullmatch(last))
    return is_word or name.endswith("#")


def is_node_key(name: str) -> bool:
    return simple(name) in _NODE_KEYS


def is_total(label: str) -> bool:
    return simple(label) in ("total", "totals", "grandtotal", "sum", "summe", "gesamt")


def find_name(wanted: str, names: Sequence[str]) -> int | None:
    for spell in str, simple:
        spelled = [spell(name) for name in names]
        if spell(wanted) and spell(wanted) in spelled:
            return spelled.index(spell(wanted))
    return None


def find_column(wanted: Column, names: Sequence[str] | None, width: int, setting: str) -> int:
    """Return the column that a setting names."""
    if isinstance(wanted, str):
        if names and (found := find_name(wanted, names)) is not None:
            return found
        if not (wanted.isdecimal() and len(wanted) < 10):
            shown = [printable(name[:60]) for name in names or []]
            hint = suggest(wanted, shown) if names else "The table has no header."
            raise InputError(f"there is no column {quoted(wanted)} for {option(setting)}. {hint}")
    if not 1 <= int(wanted) <= width:
        raise InputError(f"{option(setting)} asks for column {wanted}, but there are {width}.")
    return int(wanted) - 1
