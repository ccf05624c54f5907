"""Networks that a program holds. None of their libraries is imported here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import ValidationError

from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network

if TYPE_CHECKING:
    from netopt_ray.networks.draft import Draft
    from netopt_ray.networks.file_settings import FileSettings

KINDS = (
    "a networkx or igraph graph, a DataFrame of edges, a matrix, a list of pairs, or a pandapower "
    "or PyPSA network"
)


@dataclass(frozen=True, eq=False, repr=False)
class Held:
    """Keeps a network from being taken for a list or a mapping of settings."""

    content: Any

    def __str__(self) -> str:
        return f"a {type(self.content).__name__}"


def kind_of(value: Any) -> str | None:
    libraries = {cls.__module__.partition(".")[0] for cls in type(value).__mro__}
    for library in ("pandapower", "pypsa"):
        if library in libraries:
            return library
    if hasattr(value, "is_directed"):
        return "igraph" if "igraph" in libraries else "networkx"
    if "networkx" in libraries and "Edge" in type(value).__name__:
        return "pairs"
    if "pandas" in libraries:
        return "frame" if hasattr(value, "columns") else None
    if hasattr(value, "tocoo") or (isinstance(value, np.ndarray) and value.ndim == 2):
        return "matrix"
    if isinstance(value, list | tuple | set | frozenset) and value:
        return "pairs" if all(isinstance(item, list | tuple) for item in value) else None
    return None


def as_entries(written: Any) -> Any:
    """A sweep's `network` as a program gave it, with each object in an entry `{"graph": ...}`."""
    if kind_of(written):
        return {"graph": Held(written)}
    if isinstance(written, list | tuple):
        return [as_entries(item) for item in written]
    if isinstance(written, Mapping) and kind_of(written.get("graph")):
        return {**written, "graph": Held(written["graph"])}
    return written


def own_nodes(entry: Any) -> dict[str, Any]:
    """The objects that a program calls the nodes of such an entry, by their labels."""
    held = entry.get("graph") if isinstance(entry := as_entries(entry), Mapping) else None
    value: Any = held.content if isinstance(held, Held) else None
    nodes: Iterable[Any] = ()
    match kind_of(value):
        case "networkx":
            nodes = value
        case "igraph":
            nodes = _igraph_nodes(value)
        case "pandapower":
            nodes = value["bus"].index.tolist()
        case "pairs":
            nodes = (node for pair in value for node in pair[:2])
        case "matrix" if value.shape[0] == value.shape[1]:
            nodes = range(value.shape[0])
        case "matrix":
            nodes = (int(n) for n in set(np.asarray(value).ravel().tolist()) if _is_whole(n))
        case "frame":
            whole = value.select_dtypes("integer").to_numpy().ravel().tolist()
            nodes = [*value.index.tolist(), *whole] if whole or _is_square(value) else ()
    return {str(node): node for node in nodes}


def read_object(value: Any, settings: Mapping[str, Any]) -> Network:
    """`settings` are those of a file. Without `directed`, a graph keeps its own kind."""
    from netopt_ray.networks.graph import from_networkx

    kind, given = kind_of(value), {k: v for k, v in settings.items() if v is not None}
    if kind is None:
        raise InputError(f"this must be {KINDS}.")
    if kind in ("networkx", "igraph", "pairs"):
        if unused := given.keys() - {"directed", "weighted"}:
            raise InputError(f"`{unused.pop()}` is for tables and grids. Leave it out.")
        graph = value if kind == "networkx" else _as_networkx(value, kind, given)
        return from_networkx(graph, **{"directed": graph.is_directed(), **given})
    from netopt_ray.networks.file import NetworkFile

    try:
        source = NetworkFile(path=kind, **given)
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    return _draft(value, kind, source).finish(
        weighted=source.weighted, directed=source.directed, largest=False
    )


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | float) and float(value).is_integer()


def _igraph_nodes(graph: Any) -> list[Any]:
    return list(graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount()))


def _as_networkx(value: Any, kind: str, settings: Mapping[str, Any]) -> Any:
    import networkx as nx

    if kind == "pairs":
        # A set has no order of its own.
        rows = sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
        cells = [cell for row in rows for cell in row]
        is_binary = all(isinstance(cell, int | float) and cell in (0, 1) for cell in cells)
        if len(rows) > 1 and {len(row) for row in rows} == {len(rows)} and is_binary:
            raise InputError("this list may be a matrix. Give it as a NumPy array or as a graph.")
        graph = nx.MultiDiGraph() if settings.get("directed") else nx.MultiGraph()
        for number, row in enumerate(rows, 1):
            if len(row) not in (2, 3) or any(
                isinstance(end, list | dict | None) for end in row[:2]
            ):
                raise InputError(
                    f"item {number} is not two nodes and at most a weight. A matrix is an array."
                )
            extra = row[2] if len(row) == 3 else None
            values = extra if isinstance(extra, dict) else {"weight": extra}
            graph.edges[row[0], row[1], graph.add_edge(row[0], row[1])].update(values)
        return graph
    nodes = _igraph_nodes(value)
    if len(set(nodes)) < len(nodes):
        raise InputError("two vertices of the graph have the same name. Rename one.")
    graph = nx.MultiDiGraph() if value.is_directed() else nx.MultiGraph()
    graph.add_nodes_from(zip(nodes, (vertex.attributes() for vertex in value.vs), strict=True))
    for edge in value.es:
        ends = nodes[edge.source], nodes[edge.target]
        graph.edges[*ends, graph.add_edge(*ends)].update(edge.attributes())
    return graph


def _is_square(frame: Any) -> bool:
    return bool(list(map(str, frame.index)) == list(map(str, frame.columns)))


def _draft(value: Any, kind: str, settings: "FileSettings") -> "Draft":
    from netopt_ray.networks.readers import pandapower, pypsa
    from netopt_ray.networks.readers.arrays import read_arrays
    from netopt_ray.networks.readers.frames import Frames, table_of_frame
    from netopt_ray.networks.source import PYPSA_TABLES
    from netopt_ray.networks.tables.layout import read_table

    as_matrix = settings.model_copy(update={"format": "adjacency-matrix"})
    if kind == "pandapower":
        tables = {name: table_of_frame(value[name]) for name in pandapower.TABLES if name in value}
        return pandapower.read_frames(Frames(tables), settings, float(value["sn_mva"]))
    if kind == "pypsa":
        tables = {n: table_of_frame(getattr(value, n)) for n in PYPSA_TABLES if hasattr(value, n)}
        if len(value.loads_t["p_set"].columns):
            tables["loads-p_set"] = table_of_frame(value.loads_t["p_set"][:0])
        return pypsa.read_frames(Frames(tables), settings)
    if kind == "matrix":
        array = value if hasattr(value, "tocoo") else np.asarray(value)
        return read_arrays({"": array}, settings, first_node=0)
    table = replace(table_of_frame(value), has_header=True)
    # Two rows of two columns, both numbered, are more likely two edges.
    is_matrix = _is_square(value) and not settings.columns and list(value.columns) != [0, 1]
    if settings.format == "adjacency-matrix" or (is_matrix and not settings.format):
        return read_table(table, as_matrix)
    return read_table(table.from_column(1), settings.model_copy(update={"format": "edge-list"}))
