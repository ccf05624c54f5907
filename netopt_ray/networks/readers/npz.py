"""NumPy's .npz and .npy, and SciPy's sparse .npz. Pickled arrays are never loaded."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy

from netopt_ray.core.errors import InputError
from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.limits import MAX_NODES, check_count
from netopt_ray.networks.readers.arrays import read_arrays
from netopt_ray.networks.readers.library import reading


def read(data: bytes, settings: FileSettings) -> Draft:
    with reading("NumPy"):
        if data.startswith(b"\x93NUMPY"):
            loaded = {"": _load(data)}
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = archive.namelist()
                loaded = {name.removesuffix(".npy"): _load(archive.read(name)) for name in names}
        arrays = {name: array for name, array in loaded.items() if array is not None}
        if not arrays:
            raise InputError(
                "it holds only pickled objects, which could run code when read. Save plain "
                "arrays, or use scipy.sparse.save_npz."
            )
        # Graph-learning data sets keep several sparse matrices, as adj_data, adj_shape and so on.
        for prefix in [name.removesuffix("shape") for name in arrays if name.endswith("shape")]:
            if prefix + "data" in arrays:
                parts = [name for name in arrays if name.startswith(prefix)]
                own = {name.removeprefix(prefix): arrays.pop(name) for name in parts}
                arrays[prefix.rstrip("_")] = _sparse(own)
    draft = read_arrays(arrays, settings, first_node=0)
    draft.notes[0] += " (NumPy)"
    return draft


def _load(data: bytes) -> Any:
    """Return None for an array of objects."""
    stream = io.BytesIO(data)
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise ValueError(f"too few bytes for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _sparse(parts: dict[str, Any]) -> Any:
    from scipy import sparse

    shape = tuple(map(int, parts["shape"]))
    check_count(max(shape), MAX_NODES, "nodes")
    layout = parts["format"].astype(str).item() if "format" in parts else "csr"
    if layout == "coo" or "row" in parts:
        ends = tuple(parts["coords"]) if "coords" in parts else (parts["row"], parts["col"])
        return sparse.coo_array((parts["data"], ends), shape=shape)
    if layout == "dia":
        return sparse.dia_array((parts["data"], parts["offsets"]), shape=shape)
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
    matrix = build((parts["data"], parts["indices"], parts["indptr"]), shape=shape)
    # Compiled code trusts these indices.
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("its row pointers decrease")
    return matrix
