"""Whether a table lists edges or is a matrix."""

from netopt_ray.core.errors import InputError
from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.tables.edge_list import read_adjacency_list, read_edge_list
from netopt_ray.networks.tables.matrix import read_matrix
from netopt_ray.networks.tables.table import Table


def read_table(table: Table, settings: FileSettings) -> Draft:
    if not len(table):
        raise InputError("it has no edges.")
    if settings.format == "adjacency-list":
        return read_adjacency_list(table)
    listed = settings.format == "edge-list" or settings.columns is not None
    matrix = None if listed else read_matrix(table, settings)
    return matrix or read_edge_list(table, settings)
