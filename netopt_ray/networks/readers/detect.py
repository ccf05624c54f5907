"""A file's format, from its content and, where that leaves a choice, its name."""

import re

from netopt_ray.core.errors import InputError
from netopt_ray.networks.readers.unpack import Content

_EXPORT = "Export the network as GraphML or an edge list."
_BINARY = {b"PAR1": "parquet", b"\x93NUMPY": "npz", b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat"}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "it is an old or password-protected Excel file. Save it as .xlsx or .csv.",
    b"\x89HDF": f"HDF5 files are not read. {_EXPORT}",
    b"7z\xbc\xaf": "7-Zip archives are not read. Unpack it first.",
    b"Rar!\x1a": "RAR archives are not read. Unpack it first.",
    b"\x28\xb5\x2f\xfd": "Zstandard files are not read. Unpack it first.",
    b"%PDF-": "it is a PDF document, not a network file.",
    b"version https://git-lfs": "it is a Git LFS pointer. Fetch its content with `git lfs pull`.",
    **{
        bytes([0x80, protocol]): f"it is a pickle, which could run code when read. {_EXPORT}"
        for protocol in range(2, 6)
    },
}
_COMMENT_LINE = re.compile(r"^[ \t]*(?:[#%]|//|/\*).*", re.MULTILINE)
_MATRIX_MARKET = re.compile(r"\s*%+ *Matrix ?Market\b", re.IGNORECASE)
_MATPOWER = re.compile(r"^[ \t]*(?:\w+\.)?(?:bus|branch)[ \t]*=[ \t]*\[", re.MULTILINE)
_PAJEK = re.compile(r"^[ \t]*\*(?:vertices[ \t]+\d|(?:edges|arcs)(?:list)?\s)", re.I | re.MULTILINE)
_GML = re.compile(r"(?:^|\s)graph\s*\[", re.IGNORECASE)
_JSON = re.compile(r'\{\s*"|\[\s*(?:\{|\[)')
_XML = re.compile(r"<(?:\?xml|!|(?:\w+:)?(?:graphml|gexf|html)\b)", re.IGNORECASE)
_OTHER_TEXT = {
    "Graphviz": re.compile(r'(?:strict\s+)?(?:di)?graph\b\s*(?:\w+|"[^"]*")?\s*\{', re.IGNORECASE),
    "UCINET DL": re.compile(r"dl[\s,]+n[mr]?\s*=", re.IGNORECASE),
    "LEDA": re.compile(r"LEDA\.GRAPH"),
    "GDF": re.compile(r"nodedef>", re.IGNORECASE),
}
_BY_SUFFIX = {"mtx": "matrix-market", "adjlist": "adjacency-list"}


def suffix(name: str) -> str:
    return name.rpartition(".")[2].lower() if "." in name else ""


def binary_format(content: Content) -> str | None:
    """Return None for text."""
    data = content.data
    if not data:
        raise InputError("it is empty.")
    if content.zip_format:
        return content.zip_format
    for mark, fault in _NOT_READ.items():
        if data.startswith(mark):
            raise InputError(fault)
    marked = next((name for mark, name in _BINARY.items() if data.startswith(mark)), None)
    if marked == "parquet" and b"\0" not in data and b"\x15" not in data:
        return None
    # Version 4 has no mark, but starts with a small integer.
    if data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or (
        suffix(content.name) == "mat" and 0 in data[:4]
    ):
        return "mat"
    return marked


def text_format(text: str, name: str) -> str | None:
    """Return None for a table, which may be an edge list or a matrix."""
    if _MATRIX_MARKET.match(text):
        return "matrix-market"
    start = _COMMENT_LINE.sub("", text[:200_000]).lstrip()
    if _XML.match(start):
        root = re.search(r"<(?:\w+:)?(graphml|gexf)\b", start)
        if root is None:
            raise InputError(
                "it is a web page or other XML, not GraphML or GEXF. If it was downloaded, "
                "fetch the raw file."
            )
        return root[1]
    if _JSON.match(start):
        return "json"
    for other, pattern in _OTHER_TEXT.items():
        if pattern.match(start):
            raise InputError(f"{other} files are not read. {_EXPORT}")
    # These would pass for edge lists, with other edges.
    if suffix(name) in ("lgl", "tgf"):
        raise InputError(f"{suffix(name).upper()} files are not read. {_EXPORT}")
    for found, pattern in ("pajek", _PAJEK), ("matpower", _MATPOWER), ("gml", _GML):
        if pattern.search(start):
            return found
    if start.startswith("function"):
        return "matpower" if suffix(name) == "m" else None
    if start.startswith(("Creator ", "graph")) and suffix(name) == "gml":
        return "gml"
    return _BY_SUFFIX.get(suffix(name))
