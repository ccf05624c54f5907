"""A network as one line of text, and other libraries' writers for every format."""

import gzip
import io
import json
import zipfile

import networkx as nx
import numpy as np
import scipy.io
import scipy.sparse


def spelled(network):
    """Return "a-b b-c", with ">" for a direction and ":2" for a weight; lone nodes come last."""
    parts = []
    for edge, ends in enumerate(zip(network.sources, network.targets, strict=True)):
        labels = [network.labels[end] for end in ends]
        text = ">".join(labels) if network.directed else "-".join(sorted(labels))
        parts.append(text if network.weights is None else f"{text}:{network.weights[edge]:g}")
    lone = [
        label for label, degree in zip(network.labels, network.degrees, strict=True) if not degree
    ]
    return " ".join(sorted(parts) + lone)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    return saved(write)


def mat(variables, **options):
    return saved(lambda stream: scipy.io.savemat(stream, variables, **options))


def _edges(graph):
    return nx.to_pandas_edgelist(graph)


def _matrix(graph):
    return nx.to_pandas_adjacency(graph)


def _sparse(graph):
    return nx.to_scipy_sparse_array(graph)


def _by_networkx(write):
    return lambda graph: saved(lambda stream: write(graph, stream))


def _matpower(graph):
    bus = {node: number for number, node in enumerate(graph, 1)}
    buses = "".join(f"\t{number}\t1\t0\t0;\n" for number in bus.values())
    branches = "".join(
        f"\t{bus[a]}\t{bus[b]}\t0\t{x!r}\t0\t0\t0\t0\t0\t0\t1;\n"
        for a, b, x in graph.edges(data="weight")
    )
    return f"function mpc = c\nmpc.bus = [\n{buses}];\nmpc.branch = [\n{branches}];\n".encode()


# Formats that keep any label.
LABELLED = {
    "edges.csv": lambda graph: _edges(graph).to_csv(index=False).encode(),
    "indexed.csv": lambda graph: _edges(graph).to_csv().encode(),
    "german.csv": lambda graph: _edges(graph).to_csv(sep=";", decimal=",").encode("utf-8-sig"),
    "unicode.txt": lambda graph: _edges(graph).to_csv(sep="\t", index=False).encode("utf-16"),
    "edges.csv.gz": lambda graph: gzip.compress(_edges(graph).to_csv().encode(), mtime=0),
    "edges.parquet": lambda graph: _edges(graph).to_parquet(),
    "edges.xlsx": lambda graph: saved(_edges(graph).to_excel),
    "matrix.csv": lambda graph: _matrix(graph).to_csv().encode(),
    "matrix.parquet": lambda graph: _matrix(graph).to_parquet(),
    "matrix.xlsx": lambda graph: saved(_matrix(graph).to_excel),
    "graph.gml": _by_networkx(nx.write_gml),
    "graph.graphml": _by_networkx(nx.write_graphml),
    "graph.gexf": _by_networkx(nx.write_gexf),
    "graph.net": _by_networkx(nx.write_pajek),
    "graph.zip": lambda graph: zipped({"graph.gml": _by_networkx(nx.write_gml)(graph)}),
    "graph.json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")).encode(),
}
# Formats that number their nodes, with the first number.
NUMBERED = {
    "sparse.mtx": (1, lambda graph: saved(lambda to: scipy.io.mmwrite(to, _sparse(graph)))),
    "dense.mtx": (
        1,
        lambda graph: saved(lambda to: scipy.io.mmwrite(to, _sparse(graph).toarray())),
    ),
    "sparse.mat": (1, lambda graph: mat({"A": _sparse(graph)})),
    "packed.mat": (1, lambda graph: mat({"Problem": {"A": _sparse(graph)}}, do_compression=True)),
    "dense.mat": (1, lambda graph: mat({"A": nx.to_numpy_array(graph), "n": len(graph)})),
    "four.mat": (1, lambda graph: mat({"A": nx.to_numpy_array(graph)}, format="4")),
    "sparse.npz": (0, lambda graph: saved(lambda to: scipy.sparse.save_npz(to, _sparse(graph)))),
    "dense.npz": (0, lambda graph: saved(lambda to: np.savez(to, nx.to_numpy_array(graph)))),
    "dense.npy": (0, lambda graph: saved(lambda to: np.save(to, nx.to_numpy_array(graph)))),
    "dense.txt": (1, lambda graph: saved(lambda to: np.savetxt(to, nx.to_numpy_array(graph)))),
    "case.m": (1, _matpower),
}
